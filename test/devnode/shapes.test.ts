// The dev node and real CometBFT get the same requests, and must answer in the same shapes.
import { connectComet, isComet38Client } from "@cosmjs/tendermint-rpc";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import WebSocket from "ws";
import { assertCommitted, type Client, type Signer, signerId } from "../../src/client/index.js";
import { transactionPath, transactionsRoot } from "../../src/devnode/block.js";
import { sha256, toHex } from "../../src/protocol/bytes.js";
import { formatId } from "../../src/protocol/ids.js";
import { startRealNode, transfer } from "../client/support.js";
import { startTestDevnode } from "../support/devnode.js";
import { waitFor } from "../support/wait.js";

type Node = { url: string; client: Client; accounts: Record<"alice" | "bob" | "carol", Signer> };

const fresh = async (
  { client, accounts }: Node,
  from: keyof Node["accounts"] = "alice",
  to: keyof Node["accounts"] = "bob",
) => (await client.draftCall(transfer(accounts[from], signerId(accounts[to]), 1n))).sign();

async function prepare(node: Node) {
  const [validator] = await node.client.rpc.validators();
  const action = { kind: "stake", validator: validator!.publicKey, amount: 5000n } as const;
  const staked = await node.client.send(
    await (await node.client.draftStaking({ action, signer: node.accounts.bob })).sign(),
  );
  const signed = await fresh(node);
  const outcome = await node.client.send(signed);
  assertCommitted(staked);
  assertCommitted(outcome);
  await node.client.appHashAt(outcome.height + 1n);
  const { hash } = await node.client.block(outcome.height);
  const values: Record<string, string> = {
    HEIGHT: String(outcome.height),
    STAKED: String(staked.height),
    BLOCK: toHex(hash),
    HASH: toHex(signed.hash),
    SENT: toHex(signed.bytes),
    ALICE: formatId(signerId(node.accounts.alice)),
  };
  return { ...node, values };
}

let real: Awaited<ReturnType<typeof startRealNode>>;
let nodes: Awaited<ReturnType<typeof prepare>>[];
beforeAll(async () => {
  real = await startRealNode();
  nodes = [await prepare(real), await prepare(await startTestDevnode())];
});

/** A value with each string, number and flag replaced by its kind, and each list by its first item. */
function shapeOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.slice(0, 1).map(shapeOf);
  if (typeof value === "string")
    return /^([0-9A-F]{40}|[0-9A-F]{64})$/.test(value)
      ? `hex${value.length}`
      : /^-?\d+$/.test(value)
        ? "integer"
        : "string";
  if (typeof value !== "object" || value === null) return value === null ? null : typeof value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, shapeOf(item)]));
}

async function get(node: (typeof nodes)[number], target: string) {
  const values = target.includes("FRESH") ? { FRESH: toHex((await fresh(node)).bytes) } : node.values;
  const response = await fetch(`${node.url}/${target.replace(/[A-Z]{4,}/g, (name) => values[name] ?? name)}`);
  return { status: response.status, ...(await response.json()) };
}

test.each([
  "health",
  "abci_info",
  'abci_query?path="/account/ALICE"',
  'abci_query?path="/account/ALICE"&prove=true',
  'abci_query?path="/nonesuch"&data=0x7b7d',
  "block?height=1",
  "block?height=HEIGHT",
  "block_by_hash?hash=0xBLOCK",
  "block_by_hash?hash=0xab",
  "header?height=HEIGHT",
  "header_by_hash?hash=0xBLOCK",
  "header_by_hash?hash=0xab",
  "commit?height=HEIGHT",
  "block_results?height=HEIGHT",
  "block_results?height=STAKED",
  "blockchain?minHeight=2&maxHeight=HEIGHT",
  'block_search?query="block.height=HEIGHT"',
  "validators?height=HEIGHT",
  "consensus_params?height=HEIGHT",
  "genesis_chunked?chunk=0",
  "num_unconfirmed_txs",
  "unconfirmed_txs",
  "tx?hash=0xHASH",
  "tx?hash=0xHASH&prove=true",
  "tx_search?query=\"nssa.account='ALICE'\"",
  "tx_search?query=\"nssa.account='nobody'\"",
  "broadcast_tx_commit?tx=0xFRESH",
  "broadcast_tx_commit?tx=0x09",
  "broadcast_tx_sync?tx=0xFRESH",
  "broadcast_tx_sync?tx=0x08",
  "broadcast_tx_async?tx=0xFRESH",
])("GET /%s has CometBFT's shape", async (target) => {
  const [expected, actual] = await Promise.all(nodes.map((node) => get(node, target)));
  expect(expected.error).toBeUndefined();
  expect(shapeOf(actual)).toEqual(shapeOf(expected));
});

test("status and genesis have CometBFT's fields", async () => {
  const [expected, actual] = await Promise.all(nodes.map(async (node) => (await get(node, "status")).result));
  // It has no peers, and so no channels.
  actual.node_info.channels = expected.node_info.channels;
  expect(shapeOf(actual)).toEqual(shapeOf(expected));
  const [real, dev] = await Promise.all(
    nodes.map(async (node) => Object.keys((await get(node, "genesis")).result.genesis)),
  );
  expect(dev).toEqual(real);
});

test.each([
  "block?height=0",
  "block?height=999999999",
  "blockchain?minHeight=2&maxHeight=1",
  "tx?hash=0xab",
  'tx_search?query="tx.height>0"&page=99',
  'tx_search?query="tx.height>0"&order_by="up"',
  "broadcast_tx_sync?tx=0xSENT",
])("GET /%s fails in CometBFT's words", async (target) => {
  const replies = await Promise.all(nodes.map((node) => get(node, target)));
  const [expected, actual] = replies.map((reply) =>
    JSON.stringify(reply).replace(/blockchain height \d+/, ""),
  );
  expect(replies[0].error).toBeDefined();
  expect(actual).toBe(expected);
});

test.each([
  "tx.height=HEIGHT",
  "tx.height>=STAKED AND tx.height<HEIGHT",
  "tx.hash='HASH'",
  "nssa.account='ALICE' AND tx.height<=HEIGHT",
  "nssa.program EXISTS AND tx.height<=HEIGHT",
  "staking.action CONTAINS 'tak'",
  "staking.amount>0",
  "staking.action='stake' AND nssa.account EXISTS",
])("a search for %s finds as many as CometBFT does", async (query) => {
  const [expected, actual] = await Promise.all(nodes.map((node) => get(node, `tx_search?query="${query}"`)));
  expect(actual.result.total_count).toBe(expected.result.total_count);
});

test.each([
  "{",
  '{"id":1,"method":"nonesuch"}',
  '{"id":"a","method":"block","params":{"height":1}}',
  '{"id":1,"method":"header","params":["1"]}',
  '{"id":1,"method":"header","params":["1","2"]}',
  '{"id":1,"method":"tx","params":{"hash":"not base64"}}',
  '{"id":1,"method":"tx_search","params":{"query":"nonsense"}}',
  '[{"id":1,"method":"health"},{"method":"health"},{"id":2,"method":"health"}]',
  JSON.stringify(Array(11).fill({ id: 1, method: "health" })),
  `"${"x".repeat(1_000_000)}"`,
])("POST %# gets CometBFT's status, shape and error code", async (body) => {
  const [expected, actual] = await Promise.all(
    nodes.map(async ({ url }) => {
      const response = await fetch(url, { method: "POST", body });
      const reply = await response.json();
      return [response.status, reply.id, reply.error?.code, reply.length, shapeOf(reply)];
    }),
  );
  expect(actual).toEqual(expected);
});

test("a block's transactions have CometBFT's Merkle root and paths", async () => {
  const txs = [1, 2, 3, 4, 5].map((byte) => Uint8Array.of(200, byte));
  const proposed = [...txs];
  real.control.propose = () => proposed.splice(0);
  const hash = toHex(sha256(txs[2]!));
  const { proof } = await waitFor(
    "the block",
    async () => (await get(nodes[0]!, `tx?hash=0x${hash}&prove=true`)).result,
  );
  real.control.propose = undefined;
  expect(toHex(transactionsRoot(txs)).toUpperCase()).toBe(proof.root_hash);
  expect(transactionPath(txs, 2).map((node) => Buffer.from(node).toString("base64"))).toEqual(
    proof.proof.aunts,
  );
});

test("cosmjs subscribes to blocks, headers and filtered transactions over a WebSocket", async () => {
  for (const node of nodes) {
    const comet = await connectComet(node.url.replace("http", "ws"));
    if (!isComet38Client(comet)) throw new Error("cosmjs took the node for another version.");
    const seen = { blocks: [] as number[], headers: [] as number[], txs: [] as string[] };
    const subscriptions = [
      comet.subscribeNewBlock().subscribe({ next: ({ header }) => seen.blocks.push(header.height) }),
      comet.subscribeNewBlockHeader().subscribe({ next: ({ height }) => seen.headers.push(height) }),
      comet
        .subscribeTx(`nssa.account='${formatId(signerId(node.accounts.carol))}'`)
        .subscribe({ next: ({ hash }) => seen.txs.push(toHex(hash)) }),
    ];
    await comet.health();
    await node.client.send(await fresh(node));
    const outcome = await node.client.send(await fresh(node, "carol"));
    assertCommitted(outcome);
    await waitFor(
      "the events",
      () =>
        seen.txs.length > 0 &&
        [seen.blocks, seen.headers].every((heights) => heights.includes(Number(outcome.height))),
    );
    expect(seen.txs).toEqual([toHex(outcome.hash)]);
    for (const subscription of subscriptions) subscription.unsubscribe();
    comet.disconnect();
  }
});

test("a socket holds five subscriptions, none twice, and can give them up", async () => {
  const subscribe = (n: number) => ["subscribe", { query: `a.b=${n}` }] as const;
  const requests = [
    ...[1, 1, 2, 3, 4, 5, 6].map(subscribe),
    ["unsubscribe", { query: "a.b=9" }],
    ["unsubscribe", { query: "a.b=1" }],
    ["unsubscribe_all", {}],
    subscribe(2),
  ];
  const [expected, actual] = await Promise.all(
    nodes.map(async ({ url }) => {
      const socket = new WebSocket(`${url.replace("http", "ws")}/websocket`);
      onTestFinished(() => socket.terminate());
      const replies: object[] = [];
      socket.on("message", (data) => replies.push(JSON.parse(String(data))));
      socket.on("open", () => {
        for (const [id, [method, params]] of requests.entries())
          socket.send(JSON.stringify({ jsonrpc: "2.0", id, method, params }));
      });
      await waitFor("the replies", () => replies.length >= requests.length);
      return replies;
    }),
  );
  expect(actual).toEqual(expected);
});
