// Offers signed transactions to a network, and sees which of them reach blocks. A lane has one transaction out
// at a time, so a refusal never leaves a gap in its nonces. One that does not reach a block is sent again.
import { setTimeout } from "node:timers/promises";
import { at } from "../../src/protocol/errors.js";
import { BATCH_MAX, Rpc } from "./rpc.js";
import type { Lane } from "./transactions.js";

export interface LoadOptions {
  /** The nodes' RPC URLs, on loopback. Any may be down for a while. */
  readonly urls: readonly string[];
  readonly lanes: readonly Lane[];
  /** It also ends on `stop`, or once every lane has been committed. */
  readonly durationMs: number;
  readonly stop?: AbortSignal;
  /** Bounds the mempool after the last block, plus all that has been sent since. */
  readonly uncommittedMax?: number;
  readonly offeredPerSecond?: number;
  /** With this, transactions go by `broadcast_tx_sync`, and it is told of each that CheckTx admits. */
  readonly onAdmitted?: (tx: string, url: string) => void;
  readonly onBlock?: (block: LoadBlock) => void;
}

export interface LoadBlock {
  readonly height: number;
  /** When its commit was seen, from the start of the load. */
  readonly seenMs: number;
  /** In base64. Others' transactions are here too. */
  readonly txs: readonly string[];
}

export interface LoadResult {
  readonly blocks: readonly LoadBlock[];
  /** With repeats. */
  readonly offered: number;
  readonly elapsedMs: number;
  /** What has not been seen in a block, to go on with. */
  readonly rest: Lane[];
}

const POLL_MS = 25;
const REQUESTS_PER_NODE = 2;
/** An admitted transaction is in the next block or the one after it. */
const RESEND_AFTER_BLOCKS = 3;
/** After which a paused node is passed over. */
const SILENCE_MS = 5_000;

interface Cursor {
  readonly txs: Lane;
  next: number;
  isQueued: boolean;
  sentAtHeight: number;
}

export async function runLoad(options: LoadOptions): Promise<LoadResult> {
  return new LoadRun(options).run();
}

class LoadRun {
  readonly #options: LoadOptions;
  readonly #nodes: readonly Rpc[];
  readonly #cursors: readonly Cursor[];
  /** By each unfinished lane's next transaction. */
  readonly #byTx = new Map<string, Cursor>();
  /** The queue to send: one pass over the lanes, newest first, and those that wait for the next pass. */
  #pass: Cursor[] = [];
  readonly #nextPass: Cursor[] = [];
  /** Oldest first. */
  readonly #out = new Set<Cursor>();
  readonly #blocks: LoadBlock[] = [];
  readonly #startedAt = performance.now();
  #height: number | undefined;
  #offered = 0;
  #uncommitted = 0;

  constructor(options: LoadOptions) {
    this.#options = options;
    this.#nodes = options.urls.map((url) => new Rpc(url, SILENCE_MS));
    this.#cursors = options.lanes.map((txs) => ({ txs, next: 0, isQueued: false, sentAtHeight: 0 }));
    for (const cursor of this.#cursors) this.#enqueue(cursor);
  }

  async run(): Promise<LoadResult> {
    const senders = this.#nodes.flatMap((_, node) =>
      Array.from({ length: REQUESTS_PER_NODE }, () => this.#send(node)),
    );
    try {
      await Promise.all([this.#watch(), ...senders]);
    } finally {
      for (const node of this.#nodes) node.close();
    }
    const rest = this.#cursors.map(({ txs, next }) => txs.slice(next)).filter((lane) => lane.length > 0);
    const elapsedMs = Math.min(this.#elapsedMs, this.#options.durationMs);
    return { blocks: this.#blocks, offered: this.#offered, elapsedMs, rest };
  }

  get #elapsedMs(): number {
    return performance.now() - this.#startedAt;
  }

  get #isOver(): boolean {
    const { durationMs, stop } = this.#options;
    return this.#elapsedMs >= durationMs || this.#byTx.size === 0 || stop?.aborted === true;
  }

  #enqueue(cursor: Cursor): void {
    const tx = cursor.txs[cursor.next];
    this.#out.delete(cursor);
    if (tx === undefined) return;
    this.#byTx.set(tx, cursor);
    if (!cursor.isQueued) this.#nextPass.push(cursor);
    cursor.isQueued = true;
  }

  #takeBatch(): string[] {
    const { uncommittedMax = Infinity, offeredPerSecond = Infinity } = this.#options;
    const due = (offeredPerSecond * this.#elapsedMs) / 1000 - this.#offered;
    // Sending each as it fell due would make more requests, and costlier ones, than an unpaced load does.
    const room = due < BATCH_MAX ? 0 : Math.min(BATCH_MAX, uncommittedMax - this.#uncommitted);
    const batch: string[] = [];
    while (batch.length < room && this.#height !== undefined) {
      if (this.#pass.length === 0) this.#pass = this.#nextPass.splice(0).reverse();
      const cursor = this.#pass.pop();
      if (!cursor) break;
      cursor.isQueued = false;
      const tx = cursor.txs[cursor.next];
      if (tx === undefined) continue;
      cursor.sentAtHeight = this.#height;
      this.#out.add(cursor);
      batch.push(tx);
    }
    this.#offered += batch.length;
    this.#uncommitted += batch.length;
    return batch;
  }

  async #send(node: number): Promise<void> {
    const { onAdmitted, urls } = this.#options;
    const method = onAdmitted ? "broadcast_tx_sync" : "broadcast_tx_async";
    while (!this.#isOver) {
      const txs = this.#takeBatch();
      if (txs.length === 0) {
        await setTimeout(POLL_MS);
        continue;
      }
      const calls = txs.map((tx) => ({ tx }));
      const replies = await at(this.#nodes, node)
        .batch<{ code: number }>(method, calls)
        .catch(() => undefined);
      if (!replies) await setTimeout(10 * POLL_MS);
      replies?.forEach(({ result }, index) => {
        if (result?.code === 0) onAdmitted?.(at(txs, index), at(urls, node));
      });
    }
  }

  async #watch(): Promise<void> {
    for (let node = 0; !this.#isOver; await setTimeout(POLL_MS)) {
      const news = await this.#fetchNews(at(this.#nodes, node)).catch(() => undefined);
      for (const block of news?.blocks ?? []) this.#see(block);
      // The node's count may still include the block, and ours includes what nodes have turned away.
      if (news?.mempool !== undefined) this.#uncommitted = Math.min(this.#out.size, news.mempool);
      // The node that is watched may be down, or cut off from the rest.
      const quietMs = this.#elapsedMs - (this.#blocks.at(-1)?.seenMs ?? 0);
      if (!news || quietMs > SILENCE_MS) node = (node + 1) % this.#nodes.length;
    }
  }

  async #fetchNews(node: Rpc): Promise<{ blocks: LoadBlock[]; mempool?: number }> {
    const latest = await node.committedHeight();
    const seenMs = this.#elapsedMs;
    this.#height ??= latest;
    const blocks: LoadBlock[] = [];
    if (latest <= this.#height) return { blocks };
    for (let height = this.#height + 1; height <= latest; height++) {
      const params = { height: String(height) };
      const { block } = await node.call<{ block: { data: { txs: string[] | null } } }>("block", params);
      blocks.push({ height, seenMs, txs: block.data.txs ?? [] });
    }
    const { total } = await node.call<{ total: string }>("num_unconfirmed_txs");
    return { blocks, mempool: Number(total) };
  }

  #see(block: LoadBlock): void {
    this.#height = block.height;
    this.#blocks.push(block);
    for (const tx of block.txs) {
      const cursor = this.#byTx.get(tx);
      if (!cursor) continue;
      this.#byTx.delete(tx);
      cursor.next++;
      this.#enqueue(cursor);
    }
    for (const cursor of this.#out) {
      if (block.height - cursor.sentAtHeight < RESEND_AFTER_BLOCKS) break;
      this.#enqueue(cursor);
    }
    this.#options.onBlock?.(block);
  }
}

/** How many transactions of a committed block succeeded. Results are large, so ask once the load is over. */
export async function successesAt(node: Rpc, height: number): Promise<number> {
  type Results = { txs_results: { code: number }[] | null };
  const { txs_results } = await node.call<Results>("block_results", { height: String(height) });
  return (txs_results ?? []).filter(({ code }) => code === 0).length;
}
