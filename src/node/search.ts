// A node's search index: whether it has one, and filling in the blocks that it ran without.
import { existsSync } from "node:fs";
import type { Logger } from "pino";
import { z } from "zod";
import { messageOf } from "../protocol/errors.js";
import { backfill, SearchIndex } from "../store/search/index.js";
import { readTomlFile } from "../system/editable.js";
import { pause } from "../system/pause.js";
import { cometbftConfigFile } from "./cometbft/config.js";
import { openHome, searchFolder } from "./home/home.js";
import { type Address, httpUrl } from "./ports.js";

const RETRY_MS_MIN = 250;
const RETRY_MS_MAX = 30_000;
/** CometBFT starts after the app, so the first few failures are expected. */
const QUIET_RETRY_MS = 8000;

const indexerSchema = z.object({ tx_index: z.object({ indexer: z.string().default("kv") }).prefault({}) });

/** Only beside CometBFT's own `kv` index, from which clients fetch what a search finds. */
export function openSearchIndex(home: string, logger: Logger): SearchIndex | undefined {
  const path = cometbftConfigFile(home);
  if (existsSync(path) && readTomlFile(path, indexerSchema).tx_index.indexer !== "kv") return undefined;
  return new SearchIndex(searchFolder(home), (error) =>
    logger.warn({ err: error }, "the search index could not be compacted"),
  );
}

/** Works in the background until the index is whole, and gives the function that stops it. */
export function startBackfill(
  index: SearchIndex,
  home: string,
  { rpc, logger }: { readonly rpc: Address; readonly logger: Logger },
): () => void {
  const stopping = new AbortController();
  const stop = stopping.signal;
  const fill = async (): Promise<void> => {
    logger.info(index.gap, "indexing past blocks for searches");
    for (let retryMs = RETRY_MS_MIN; !stop.aborted; retryMs = Math.min(2 * retryMs, RETRY_MS_MAX)) {
      try {
        const { pastBlocksAt } = await import("./cometbft/past-blocks.js");
        await backfill(index, pastBlocksAt(httpUrl(rpc), openHome(home).node_id, stop));
        if (!index.gap) return logger.info("the search index is whole");
      } catch (error) {
        if (retryMs > QUIET_RETRY_MS && !stop.aborted)
          logger.warn({ ...index.gap, cause: messageOf(error) }, "past blocks cannot be indexed yet");
        await pause(retryMs, stop);
      }
    }
  };
  if (index.gap) void fill();
  return () => stopping.abort();
}
