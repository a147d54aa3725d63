// What a node's own CometBFT knows of the transactions of past blocks, for the app's index.
import { z } from "zod";
import { HEADERS_PER_REPLY, PAGE_SIZE_MAX } from "../../client/rpc/rpc.js";
import { httpTransport, RpcError, type Transport } from "../../client/rpc/transport.js";
import { sha256Binary } from "../../platform/hashes.js";
import type { Heights, PastBlock, PastBlocks, SearchedTransaction } from "../../store/search/index.js";
import { pause } from "../../system/pause.js";
import { fetchStatus } from "./rpc.js";

/** After each call it rests this many times as long, so that the chain keeps most of the machine. */
const REST_FACTOR = 2;
/** A shorter timer would be late by more than it lasts. */
const REST_MS_MIN = 10;

const count = z.coerce.number();
const listOf = <T>(item: z.ZodType<T>): z.ZodType<T[]> =>
  z
    .array(item)
    .nullish()
    .transform((list) => list ?? []);
const result = z.object({
  events: listOf(
    z.object({ type: z.string(), attributes: listOf(z.object({ key: z.string(), value: z.string() })) }),
  ),
});

const REPLIES = {
  blockchain: z.object({
    block_metas: z.array(z.object({ header: z.object({ height: count }), num_txs: count })),
  }),
  block: z.object({ block: z.object({ data: z.object({ txs: listOf(z.string()) }) }) }),
  block_results: z.object({ txs_results: listOf(result) }),
  block_search: z.object({ total_count: count }),
  tx_search: z.object({
    txs: listOf(z.object({ height: count, index: count, tx: z.string(), tx_result: result })),
    total_count: count,
  }),
};
type Replies = { [Method in keyof typeof REPLIES]: z.output<(typeof REPLIES)[Method]> };

const hashOf = (base64: string): string => sha256Binary(Buffer.from(base64, "base64"));

/** Throws if another node than `nodeId` answers at `url`, and once `stop` aborts. */
export function pastBlocksAt(url: string, nodeId: string, stop: AbortSignal): PastBlocks {
  return async function* ({ from, to }: Heights): AsyncGenerator<PastBlock> {
    const { node_info, sync_info } = await fetchStatus(url);
    if (node_info.id !== nodeId) throw new Error(`${url} is not this home's CometBFT.`);
    const { earliest_block_height: earliest } = sync_info;
    if (earliest === 0) throw new Error("CometBFT has no block yet.");
    const reader = new PastReader(httpTransport(url), stop);
    yield* reader.pruned(from, Math.min(to, earliest - 1));
    yield* reader.kept(Math.max(from, earliest), to);
  };
}

class PastReader {
  readonly #transport: Transport;
  readonly #stop: AbortSignal;
  #restedAt = performance.now();

  constructor(transport: Transport, stop: AbortSignal) {
    this.#transport = transport;
    this.#stop = stop;
  }

  /** CometBFT's index outlives the blocks that it prunes. Below a snapshot, or genesis, it has nothing. */
  async *pruned(from: number, to: number): AsyncGenerator<PastBlock> {
    let [height, end] = [from, to + 1];
    while (height < end) {
      const middle = Math.floor((height + end) / 2);
      // A crash can keep one block out of that index, which must not pass for its start.
      if ((await this.#isIndexed(middle)) || (await this.#isIndexed(middle - 1))) end = middle;
      else height = middle + 1;
    }
    if (height > from) yield { height: height - 1, transactions: [] };
    for (; height <= to; height++) yield { height, transactions: await this.#fromIndex(height) };
  }

  async *kept(from: number, to: number): AsyncGenerator<PastBlock> {
    for (let low = from; low <= to; low += HEADERS_PER_REPLY) {
      const high = Math.min(to, low + HEADERS_PER_REPLY - 1);
      const { block_metas } = await this.#call("blockchain", { minHeight: `${low}`, maxHeight: `${high}` });
      const counts = new Map(block_metas.map(({ header, num_txs }) => [header.height, num_txs]));
      for (let height = low; height <= high; height++)
        yield { height, transactions: counts.get(height) === 0 ? [] : await this.#transactionsAt(height) };
    }
  }

  async #transactionsAt(height: number): Promise<SearchedTransaction[]> {
    try {
      const { txs_results } = await this.#call("block_results", { height: `${height}` });
      const { block } = await this.#call("block", { height: `${height}` });
      return block.data.txs.map((tx, index) => ({
        index,
        hash: hashOf(tx),
        events: txs_results[index]?.events ?? [],
      }));
    } catch (error) {
      // It has been pruned meanwhile, or the node discards its blocks' results.
      if (error instanceof RpcError) return this.#fromIndex(height);
      throw error;
    }
  }

  /** A search for one height, unlike one for a range, reads only that height. */
  async #fromIndex(height: number): Promise<SearchedTransaction[]> {
    const found: SearchedTransaction[] = [];
    const search = { query: `tx.height=${height}`, per_page: `${PAGE_SIZE_MAX}`, order_by: "asc" };
    for (let page = 1; ; page++) {
      const { txs, total_count } = await this.#call("tx_search", { ...search, page: `${page}` });
      for (const { index, tx, tx_result, ...place } of txs)
        if (place.height === height) found.push({ index, hash: hashOf(tx), events: tx_result.events });
      if (page * PAGE_SIZE_MAX >= total_count) return found;
    }
  }

  async #isIndexed(height: number): Promise<boolean> {
    return (await this.#call("block_search", { query: `block.height=${height}` })).total_count > 0;
  }

  async #call<Method extends keyof Replies>(
    method: Method,
    params: Record<string, string>,
  ): Promise<Replies[Method]> {
    const restMs = REST_FACTOR * (performance.now() - this.#restedAt);
    if (restMs >= REST_MS_MIN) {
      await pause(restMs, this.#stop);
      this.#restedAt = performance.now();
    }
    this.#stop.throwIfAborted();
    return REPLIES[method].parse(await this.#transport.request(method, params)) as Replies[Method];
  }
}
