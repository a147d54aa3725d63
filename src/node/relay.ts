import type { Logger } from "pino";
import type { Relay } from "../app/mempool/offers.js";
import { messageOf } from "../protocol/errors.js";
import { BATCH_MAX, BatchRpc, isMempoolFull } from "./cometbft/batch-rpc.js";

/** CometBFT's default `max_body_bytes` is 1,000,000, and a transaction travels as base64. */
const REQUEST_TX_BYTES_MAX = 600_000;

/** The app's way back into the mempool of its own CometBFT, whose RPC is at `url`. */
export function rpcRelay(url: string, listMax: Relay["listMax"], logger: Logger): Relay & { close(): void } {
  const rpc = new BatchRpc(url);
  let isWarned = false;
  return {
    listMax,
    batchMax: BATCH_MAX,
    batchBytesMax: REQUEST_TX_BYTES_MAX,
    async offer(txs) {
      try {
        const calls = txs.map((tx) => ({ tx: Buffer.from(tx).toString("base64") }));
        const replies = await rpc.batch("broadcast_tx_async", calls);
        if (replies.length !== calls.length) throw new Error(replies[0]?.error?.data ?? "it gave no answer");
        isWarned = false;
        return replies.some(isMempoolFull) ? "full" : "taken";
      } catch (error) {
        if (!isWarned)
          logger.warn(
            { rpc: url, cause: messageOf(error) },
            "cannot offer waiting transactions to peers again",
          );
        isWarned = true;
        return "unreachable";
      }
    },
    close: () => rpc.close(),
  };
}
