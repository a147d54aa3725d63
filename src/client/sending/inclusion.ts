// Recognises a transaction in what a node says of its blocks.
import { fromHex, toHex } from "../../protocol/bytes.js";
import { fieldToJson } from "../../protocol/queries.js";
import type { PrivateMessage } from "../../protocol/transaction.js";
import { badReply } from "../reading/bad-reply.js";
import { failureCode } from "../reading/decode.js";
import type { Query } from "../reading/queries.js";
import type { Rpc } from "../rpc/rpc.js";
import type { RawResult } from "../rpc/types.js";
import type { Committed, Failed } from "./outcome.js";

export interface ChainReader {
  readonly rpc: Rpc;
  readonly query: Query;
}

export function inclusion(
  hash: Uint8Array,
  height: bigint,
  { code, log, gasUsed }: RawResult,
): Committed | Failed {
  if (code === 0) return { status: "committed", hash, height, gasUsed };
  return { status: "failed", hash, height, code: failureCode(code), message: log };
}

/** Anyone can give a proof new bytes, and so its transaction a new hash. The outputs stay the same. */
export async function findByNullifiers(
  { query, rpc }: ChainReader,
  message: PrivateMessage,
): Promise<Committed | "spent-otherwise" | undefined> {
  for (const { nullifier, commitment, output } of message.privateAccounts) {
    const { index } = await query("nullifier", { nullifier: fieldToJson(nullifier) });
    if (index === null) continue;
    const [stored] = (await query("outputs", { from: index, limit: 1 })).outputs;
    if (stored?.nullifier !== fieldToJson(nullifier))
      throw badReply("it shows no output for a spent nullifier");
    // Two payments of one amount from one account leave the same commitment, but never the same key.
    const isSame =
      stored.commitment === fieldToJson(commitment) && stored.ephemeral_key === toHex(output.ephemeralKey);
    const hash = isSame && fromHex(stored.tx_hash ?? "");
    if (!hash) return "spent-otherwise";
    const indexed = await rpc.transaction(hash).catch(() => undefined);
    return {
      status: "committed",
      hash,
      height: BigInt(stored.height),
      gasUsed: indexed?.result.gasUsed ?? message.gas,
    };
  }
  return undefined;
}
