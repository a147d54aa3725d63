// Invalid transactions, each with new bytes, sent to the test's own nodes as fast as they answer.
import { BATCH_MAX } from "../../../src/node/cometbft/batch-rpc.js";
import { refusalCodeOf } from "../../../src/protocol/refusal.js";
import type { Transaction } from "../../../src/protocol/transaction.js";
import { encodeTransaction } from "../../../src/protocol/transaction-codec.js";
import { base64 } from "../../support/cometbft.js";

const FLOOD_MS_MAX = 180_000;
/** For each node. The first kind is answered before the app has seen it, so it alone can build a backlog. */
const CONNECTIONS = ["broadcast_tx_async", "broadcast_tx_sync", "broadcast_tx_sync"];

/** Floods every node until `meanwhile` is done, and counts the answers by their code. */
export async function flood(urls: string[], make: () => Transaction, meanwhile: () => Promise<unknown>) {
  const startedAt = Date.now();
  const answers: Record<string, number> = {};
  let [sent, isDone] = [0, false];
  const isOver = () => isDone || Date.now() - startedAt > FLOOD_MS_MAX;

  async function pour(url: string, method: string) {
    while (!isOver()) {
      const requests = Array.from({ length: BATCH_MAX }, () => ({
        jsonrpc: "2.0",
        id: sent++,
        method,
        params: { tx: base64(encodeTransaction(make())) },
      }));
      const response = await fetch(url, { method: "POST", body: JSON.stringify(requests) });
      for (const { result } of await response.json()) {
        if (method === "broadcast_tx_async") continue;
        const code = result ? (refusalCodeOf(result.code) ?? "ok") : "turned away by CometBFT";
        answers[code] = (answers[code] ?? 0) + 1;
      }
    }
  }

  async function outlast() {
    try {
      await meanwhile();
      if (isOver()) throw new Error("Honest transactions did not get through until the flood had ended.");
    } finally {
      isDone = true;
    }
  }

  await Promise.all([outlast(), ...urls.flatMap((url) => CONNECTIONS.map((method) => pour(url, method)))]);
  return { sent, answers, seconds: Math.round((Date.now() - startedAt) / 1000) };
}
