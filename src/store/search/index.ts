export { backfill, type PastBlock, type PastBlocks } from "./backfill.js";
export type { SearchedTransaction } from "./batch.js";
export { SearchIndex } from "./search-index.js";
export type { Heights } from "./segment.js";
