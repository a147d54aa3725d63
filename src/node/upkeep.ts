// What the supervisor does between failures: it notes the node's latest block, and keeps a pruned node's disk bounded.
// CometBFT never shortens its index and holds it locked, so trimming that takes a pause.

import { join } from "node:path";
import { z } from "zod";
import { messageOf } from "../protocol/errors.js";
import { pause } from "../system/pause.js";
import { readStored, writeStored } from "../system/versioned-file.js";
import { fetchMempoolSize, type Status, statusIfUp } from "./cometbft/rpc.js";
import { type AppConfig, DEFAULT_TRIM_BLOCKS } from "./home/app-config.js";
import { dataFolder, type Home } from "./home/home.js";
import { unlessAborted } from "./signals.js";

const POLL_MS = 2_000;
/** The longest that one pause spends on the index. What is left waits for the next. */
export const TRIM_PAUSE_MS_MAX = 5_000;
const BETWEEN_PAUSES_MS = 5 * 60_000;
/** A restart empties the mempool, so a pause waits this long for an empty one. */
const QUIET_WAIT_MS_MAX = 10 * 60_000;
const TRIM_VERSION = 1;

const progressSchema = z.object({
  version: z.literal(TRIM_VERSION),
  /** The index holds nothing below this height. */
  trimmed_below: z.int(),
  unfinished: z.object({ below: z.int(), pass: z.int(), after: z.string() }).optional(),
});

type Log = (level: string, message: string, fields?: object) => void;

export class Upkeep {
  /** As the node last gave it. */
  status: Status | undefined;
  readonly #home: Home;
  readonly #log: Log;
  /** So that validators with the same settings do not pause together. */
  readonly #spread = 1 + Math.random() / 4;
  #restUntil = 0;

  constructor(home: Home, log: Log) {
    this.#home = home;
    this.#log = log;
  }

  /** True as soon as a trim is due, and false once `ended`. */
  async watch(rpcUrl: string, pruning: AppConfig["pruning"], ended: AbortSignal): Promise<boolean> {
    let dueSince: number | undefined;
    while (!ended.aborted) {
      const status = await unlessAborted(statusIfUp(rpcUrl), ended);
      if (status?.sync_info.latest_block_height) this.status = status;
      if (status && this.#isDue(status, pruning)) {
        dueSince ??= Date.now();
        const isQuiet = (await fetchMempoolSize(rpcUrl).catch(() => undefined)) === 0;
        if (isQuiet || Date.now() - dueSince > QUIET_WAIT_MS_MAX) return !ended.aborted;
      }
      await pause(POLL_MS, ended);
    }
    return false;
  }

  /** With CometBFT stopped. A failure costs only disk space, so the node goes on. */
  async trim(): Promise<void> {
    const startedAt = Date.now();
    try {
      const before = this.#read();
      const job = before.unfinished ?? {
        below: this.status?.sync_info.earliest_block_height ?? 0,
        pass: 0,
        after: "",
      };
      this.#log("info", "pausing to trim CometBFT's index", { below: job.below });
      const { trimIndex } = await import("./cometbft/trim-index.js");
      const { left, deleted } = await trimIndex(
        dataFolder(this.#home.path),
        job,
        startedAt + TRIM_PAUSE_MS_MAX,
      );
      writeStored(this.#file, {
        version: TRIM_VERSION,
        trimmed_below: left ? before.trimmed_below : job.below,
        unfinished: left,
      });
      this.#log("info", "trimmed CometBFT's index", { deleted, is_done: !left, ms: Date.now() - startedAt });
      if (left) this.#restUntil = Date.now() + BETWEEN_PAUSES_MS * this.#spread;
    } catch (error) {
      this.#log("warn", "could not trim CometBFT's index", { cause: messageOf(error) });
      this.#restUntil = Number.POSITIVE_INFINITY;
    }
  }

  /** Once the index has as many pruned blocks as kept ones, so that the work stays in proportion to the chain's. */
  #isDue(
    { sync_info: sync }: Status,
    { keep_blocks, trim_blocks = DEFAULT_TRIM_BLOCKS }: AppConfig["pruning"],
  ): boolean {
    if (keep_blocks === 0 || trim_blocks === 0 || Date.now() < this.#restUntil) return false;
    const { trimmed_below, unfinished } = this.#read();
    const kept = sync.latest_block_height - sync.earliest_block_height;
    return (
      unfinished !== undefined ||
      sync.earliest_block_height - trimmed_below > Math.max(kept, trim_blocks) * this.#spread
    );
  }

  #read(): Omit<z.infer<typeof progressSchema>, "version"> {
    return readStored(this.#file, TRIM_VERSION, progressSchema) ?? { trimmed_below: 0 };
  }

  get #file(): string {
    return join(dataFolder(this.#home.path), "trim.json");
  }
}
