import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { runLoad } from "../../src/localnet/load/generator.js";
import { BATCH_MAX } from "../../src/node/cometbft/batch-rpc.js";
import { REFUSAL_CODES } from "../../src/protocol/refusal.js";
import { closeServer, listen } from "../../src/system/http-server.js";

/** Records what it is sent, and makes a block of what it has kept on every third look at its height. */
async function recordingNode(verdict: (tx: string) => object | "lose" | undefined = () => undefined) {
  const blocks: string[][] = [[]];
  const mempool: string[] = [];
  const seen = {
    methods: new Set<string>(),
    batches: [] as number[],
    offers: [] as string[],
    mempoolMax: 0,
    blocks,
  };
  let looks = 0;
  const answer = (method: string, params: { tx: string; height: string }) => {
    if (method === "block") return { result: { block: { data: { txs: blocks[Number(params.height)] } } } };
    if (method === "abci_info") {
      if (++looks % 3 === 0) blocks.push(["another's", ...mempool.splice(0)]);
      return { result: { response: { last_block_height: String(blocks.length - 1) } } };
    }
    seen.methods.add(method);
    seen.offers.push(params.tx);
    const given = verdict(params.tx);
    if (typeof given === "object") return given;
    if (!given) seen.mempoolMax = Math.max(seen.mempoolMax, mempool.push(params.tx));
    return { result: { code: 0 } };
  };
  const server = createServer(async (request, response) => {
    const calls = (await json(request)) as { method: string; params: never }[];
    if (calls[0]!.method.startsWith("broadcast")) seen.batches.push(calls.length);
    response.end(JSON.stringify(calls.map(({ method, params }) => answer(method, params))));
  });
  onTestFinished(() => closeServer(server));
  return { urls: [await listen(server, { host: "127.0.0.1", port: 0 })], seen };
}

const txs = Array.from({ length: 200 }, (_, index) => `tx${index}`);
const load = { txs, method: "async", connections: 2 } as const;

test.each(["async", "sync"] as const)(
  "each goes once by %s, within the cap on uncommitted ones",
  async (method) => {
    const { urls, seen } = await recordingNode();
    const result = await runLoad({ ...load, urls, method, uncommittedMax: 30 });
    expect(result).toMatchObject({ offered: 200, uncommitted: 0, latenciesMs: { length: 200 } });
    expect(seen.offers.toSorted()).toEqual(txs.toSorted());
    expect([...seen.methods]).toEqual([`broadcast_tx_${method}`]);
    expect(seen.mempoolMax).toBeLessThanOrEqual(30);
  },
);

test("a paced load goes in full batches, as an unpaced one does", async () => {
  const { urls, seen } = await recordingNode();
  await runLoad({ ...load, urls, offeredPerSecond: 400 });
  expect(seen.batches).toEqual(Array(txs.length / BATCH_MAX).fill(BATCH_MAX));
});

test("what finds no room is offered again, and what is refused or lost is counted and is not", async () => {
  const answers: Record<string, (object | "lose")[]> = {
    tx1: [{ error: { data: "mempool is full: number of txs 12000" } }],
    tx2: [{ result: { code: REFUSAL_CODES.busy } }],
    tx3: [{ result: { code: REFUSAL_CODES["bad-signature"] } }],
    tx4: ["lose"],
  };
  const { urls, seen } = await recordingNode((tx) => answers[tx]?.shift());
  const stop = new AbortController();
  const onBlock = (committed: number) => committed === 198 && stop.abort();
  const result = await runLoad({ ...load, urls, stop: stop.signal, onBlock });
  expect(result).toMatchObject({
    offered: 202,
    turnedAway: 2,
    refused: { "bad-signature": 1 },
    uncommitted: 1,
  });
  expect(seen.offers.toSorted()).toEqual([...txs, "tx1", "tx2"].toSorted());
});

test("it ends by itself when nothing is committed", async () => {
  const { urls } = await recordingNode(() => "lose");
  const result = await runLoad({ ...load, urls, quietMs: 500 });
  expect(result).toMatchObject({ uncommitted: result.offered, latenciesMs: [] });
});

test("load goes to no other machine", () => {
  expect(() => runLoad({ ...load, urls: ["http://node.invalid:26657"] })).toThrow("only to this machine");
});
