import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { runLoad } from "../../src/localnet/load/generator.js";
import { BATCH_MAX } from "../../src/node/cometbft/batch-rpc.js";
import { closeServer, listen } from "../../src/system/http-server.js";

/** Records what it is sent. It admits everything, and makes a block of it on every third look at its height. */
async function recordingNode() {
  const blocks: string[][] = [[]];
  const mempool: string[] = [];
  const seen = { methods: new Set<string>(), batches: [] as number[], mempoolMax: 0, blocks };
  let looks = 0;
  const answer = (method: string, params: { tx: string; height: string }) => {
    if (method === "block") return { block: { data: { txs: blocks[Number(params.height)] } } };
    if (method === "num_unconfirmed_txs") return { total: String(mempool.length) };
    if (method === "abci_info") {
      if (++looks % 3 === 0) blocks.push(mempool.splice(0));
      return { response: { last_block_height: String(blocks.length - 1) } };
    }
    seen.methods.add(method);
    // As CometBFT's cache does, it drops a repeat.
    if (![mempool, ...blocks].some((txs) => txs.includes(params.tx))) mempool.push(params.tx);
    seen.mempoolMax = Math.max(seen.mempoolMax, mempool.length);
    return { code: 0 };
  };
  const server = createServer(async (request, response) => {
    const calls = (await json(request)) as { method: string; params: never }[];
    if (calls[0]!.method.startsWith("broadcast")) seen.batches.push(calls.length);
    response.end(JSON.stringify(calls.map(({ method, params }) => ({ result: answer(method, params) }))));
  });
  onTestFinished(() => closeServer(server));
  return { url: await listen(server, { host: "127.0.0.1", port: 0 }), seen };
}

const lanes = Array.from({ length: 200 }, (_, lane) => [`tx${lane}`]);
const durationMs = 120_000;

test("load goes by broadcast_tx_async, and is held to its cap on uncommitted transactions", async () => {
  const { url, seen } = await recordingNode();
  const { rest } = await runLoad({ urls: [url], lanes, durationMs, uncommittedMax: 30 });
  expect(rest).toEqual([]);
  expect(seen.blocks.flat().sort()).toEqual(lanes.flat().sort());
  expect([...seen.methods]).toEqual(["broadcast_tx_async"]);
  // The node's count, which frees room, cannot include those on their way to it.
  expect(seen.mempoolMax).toBeLessThanOrEqual(2 * 30);
});

test("a paced load goes in full batches, as an unpaced one does", async () => {
  const { url, seen } = await recordingNode();
  await runLoad({ urls: [url], lanes, durationMs, offeredPerSecond: 200 });
  expect(seen.batches.slice(0, lanes.length / BATCH_MAX)).toEqual(
    Array(lanes.length / BATCH_MAX).fill(BATCH_MAX),
  );
});
