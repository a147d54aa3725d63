import { at } from "../../protocol/errors.js";
import { type AccountId, formatId } from "../../protocol/ids.js";
import { badReply } from "./bad-reply.js";
import type { Query } from "./queries.js";

export interface Nonces {
  /** What the chain wants next. */
  readonly nonce: bigint;
  /** Counts the transactions that wait in the node's mempool too. */
  readonly nextNonce: bigint;
}

/** One for each id. */
export async function readNonces(query: Query, ids: readonly AccountId[]): Promise<Nonces[]> {
  if (ids.length === 0) return [];
  const { nonces, next_nonces } = await query("nonces", { account_ids: ids.map(formatId) });
  if (nonces.length !== ids.length || next_nonces.length !== ids.length)
    throw badReply("/nonces does not give one for each account");
  return nonces.map((nonce, index) => ({ nonce: BigInt(nonce), nextNonce: BigInt(at(next_nonces, index)) }));
}
