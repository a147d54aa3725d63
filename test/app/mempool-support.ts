import { formatId } from "../../src/protocol/ids.js";
import { alice, CALL_GAS, type MockChain, testKey } from "../support/chain.js";

export const dave = testKey("dave");
export const spoiled = (tx: Uint8Array) => tx.with(tx.length - 40, tx.at(-40)! ^ 1);

/** A gas cap that takes so many of the test chain's calls. */
export const blockOf = (txs: bigint) => ({
  parameters: { fees: { blockGasMax: txs * CALL_GAS }, gas: { deployment: 0n, proof: 0n, keyProof: 0n } },
});

export const nextNonce = async (chain: MockChain, who = alice) =>
  (await chain.query("nonces", { account_ids: [formatId(who.id)] })).next_nonces[0];

/** Payments of 1 by alice, with these nonces. */
export const numbered = (chain: MockChain, nonces: Iterable<number>, from = alice, to = testKey("bob")) =>
  Array.from(nonces, (nonce) => chain.transfer(from, to, 1n, { nonces: [BigInt(nonce)] }));

export const upTo = (end: number, start = 0) => Array.from({ length: end - start }, (_, n) => start + n);

/** The codes of all that is committed until a block is empty. */
export async function drain(chain: MockChain) {
  const codes = [];
  for (let block = await chain.mine(); block.txs.length > 0; block = await chain.mine())
    codes.push(...block.codes);
  return codes;
}
