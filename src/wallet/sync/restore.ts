// Finds again the keys of a mnemonic that have been used on a chain.

import type { Client } from "../../client/index.js";
import { badReply } from "../../client/reading/bad-reply.js";
import { unlessRefused } from "../../client/rpc/transport.js";
import { vaultAddress } from "../../programs/index.js";
import { isBlank } from "../../protocol/account.js";
import { at, NssaError } from "../../protocol/errors.js";
import type { AccountId } from "../../protocol/ids.js";
import { quote } from "../../protocol/text.js";
import { mapAtOnce } from "../../system/at-once.js";
import { formatTime } from "../../system/time-text.js";
import { Chain } from "../chain-session.js";
import type { WalletContext } from "../context.js";
import { createKeyring } from "../context.js";
import { KeyTree, parseMnemonic } from "../keys/derivation.js";
import { putKeys } from "../keys/keyring.js";
import type { Keys, PrivateKeys, PublicKeys } from "../keys/types.js";
import { GAP_DEFAULT, RESTORED_KEYS_MAX } from "../limits.js";
import { assertCurrent } from "../trust/continuity.js";
import { usedAmong } from "./used-keys.js";

export interface RestoreOptions {
  readonly gap?: number | undefined;
  /** Goes on even if the node's latest block is old, as on a chain that has stopped. */
  readonly allowBehind?: boolean | undefined;
}

const range = (from: number, to: number): number[] =>
  Array.from({ length: to - from }, (_, index) => from + index);

/** Adds every key up to the last one that was used, and gives them. Running it again does no harm. */
export async function restoreKeys(
  context: WalletContext,
  phrase: string,
  { gap = GAP_DEFAULT, allowBehind }: RestoreOptions,
): Promise<Keys[]> {
  const mnemonic = parseMnemonic(phrase);
  const checkRoom = (current: string | undefined): void => {
    if (current === undefined || current === mnemonic) return;
    throw new NssaError(
      "wallet-exists",
      `The wallet in ${context.home} has another recovery phrase, which would be lost.`,
      {
        hint: "Restore into a new folder, with --home.",
      },
    );
  };
  checkRoom(context.keyring.mnemonic);
  const tree = new KeyTree(mnemonic);
  const chain = await Chain.connect(context);
  await chain.waitUntilCaughtUp();
  const head = await context.client.head();
  // Keys are looked for only now, so what the node lacks would be missed for good.
  if (!allowBehind) await assertCurrent(context.client, head);
  const found = [
    ...(await usedPublicKeys(context, tree, gap)),
    ...(await usedPrivateKeys(context, tree, gap)),
  ];
  context.notify(
    `Looked as far as block ${head.height} of ${quote(head.chainId)}, made at ${formatTime(head.timeMs)}.`,
  );
  await createKeyring(context);
  context.isStored = true;
  const { keyring } = await context.keyringFile.update((keyring) => {
    checkRoom(keyring.mnemonic);
    Object.assign(keyring, { mnemonic, isRestored: true, scanEpoch: keyring.scanEpoch + 1 });
    for (const keys of found) putKeys(keyring, keys);
  });
  context.keyring = keyring;
  return found;
}

async function usedPublicKeys(
  { client, progress }: WalletContext,
  tree: KeyTree,
  gap: number,
): Promise<PublicKeys[]> {
  progress("Looking for public accounts");
  const isUsed = async ({ id }: PublicKeys): Promise<boolean> => {
    if (!isBlank(await client.account(id)) || (await hasVault(client, id))) return true;
    // An account that has signed nothing may still own associated accounts.
    const naming = await client.searchTransactions({ account: id }, { limit: 1 }).catch(unlessRefused);
    return Boolean(naming?.length);
  };
  return upToLastUsed(
    gap,
    (index) => tree.publicKeys(index),
    (keys) => mapAtOnce(keys, isUsed),
  );
}

async function usedPrivateKeys(context: WalletContext, tree: KeyTree, gap: number): Promise<PrivateKeys[]> {
  const { size } = await context.client.query("commitment-root", {});
  return upToLastUsed(
    gap,
    (index) => tree.privateKeys(index),
    async (batch) => {
      const paid = await usedAmong(context, batch, size);
      // Of every key alike, so that the node cannot tell which have been paid.
      const vaults = await mapAtOnce(batch, ({ id }) => hasVault(context.client, id));
      return batch.map((keys, index) => paid.includes(keys) || at(vaults, index));
    },
  );
}

async function hasVault(client: Client, id: AccountId): Promise<boolean> {
  return !isBlank(await client.account(vaultAddress(id)));
}

async function upToLastUsed<K>(
  gap: number,
  derive: (index: number) => K,
  areUsed: (keys: readonly K[]) => Promise<boolean[]>,
): Promise<K[]> {
  const tried: K[] = [];
  let used = 0;
  while (tried.length < used + gap) {
    if (used > RESTORED_KEYS_MAX)
      throw badReply(`it says that over ${RESTORED_KEYS_MAX} keys have been used`);
    // More than the gap at a time, since a round may read every output.
    const batch = range(tried.length, used + gap + Math.max(gap, used)).map(derive);
    for (const [index, isUsed] of (await areUsed(batch)).entries())
      if (isUsed && tried.length + index < used + gap) used = tried.length + index + 1;
    tried.push(...batch);
  }
  return tried.slice(0, used);
}
