// Filling the index's gaps from blocks that the node has already run.
import { Batch, type SearchedTransaction } from "./batch.js";
import type { SearchIndex } from "./search-index.js";
import type { Heights } from "./segment.js";

export interface PastBlock {
  readonly height: number;
  readonly transactions: readonly SearchedTransaction[];
}

/** The blocks of these heights, in order. It may leave out any that has no transactions. */
export type PastBlocks = (heights: Heights) => AsyncIterable<PastBlock> | Iterable<PastBlock>;

/** Each batch is on disk before the next is read, so a failure or a restart loses at most one. */
export async function backfill(index: SearchIndex, pastBlocks: PastBlocks): Promise<void> {
  for (let { gap } = index; gap; { gap } = index) {
    const batch = new Batch(gap.from);
    for await (const { height, transactions } of pastBlocks(gap)) {
      batch.addBlock(index.salt, height, transactions);
      if (batch.isFull) break;
    }
    if (!batch.isFull) batch.addBlock(index.salt, gap.to, []);
    if (!index.fillGap(batch)) return;
    await index.idle();
  }
}
