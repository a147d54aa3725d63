import { expect } from "vitest";
import { type LoadOptions, runLoad, successesIn } from "../../src/localnet/load/generator.js";
import { rpc } from "./cometbft.js";
import { waitFor } from "./wait.js";

export const mempoolSize = async (url: string) => Number((await rpc(url, "num_unconfirmed_txs")).total);

export const waitForEmptyMempools = (urls: readonly string[]) =>
  Promise.all(
    urls.map((url) => waitFor(`the mempool of ${url} to empty`, async () => (await mempoolSize(url)) === 0)),
  );

/** Sends each once, unless it is turned away to its sender's face, and expects all to be committed. */
export async function expectAllCommitted(load: Pick<LoadOptions, "urls" | "txs"> & Partial<LoadOptions>) {
  const result = await runLoad({ method: "async", connections: 8, quietMs: 120_000, ...load });
  expect({ refused: result.refused, lost: result.uncommitted }).toEqual({ refused: {}, lost: 0 });
  expect(await successesIn(load.urls[0]!, result.blocks)).toBe(result.offered - result.turnedAway);
  return result;
}
