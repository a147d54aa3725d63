import { packagePath } from "../../src/system/paths.js";

export const GOLDEN = packagePath("test", "fixtures", "golden");
export const PASSWORD = "golden";

/** A line of blocks.jsonl, as CometBFT recorded the block. Bytes are hex, and transactions base64. */
export interface GoldenBlock {
  readonly height: number;
  readonly time_ms: number;
  readonly proposer: string;
  readonly votes: readonly { readonly address: string; readonly power: string; readonly signed: boolean }[];
  readonly txs: readonly { readonly bytes: string; readonly code: number; readonly gas_used: string }[];
  /** After this block. */
  readonly app_hash: string;
}
