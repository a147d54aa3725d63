// What the nodes hold in the end, against what they said along the way.
import { sha256, toHex } from "../../../src/protocol/bytes.js";
import { rpc } from "../../support/cometbft.js";
import type { Load } from "./load.js";

async function blocksOf(url: string, lastHeight: number) {
  const blocks = [];
  for (let height = 1; height <= lastHeight; height++) {
    const at = { height: String(height) };
    const [{ block_id, block }, results] = await Promise.all([
      rpc(url, "block", at),
      rpc(url, "block_results", at),
    ]);
    blocks.push({
      id: block_id.hash,
      appHashBefore: block.header.app_hash,
      txs: block.data.txs.map((tx: string, index: number) => ({
        hash: toHex(sha256(Buffer.from(tx, "base64"))),
        code: results.txs_results[index].code,
      })),
    });
  }
  return blocks;
}

/** `lastHeight` must be above every height that `load` has seen. */
export async function audit(urls: string[], load: Load, lastHeight: number) {
  const chains = await Promise.all(urls.map((url) => blocksOf(url, lastHeight)));
  const blocks = chains[0]!;
  const txs = blocks.flatMap(({ txs }, index) => txs.map((tx) => ({ ...tx, height: index + 1 })));
  const heights = new Map(txs.filter(({ code }) => code === 0).map(({ hash, height }) => [hash, height]));
  const acknowledged = load.transfers.filter(({ acknowledgements }) => acknowledgements > 0);
  const committed = load.transfers.filter(({ committedBy }) => committedBy !== undefined);
  const count = <T>(items: T[], holds: (item: T, index: number) => boolean) => items.filter(holds).length;

  return {
    blocks: blocks.length,
    acknowledged: acknowledged.length,
    acknowledgedAgain: count(acknowledged, ({ acknowledgements }) => acknowledgements > 1),
    acknowledgedAndLost: count(acknowledged, ({ hash }) => !heights.has(hash)),
    committed: committed.length,
    committedAndLost: count(committed, ({ hash, committedBy }) => !(heights.get(hash) <= committedBy!)),
    failedInABlock: count(txs, ({ code }) => code !== 0),
    blocksThatDiffer: count(blocks, (block, index) =>
      chains.some((chain) => JSON.stringify(chain[index]) !== JSON.stringify(block)),
    ),
    appHashesSeen: load.sightings.size,
    appHashesThatDiffer: count(
      [...load.sightings.values()],
      ({ height, appHash }) => blocks[height]!.appHashBefore !== appHash,
    ),
  };
}
