import { createServer, request as httpRequest } from "node:http";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import {
  assertCommitted,
  type Committed,
  formatHash,
  httpTransport,
  signerId,
} from "../../src/client/index.js";
import { refreshRecent, throughputOf } from "../../src/explorer/recent.js";
import { formatId } from "../../src/protocol/ids.js";
import { closeServer, listen } from "../../src/system/http-server.js";
import { startRealNode, transfer } from "../client/support.js";
import { startTestDevnode } from "../support/devnode.js";
import { nssaInForeground } from "../support/foreground.js";
import { freePort } from "../support/ports.js";
import { waitFor } from "../support/wait.js";
import { newToken, startTestExplorer } from "./support.js";

let real: Awaited<ReturnType<typeof startRealNode>>;
let base: string;
let token: Awaited<ReturnType<typeof newToken>>;
const paid: Committed[] = [];

async function get(path: string, from = base) {
  const response = await fetch(`${from}/api/${path}`);
  return { status: response.status, body: await response.json() };
}
const read = async (path: string, from = base) => (await get(path, from)).body;
const heights = ({ blocks }: { blocks: { height: string }[] }) => blocks.map(({ height }) => Number(height));

beforeAll(async () => {
  real = await startRealNode({ config: { consensus: { timeout_commit: "20ms" } } });
  base = (await startTestExplorer(real.url)).url;
  token = await newToken(real.client, "Gold", 2n ** 128n - 1n);
  for (const amount of [1n, 2n, 3n]) {
    const outcome = await real.client.call(
      transfer(real.accounts.alice, signerId(real.accounts.bob), amount),
    );
    assertCommitted(outcome);
    paid.push(outcome);
  }
  await real.node.waitForHeight(50);
});

test("the latest height and hash name a block that can be read by either", async () => {
  const latest = await read("latest");
  const block = await read(`blocks/${latest.height}`);
  expect(block).toMatchObject({ hash: latest.hash, time_ms: latest.time_ms, proposer_name: "real" });
  expect(await read(`blocks/${latest.hash.toLowerCase()}`)).toEqual(block);
  expect(Number((await read("blocks/latest")).height)).toBeGreaterThanOrEqual(Number(latest.height));
});

test("a range of blocks is complete, newest first, and bounded", async () => {
  expect(heights(await read("blocks?from=3&to=47"))).toEqual(
    Array.from({ length: 45 }, (_, index) => 47 - index),
  );
  expect(heights(await read("blocks?to=3"))).toEqual([3, 2, 1]);
  expect(heights(await read("blocks"))).toHaveLength(20);
  expect(heights(await read("blocks?from=999999999"))).toEqual([]);
  expect(await get("blocks?from=1&to=101")).toMatchObject({
    status: 400,
    body: { error: { message: "A range holds at most 100 blocks, not 101." } },
  });
});

test("transactions come by hash, and in pages by account and by program", async () => {
  const hashes = paid.map(({ hash }) => formatHash(hash)).reverse();
  const hashesAt = async (path: string) =>
    (await read(path)).transactions.map(({ hash }: { hash: string }) => hash);
  const bob = `Public/${formatId(signerId(real.accounts.bob))}`;
  expect(await read(`transactions/0x${hashes[0]}`)).toMatchObject({
    call: { args: { values: { amount: "3" } } },
  });
  expect(await hashesAt(`transactions?account=${bob}`)).toEqual(hashes);
  expect(await hashesAt(`transactions?account=${bob}&limit=2&page=2`)).toEqual(hashes.slice(2));
  expect(await hashesAt("transactions?program=token")).toEqual([formatHash(token.hash)]);
  expect(await hashesAt("transactions")).toEqual([...hashes, formatHash(token.hash)]);
  expect((await get(`transactions?account=${bob}&page=2`)).status).toBe(404);
});

test("accounts and programs are decoded, with every digit", async () => {
  expect(await read(`accounts/Public/${token.holding}`)).toMatchObject({
    program: { name: "token", is_built_in: true },
    decoded: { layout: "FungibleHolding", values: { balance: String(2n ** 128n - 1n) } },
    names: { definition_id: "Gold" },
  });
  const listed = (await read("programs")).programs.find(({ name }: { name: string }) => name === "amm");
  expect((await read(`programs/${listed.program_id}`)).instructions).toHaveLength(5);
});

test("the overview and the validators give the pool, the power and the uptime", async () => {
  expect(await read("overview")).toMatchObject({
    active_validators: 1,
    private_pool: { balance: "0", commitments: 0 },
  });
  expect((await read("validators")).validators).toMatchObject([
    { name: "real", power: "1000", uptime: { missed: 0 } },
  ]);
});

test("search tells heights, hashes, ids and names apart", async () => {
  const { hash } = await read("blocks/7");
  const program = formatId((await real.client.program("token")).id);
  const find = (text: string) => read(`search?q=${encodeURIComponent(text)}`);
  expect(await find(" #7 ")).toEqual({ kind: "block", id: "7" });
  expect(await find(hash)).toEqual({ kind: "block", id: "7" });
  expect((await find(`0x${formatHash(token.hash).toLowerCase()}`)).kind).toBe("transaction");
  expect(await find(token.holding)).toEqual({ kind: "account", id: `Public/${token.holding}` });
  expect(await find(program)).toEqual({ kind: "program", id: program });
  expect(await find("Token")).toEqual({ kind: "program", id: program });
  expect((await find("real")).kind).toBe("validator");
  for (const text of ["", "999999999", "ab".repeat(32), "' OR 1=1"])
    expect((await find(text)).error.code).toBe("not-found");
});

test.each([
  ["blocks/0", 400],
  ["blocks/1e3", 400],
  ["blocks/999999999", 404],
  ["blocks?from=9&to=2", 400],
  ["blocks/1?limit=101", 400],
  ["blocks/1?page=2", 404],
  ["transactions/abc", 400],
  [`transactions/${"0".repeat(64)}`, 404],
  ["transactions?account=x' AND tx.height>'0", 400],
  ["accounts/nonsense", 400],
  [`accounts/Private/${"1".repeat(32)}`, 404],
  ["programs/nonesuch", 404],
  ["programs?after=!", 400],
  ["constructor", 404],
  ["%E0%A4%A", 400],
  [`search?q=${"a".repeat(3000)}`, 400],
])("bad request %# gets its status, a code and a sentence", async (path, status) => {
  expect(await get(path)).toMatchObject({
    status,
    body: { error: { code: expect.any(String), message: expect.any(String) } },
  });
});

test("it takes no writes, and serves no file but its own", async () => {
  expect((await fetch(`${base}/api/transactions`, { method: "POST", body: "x" })).status).toBe(405);
  for (const path of [
    "/assets/../../package.json",
    "/assets/%2e%2e/index.js",
    "/assets/wallet/keys/derivation.js",
  ]) {
    const status = await new Promise((resolve) =>
      httpRequest(base, { path }, (reply) => resolve(reply.resume().statusCode)).end(),
    );
    expect(status, path).toBe(404);
  }
});

test("it asks the node nothing until somebody looks, and a crowd costs what one visitor does", async () => {
  const asked: string[] = [];
  const node = httpTransport(real.url);
  let open = () => {};
  const gate = new Promise<void>((resolve) => (open = resolve));
  const proxy = createServer(async (request, response) => {
    const { method, params } = JSON.parse((await request.toArray()).join(""));
    asked.push(params.path ?? method);
    await gate;
    response.end(JSON.stringify({ jsonrpc: "2.0", result: await node.request(method, params) }));
  });
  onTestFinished(() => closeServer(proxy));
  const { url } = await startTestExplorer(await listen(proxy, { host: "127.0.0.1", port: 0 }));
  await (await fetch(url)).text();
  expect(asked).toEqual([]);

  const statuses: number[] = [];
  const crowd = Array.from({ length: 70 }, async () => statuses.push((await get("overview", url)).status));
  await waitFor("the surplus to be turned away", () => statuses.length === 6);
  open();
  await Promise.all(crowd);
  expect(statuses).toEqual([...Array(6).fill(503), ...Array(64).fill(200)]);
  expect(asked.filter((name) => name === "/supply")).toHaveLength(1);
});

test("a node's own index gives numbered pages, newest first, with their total", async () => {
  const { client, accounts, url } = await startTestDevnode();
  const bob = signerId(accounts.bob);
  const hashes: string[] = [];
  for (const amount of [1n, 2n, 3n])
    hashes.unshift(formatHash((await client.call(transfer(accounts.alice, bob, amount))).hash));
  const explorer = await startTestExplorer(url);
  const page = (number: number) =>
    fetch(`${explorer.url}/api/transactions?account=${formatId(bob)}&limit=2&page=${number}`);
  const listed = hashes.map((hash) => ({ hash }));
  expect(await (await page(1)).json()).toMatchObject({
    transactions: listed.slice(0, 2),
    total: 3,
    pages: 2,
  });
  expect(await (await page(2)).json()).toMatchObject({ transactions: listed.slice(2), total: 3, page: 2 });
  expect([(await page(3)).status, (await page(10 ** 15 - 1)).status]).toEqual([404, 404]);
});

test("transactions from long ago are still the latest, and each is counted once in the chart", async () => {
  const { client, accounts, events } = await startTestDevnode({ blockTimeMs: 1 });
  const { hash } = await client.call(transfer(accounts.alice, signerId(accounts.bob), 1n));
  const first = await refreshRecent(client, undefined, { earliest: 1n, latest: await client.height() });
  const again = await refreshRecent(client, first, { earliest: 1n, latest: await client.height() });
  expect(again.transactions).toHaveLength(1);
  expect(throughputOf(again.headers).buckets.reduce((sum, count) => sum + count)).toBe(1);

  const far = again.headers[0]!.height + 320n;
  await new Promise<void>((resolve) => events.on("block", ({ height }) => height >= far && resolve()));
  const later = await refreshRecent(client, again, { earliest: 1n, latest: far });
  expect(later.headers).toHaveLength(300);
  expect(later.transactions.map((tx) => tx.hash)).toEqual([formatHash(hash)]);
});

test("`nssa explorer` starts before its node, follows a new chain on the same port, and stops on a signal", async () => {
  const port = await freePort();
  const child = nssaInForeground(["explorer", "--url", `localhost:${port}`, "--port", "0"]);
  await child.says("The explorer is at");
  const [url] = /http:[^,]+/.exec(child.output())!;
  expect(await get("latest", url)).toMatchObject({
    status: 502,
    body: { error: { code: "node-unreachable" } },
  });
  for (const chain_id of ["first", "second"]) {
    const node = await startTestDevnode({ port, genesis: { chain_id } });
    const { blocks } = await waitFor(chain_id, async () => {
      const overview = await read("overview", url);
      return overview.chain_id === chain_id && overview;
    });
    expect(blocks.at(-1).hash).toBe(formatHash((await node.client.block(BigInt(blocks.at(-1).height))).hash));
    await node.stop();
  }
  expect(await child.stop()).toEqual({ code: 0, signal: null });
});
