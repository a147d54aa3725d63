// Sends signed transactions to a network, and sees which of them reach blocks. One that a node has accepted is never
// sent again, so whatever the network loses shows in the result.
import { saysAlreadyKnown } from "../../client/rpc/mempool-errors.js";
import { BATCH_MAX, BatchRpc, isMempoolFull, type Reply } from "../../node/cometbft/batch-rpc.js";
import { isLoopback } from "../../node/ports.js";
import { at, NssaError } from "../../protocol/errors.js";
import { REFUSAL_CODES, refusalCodeOf } from "../../protocol/refusal.js";
import { pacer, pause } from "../../system/pause.js";

export type LoadMethod = "async" | "sync";

export interface LoadOptions {
  /** The nodes' RPC URLs, on loopback. Any may be down for a while. */
  readonly urls: readonly string[];
  /** In base64, in the order to send them. */
  readonly txs: readonly string[];
  /** Of `broadcast_tx_async` and `broadcast_tx_sync`. */
  readonly method: LoadMethod;
  /** Requests under way at once, of ten transactions each, shared among the nodes. */
  readonly connections: number;
  /** Sending ends then, if not before. What has been accepted is still waited for. */
  readonly durationMs?: number | undefined;
  readonly uncommittedMax?: number | undefined;
  readonly offeredPerSecond?: number | undefined;
  /** The wait ends after so long with no answer that is news, and no commit. */
  readonly quietMs?: number | undefined;
  readonly stop?: AbortSignal | undefined;
  readonly onBlock?: ((committed: number) => void) | undefined;
}

export interface LoadBlock {
  readonly height: number;
  /** When its commit was seen, from the start of the load. */
  readonly seenMs: number;
  /** Where this load's transactions are in it. */
  readonly places: readonly number[];
}

export interface LoadResult {
  readonly blocks: readonly LoadBlock[];
  /** Each time that a transaction was offered, whatever the answer. */
  readonly offered: number;
  /** Offers that a node had no room for. Those transactions were offered again. */
  readonly turnedAway: number;
  /** For good, by the node's code or its words. */
  readonly refused: Readonly<Record<string, number>>;
  /** For each transaction in a block, from the offer that was accepted. */
  readonly latenciesMs: readonly number[];
  /** Accepted, and seen in no block. */
  readonly uncommitted: number;
  readonly sendingMs: number;
}

const POLL_MS = 25;
const FULL_PAUSE_MS = 100;
const QUIET_MS = 30_000;
/** After which a paused node is passed over. */
const SILENCE_MS = 5_000;
/** Past CometBFT's own time for a request. */
const ANSWER_MS = 15_000;

export function runLoad(options: LoadOptions): Promise<LoadResult> {
  const remote = options.urls.find((url) => !isLoopback(new URL(url).hostname));
  if (remote) throw new NssaError("not-local", `Load goes only to this machine, not to ${remote}.`);
  return new LoadRun(options).run();
}

class LoadRun {
  readonly #options: LoadOptions;
  readonly #startedAt = performance.now();
  readonly #blocks: LoadBlock[] = [];
  readonly #latenciesMs: number[] = [];
  readonly #refused: Record<string, number> = {};
  /** When each was sent that may yet reach a block. */
  readonly #out = new Map<string, number>();
  readonly #again: string[] = [];
  #next = 0;
  #offered = 0;
  #turnedAway = 0;
  #requests = 0;
  #sendingMs = 0;
  #newsAtMs = 0;
  #hasEnded = false;
  #height: number | undefined;

  constructor(options: LoadOptions) {
    this.#options = options;
  }

  async run(): Promise<LoadResult> {
    const { urls, connections } = this.#options;
    const watched = urls.map((url) => new BatchRpc(url, SILENCE_MS));
    const sentTo = urls.map((url) => new BatchRpc(url, ANSWER_MS));
    const senders = Array.from({ length: connections }, (_, index) =>
      this.#send(at(sentTo, index % urls.length)),
    );
    try {
      await this.#watch(watched);
    } finally {
      for (const node of [...watched, ...sentTo]) node.close();
    }
    await Promise.all(senders);
    return {
      blocks: this.#blocks,
      offered: this.#offered,
      turnedAway: this.#turnedAway,
      refused: this.#refused,
      latenciesMs: this.#latenciesMs,
      uncommitted: this.#out.size,
      sendingMs: this.#sendingMs,
    };
  }

  get #elapsedMs(): number {
    return performance.now() - this.#startedAt;
  }

  get #isCutShort(): boolean {
    const { stop, quietMs = QUIET_MS } = this.#options;
    return stop?.aborted === true || this.#elapsedMs - this.#newsAtMs > quietMs;
  }

  get #hasMore(): boolean {
    const { txs, durationMs = Infinity } = this.#options;
    return this.#elapsedMs < durationMs && (this.#next < txs.length || this.#again.length > 0);
  }

  get #isOver(): boolean {
    this.#hasEnded ||= this.#isCutShort || (!this.#hasMore && this.#requests === 0 && this.#out.size === 0);
    return this.#hasEnded;
  }

  #takeBatch(): string[] {
    const { txs, uncommittedMax = Infinity, offeredPerSecond = Infinity } = this.#options;
    const due = (offeredPerSecond * this.#elapsedMs) / 1000 - this.#offered;
    // Sending each as it fell due would make more requests, and costlier ones, than an unpaced load does.
    const wanted = Math.min(BATCH_MAX, Math.ceil(offeredPerSecond));
    if (due < wanted || this.#height === undefined || !this.#hasMore) return [];
    const room = Math.max(0, Math.min(wanted, uncommittedMax - this.#out.size));
    const batch = this.#again.splice(0, room);
    while (batch.length < room && this.#next < txs.length) batch.push(at(txs, this.#next++));
    for (const tx of batch) this.#out.set(tx, this.#elapsedMs);
    this.#offered += batch.length;
    return batch;
  }

  async #send(node: BatchRpc): Promise<void> {
    const { method, offeredPerSecond } = this.#options;
    while (!this.#isOver) {
      const txs = this.#takeBatch();
      if (txs.length === 0) {
        await pause(this.#hasMore ? POLL_MS : FULL_PAUSE_MS);
        continue;
      }
      this.#requests++;
      const calls = txs.map((tx) => ({ tx }));
      const replies = await node
        .batch<{ code: number }>(`broadcast_tx_${method}`, calls)
        .catch((): Reply<{ code: number }>[] => []);
      this.#requests--;
      this.#sendingMs = this.#elapsedMs;
      const unsettled = txs.filter((tx, index) => !this.#settle(tx, replies[index]));
      if (unsettled.length > 0 && (offeredPerSecond === undefined || replies.length === 0))
        await pause(FULL_PAUSE_MS);
    }
  }

  /** False if it is to be offered again. */
  #settle(tx: string, reply: Reply<{ code: number }> | undefined): boolean {
    if (!reply || isMempoolFull(reply) || reply.result?.code === REFUSAL_CODES.busy) {
      this.#turnedAway++;
      if (this.#out.delete(tx)) this.#again.push(tx);
      return false;
    }
    this.#newsAtMs = this.#elapsedMs;
    const { result, error } = reply;
    if (result?.code === 0 || saysAlreadyKnown(error?.data ?? "")) return true;
    const reason = result ? (refusalCodeOf(result.code) ?? `code ${result.code}`) : String(error?.data);
    if (this.#out.delete(tx)) this.#refused[reason] = (this.#refused[reason] ?? 0) + 1;
    return true;
  }

  async #watch(nodes: readonly BatchRpc[]): Promise<void> {
    for (let node = 0; !this.#isOver; await pause(POLL_MS)) {
      const hasAnswered = await this.#readBlocks(at(nodes, node)).then(
        () => true,
        () => false,
      );
      // The node that is watched may be down, or cut off from the rest.
      const quietMs = this.#elapsedMs - (this.#blocks.at(-1)?.seenMs ?? 0);
      if (!hasAnswered || quietMs > SILENCE_MS) node = (node + 1) % nodes.length;
    }
  }

  async #readBlocks(node: BatchRpc): Promise<void> {
    const latest = await node.committedHeight();
    const seenMs = this.#elapsedMs;
    for (this.#height ??= latest; this.#height < latest; this.#height++) {
      const height = this.#height + 1;
      type Block = { block: { data: { txs: string[] | null } } };
      const { block } = await node.call<Block>("block", { height: String(height) });
      const places: number[] = [];
      block.data.txs?.forEach((tx, place) => {
        const sentMs = this.#out.get(tx);
        if (sentMs === undefined) return;
        this.#out.delete(tx);
        this.#latenciesMs.push(seenMs - sentMs);
        this.#newsAtMs = seenMs;
        places.push(place);
      });
      this.#blocks.push({ height, seenMs, places });
      this.#options.onBlock?.(this.#latenciesMs.length);
    }
  }
}

/** How many of a load's transactions succeeded in these blocks. Results are large, so ask once it is over. */
export async function successesIn(url: string, blocks: readonly LoadBlock[]): Promise<number> {
  type Results = { txs_results: { code: number }[] | null };
  const node = new BatchRpc(url);
  try {
    let successes = 0;
    for (const { height, places } of blocks.filter((block) => block.places.length > 0)) {
      // The block may have been seen at another node.
      const hasTime = pacer({ timeoutMs: QUIET_MS, maxMs: FULL_PAUSE_MS });
      while ((await node.committedHeight()) < height && (await hasTime()));
      const { txs_results } = await node.call<Results>("block_results", { height: String(height) });
      successes += places.filter((place) => txs_results?.[place]?.code === 0).length;
    }
    return successes;
  } finally {
    node.close();
  }
}
