// Finds again the keys of a mnemonic that have been used on a chain.
import { vaultAddress } from "../../programs/index.js";
import { isBlank } from "../../protocol/account.js";
import { NssaError } from "../../protocol/errors.js";
import { Chain, type WalletContext } from "../chain-session.js";
import { KeyTree, parseMnemonic } from "../keys/derivation.js";
import { putKeys } from "../keys/keyring.js";
import type { Keys, PrivateKeys, PublicKeys } from "../keys/types.js";
import { emptyScan } from "../storage/chain-file.js";
import { rootMismatch, syncTo } from "./fetch-outputs.js";
import { Scanner } from "./scanner.js";

const range = (from: number, to: number): number[] =>
  Array.from({ length: to - from }, (_, index) => from + index);

/** Adds every key up to the last one that was used, and gives them. Running it again does no harm. */
export async function restoreKeys(context: WalletContext, phrase: string, gap: number): Promise<Keys[]> {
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
  const found = [...(await usedPublicKeys(chain, tree, gap)), ...(await usedPrivateKeys(chain, tree, gap))];
  const { keyring } = await context.keyringFile.update((keyring) => {
    checkRoom(keyring.mnemonic);
    Object.assign(keyring, { mnemonic, isRestored: true, scanEpoch: keyring.scanEpoch + 1 });
    for (const keys of found) putKeys(keyring, keys);
  });
  context.keyring = keyring;
  return found;
}

async function usedPublicKeys({ client, context }: Chain, tree: KeyTree, gap: number): Promise<PublicKeys[]> {
  context.progress("Looking for public accounts");
  const tried: PublicKeys[] = [];
  let used = 0;
  while (tried.length < used + gap) {
    const keys = tree.publicKeys(tried.length);
    tried.push(keys);
    const accounts = await Promise.all([keys.id, vaultAddress(keys.id)].map((id) => client.account(id)));
    if (!accounts.every(isBlank)) used = tried.length;
  }
  return tried.slice(0, used);
}

async function usedPrivateKeys(chain: Chain, tree: KeyTree, gap: number): Promise<PrivateKeys[]> {
  const { client, context } = chain;
  await chain.waitUntilCaughtUp();
  const head = await client.query("commitment-root", {});
  const tried: PrivateKeys[] = [];
  let used = 0;
  while (tried.length < used + gap) {
    // Twice the gap at a time, since each round reads every output.
    const keys = range(tried.length, used + 2 * gap).map((index) => tree.privateKeys(index));
    const scanner = new Scanner(emptyScan(0), { ...context.keyring, keys }, chain.assets);
    if (!(await syncTo({ client, scanner, head, progress: context.progress, save: () => {} })))
      throw rootMismatch();
    tried.push(...keys);
    used = Math.max(used, tried.findLastIndex(({ id }) => scanner.paidKeys.has(id)) + 1);
  }
  return tried.slice(0, used);
}
