import { formatAddress } from "../protocol/address.js";
import { invariant } from "../protocol/errors.js";
import type { Field } from "../protocol/field.js";
import type { AccountId, Visibility } from "../protocol/ids.js";
import { parseMnemonic } from "./keys/derivation.js";
import {
  addKeys,
  findLabel,
  idOfKeys,
  type Keyring,
  labelOf,
  privateKeysOf,
  publicKeysOf,
} from "./keys/keyring.js";
import { mainAccountOf } from "./keys/viewing.js";
import { updateConfig } from "./storage/config.js";
import { KeyringFile } from "./storage/keyring-file.js";

export interface WalletHomeRequest {
  /** The node that the wallet's commands reach by default. */
  readonly url?: string | undefined;
  /** By default a new one. A wallet that has one keeps it. */
  readonly mnemonic?: string | undefined;
  /** Labels. Those that the wallet has already are left as they are. */
  readonly public?: readonly string[] | undefined;
  readonly private?: readonly string[] | undefined;
}

/** The wallet's labelled accounts, in the order that they were made. */
export interface WalletHome {
  readonly mnemonic: string;
  readonly public: readonly { label: string; id: AccountId; secretKey: Uint8Array }[];
  readonly private: readonly {
    label: string;
    /** The main account under these keys. */
    id: AccountId;
    identifier: bigint;
    npk: Field;
    vpk: Uint8Array;
    address: string;
  }[];
}

/** Makes a wallet with labelled accounts, offline, such as for a genesis to fund. It is safe to call again. */
export async function createWalletHome(home: string, request: WalletHomeRequest = {}): Promise<WalletHome> {
  const file = new KeyringFile(home);
  await file.create();
  const { keyring } = await file.update((keyring) => {
    if (request.mnemonic !== undefined) keyring.mnemonic ??= parseMnemonic(request.mnemonic);
    const missing = (visibility: Visibility): { visibility: Visibility; label: string }[] =>
      (request[visibility] ?? [])
        .filter((label) => !findLabel(keyring, label))
        .map((label) => ({ visibility, label }));
    return addKeys(keyring, [...missing("public"), ...missing("private")]);
  });
  if (request.url !== undefined) await updateConfig(home, { url: request.url });
  return describe(keyring);
}

function describe(keyring: Keyring): WalletHome {
  invariant(keyring.mnemonic, "adding keys makes a mnemonic");
  return {
    mnemonic: keyring.mnemonic,
    public: publicKeysOf(keyring).flatMap((keys) => {
      const label = labelOf(keyring, idOfKeys(keys));
      return label === undefined ? [] : { label, id: keys.id, secretKey: keys.secretKey };
    }),
    private: privateKeysOf(keyring).flatMap((keys) => {
      const label = labelOf(keyring, idOfKeys(keys));
      const { npk, vpk } = keys;
      return label === undefined || keys.nsk === undefined
        ? []
        : { label, ...mainAccountOf(keys), npk, vpk, address: formatAddress(keys) };
    }),
  };
}
