// Recognises the requests that carry transactions. Whatever is not plainly one is CometBFT's to judge.
import { hash } from "node:crypto";
import { BATCH_MAX } from "../cometbft/batch-rpc.js";
import type { Verdict } from "./messages.js";

const METHOD_PREFIX = "broadcast_tx_";

interface Call {
  readonly jsonrpc?: unknown;
  readonly id?: unknown;
  readonly method?: unknown;
  readonly params?: { readonly tx?: unknown; readonly 0?: unknown; readonly length?: unknown } | null;
}

interface Reply {
  readonly result?: object;
}

/** How many transactions a request seems to carry, counted up to a batch's worth. */
export function countBroadcasts(path: string, body: Buffer): number {
  if (path.startsWith(`/${METHOD_PREFIX}`)) return 1;
  let count = 0;
  for (let at = body.indexOf(METHOD_PREFIX); at >= 0 && count < BATCH_MAX; count++)
    at = body.indexOf(METHOD_PREFIX, at + 1);
  return count;
}

function parse(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString("utf8"));
  } catch {
    return undefined;
  }
}

/**
 * CometBFT runs a batch's calls one after another, so each `broadcast_tx_sync` waits for the app's answer to the last.
 * Sent as `broadcast_tx_async`, they reach the app together and in the same order, and it tells us its answers.
 */
export interface SyncBatch {
  readonly asyncBody: Buffer;
  readonly hashes: readonly string[];
}

export function readSyncBatch(body: Buffer): SyncBatch | undefined {
  const calls = body.includes("broadcast_tx_sync") ? parse(body) : undefined;
  if (!Array.isArray(calls) || calls.length < 2 || calls.length > BATCH_MAX) return undefined;
  const [sent, hashes]: [object[], string[]] = [[], []];
  for (const call of calls as (Call | null)[]) {
    const { jsonrpc, id, method, params } = call ?? {};
    const tx = params?.length === 1 ? params[0] : params?.tx;
    const isPlain = jsonrpc === "2.0" && (typeof id === "string" || Number.isSafeInteger(id));
    if (!isPlain || method !== "broadcast_tx_sync" || typeof tx !== "string") return undefined;
    const bytes = Buffer.from(tx, "base64");
    if (bytes.toString("base64") !== tx) return undefined;
    sent.push({ jsonrpc, id, method: "broadcast_tx_async", params: { tx } });
    hashes.push(hash("sha256", bytes, "base64"));
  }
  // What a repeat is told depends on the answer to the first.
  if (new Set(hashes).size < hashes.length) return undefined;
  return { asyncBody: Buffer.from(JSON.stringify(sent)), hashes };
}

/** CometBFT's answer to `asyncBody` as it would have answered the batch itself. */
export async function withVerdicts(
  { hashes }: SyncBatch,
  answer: Buffer,
  collect: (hashes: readonly string[]) => Promise<readonly Verdict[]>,
): Promise<Buffer> {
  const replies = parse(answer) as Reply[] | undefined;
  // It has refused the batch as a whole.
  if (!Array.isArray(replies) || replies.length !== hashes.length) return answer;
  const verdicts = await collect(hashes.filter((_, index) => replies[index]?.result));
  let next = 0;
  const merged = replies.map((reply) =>
    reply.result ? { ...reply, result: { ...reply.result, ...verdicts[next++] } } : reply,
  );
  return Buffer.from(JSON.stringify(merged));
}

/** In CometBFT's form and with its words, which senders know. */
export function mempoolFullAnswer(body: Buffer): Buffer {
  const data = "mempool is full: there was no room for the request in time, and nothing of it was taken";
  const refuse = (call: unknown): object => ({
    jsonrpc: "2.0",
    id: (call as Call | undefined)?.id ?? -1,
    error: { code: -32603, message: "Internal error", data },
  });
  const calls = parse(body);
  const isBatch = Array.isArray(calls) && calls.length > 1;
  return Buffer.from(
    JSON.stringify(isBatch ? calls.slice(0, BATCH_MAX).map(refuse) : refuse([calls].flat()[0])),
  );
}
