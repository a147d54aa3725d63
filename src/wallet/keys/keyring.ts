// What a wallet knows whichever chain it talks to: its mnemonic, keys and labels.

import { randomBytes } from "node:crypto";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { type AccountId, formatAccountId, tryParseId, type Visibility } from "../../protocol/ids.js";
import { quote } from "../../protocol/text.js";
import { looksAlike } from "./look-alike.js";
import type { Keys, PrivateKeys, PublicKeys } from "./types.js";
import { looksLikeAddress } from "./viewing.js";

export interface Label {
  readonly name: string;
  /** As `formatAccountId` writes it, or a private address. It need not be this wallet's own. */
  readonly target: string;
}

export interface Keyring {
  /** Absent until the wallet makes its first key, so for good in a view-only wallet. */
  mnemonic?: string | undefined;
  /** Only the first release acts on this. */
  isRestored: boolean;
  /** Encrypts the files of chain data, so that changing the password rewrites one file and no more. */
  storageKey: Uint8Array;
  /** Goes up when keys with a past are added, which makes each chain's next sync start from the beginning. */
  scanEpoch: number;
  keys: Keys[];
  labels: Label[];
}

export const LABEL_LENGTH_MAX = 40;

export function emptyKeyring(): Keyring {
  return { isRestored: false, storageKey: randomBytes(32), scanEpoch: 0, keys: [], labels: [] };
}

export function publicKeysOf({ keys }: Keyring): PublicKeys[] {
  return keys.filter((entry) => entry.visibility === "public");
}

export function privateKeysOf({ keys }: Keyring): PrivateKeys[] {
  return keys.filter((entry) => entry.visibility === "private");
}

export function keysWithId({ keys }: Keyring, id: AccountId): Keys | undefined {
  return keys.find((entry) => equalBytes(entry.id, id));
}

export function idOfKeys({ id, visibility }: Keys): string {
  return formatAccountId(id, visibility);
}

export function labelOf({ labels }: Keyring, target: string): string | undefined {
  return labels.find((label) => label.target === target)?.name;
}

/** What messages call an account or an address. */
export function nameOf(keyring: Keyring, target: string): string {
  return labelOf(keyring, target) ?? target;
}

/** Labels that differ only by case would be a way to pay the wrong account, so they count as one. */
export function findLabel({ labels }: Pick<Keyring, "labels">, name: string): Label | undefined {
  const wanted = name.trim().normalize("NFC").toLowerCase();
  return labels.find((label) => label.name.toLowerCase() === wanted);
}

/** Gives `target` this label in place of any that it had. */
export function setLabel(keyring: Keyring, text: string, target: string): string {
  const name = text.trim().normalize("NFC");
  const isWellFormed = /^[\p{L}\p{N}][\p{L}\p{M}\p{N} ._@-]*$/u.test(name) && name.length <= LABEL_LENGTH_MAX;
  // `call --account` gives these two a meaning of their own.
  if (!isWellFormed || tryParseId(name) || looksLikeAddress(name) || /^(private-)?pda$/i.test(name)) {
    throw new NssaError("bad-label", `${quote(text)} cannot be a label.`, {
      hint: `Use up to ${LABEL_LENGTH_MAX} letters, digits, spaces and . _ @ -, starting with a letter or digit.`,
    });
  }
  const taken = findLabel(keyring, name);
  if (taken && taken.target !== target) {
    throw new NssaError("label-taken", `The label ${quote(taken.name)} already names ${taken.target}.`, {
      hint: "Choose another, or free it with `nssa wallet account label --remove`.",
    });
  }
  const twin = keyring.labels.find((label) => label.target !== target && looksAlike(label.name, name));
  if (twin) {
    throw new NssaError(
      "label-taken",
      `${quote(name)} looks like the label ${quote(twin.name)}, which names ${twin.target}.`,
      {
        hint: "One could be paid for the other. Choose a label that looks different.",
      },
    );
  }
  keyring.labels = [...keyring.labels.filter((label) => label.target !== target), { name, target }];
  return name;
}

/** Derives the next keys of a kind, first making a mnemonic if there is none. */
export async function addKeys(
  keyring: Keyring,
  wanted: readonly { readonly visibility: Visibility; readonly label?: string | undefined }[],
): Promise<Keys[]> {
  // Loaded here, since most commands derive nothing.
  const { KeyTree, newMnemonic } = await import("./derivation.js");
  keyring.mnemonic ??= newMnemonic();
  const tree = new KeyTree(keyring.mnemonic);
  return wanted.map(({ visibility, label }) => {
    const used = keyring.keys.filter((entry) => entry.visibility === visibility);
    const index = used.reduce((last, entry) => Math.max(last, entry.index ?? -1), -1) + 1;
    const keys = visibility === "public" ? tree.publicKeys(index) : tree.privateKeys(index);
    putKeys(keyring, keys);
    if (label !== undefined) setLabel(keyring, label, idOfKeys(keys));
    return keys;
  });
}

/** Adds keys, in place of a viewing key for the same accounts if there is one. */
export function putKeys(keyring: Keyring, keys: Keys): void {
  const known = keyring.keys.findIndex(({ id }) => equalBytes(id, keys.id));
  if (known < 0) keyring.keys.push(keys);
  else if (keys.index !== undefined) keyring.keys[known] = keys;
}

export function putViewingKeys(keyring: Keyring, keys: PrivateKeys): void {
  const known = keysWithId(keyring, keys.id);
  if (known && (known.visibility === "public" || known.npk !== keys.npk)) {
    throw new NssaError(
      "bad-viewing-key",
      `That viewing key claims the id of ${idOfKeys(known)}, which has other keys.`,
      { hint: "Ask its holder to export it again." },
    );
  }
  putKeys(keyring, keys);
  keyring.scanEpoch++;
}
