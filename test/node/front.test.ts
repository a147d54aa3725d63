// The front, before a real CometBFT and the real app. Its answers are compared with CometBFT's own.

import { EventEmitter, once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from "vitest";
import WebSocket from "ws";
import type { Application } from "../../src/app/index.js";
import { AppLink } from "../../src/node/front/app-link.js";
import { Desk } from "../../src/node/front/desk.js";
import { type FrontOptions, HELD_BYTES_MAX, serveFront } from "../../src/node/front/front.js";
import { Line } from "../../src/node/front/line.js";
import { freeLoopbackAddress, httpUrl, parseAddress } from "../../src/node/ports.js";
import { startRealNode, transfer } from "../client/support.js";
import { base64, rpc } from "../support/cometbft.js";
import { waitFor } from "../support/wait.js";

const wires = new EventEmitter();
const end = (sends: string, hears: string) => ({
  send: (message: object) => void setImmediate(() => wires.emit(sends, JSON.parse(JSON.stringify(message)))),
  listen: (onMessage: (message: never) => void) => void wires.on(hears, onMessage as never),
});
const app = new AppLink(end("to app", "to front"));

/** While it is shut, each question about room waits in `asked`. */
const gate = { isShut: false, asked: [] as ((room: number) => void)[] };
const room = async () => (gate.isShut ? new Promise<number>((resolve) => gate.asked.push(resolve)) : 1_000);

let real: Awaited<ReturnType<typeof startRealNode>>;
let front: Awaited<ReturnType<typeof openFront>>;

async function openFront(options: Partial<FrontOptions> = {}) {
  const listen = await freeLoopbackAddress();
  const limits = { connectionsMax: 900, bodyBytesMax: 1_000_000, headerBytesMax: 1_048_576 };
  const cometbft = parseAddress(new URL(real.url).host);
  return { url: httpUrl(listen), close: await serveFront({ ...limits, listen, cometbft, app, ...options }) };
}

beforeAll(async () => {
  const desk = new Desk({ room }, end("to front", "to app"));
  const watch = (checkTx: Application["checkTx"]) => desk.watching({ checkTx } as Application).checkTx;
  real = await startRealNode({ config: { rpc: { cors_allowed_origins: ["http://page.test"] } }, watch });
  front = await openFront();
});
afterAll(() => front.close());

/** A front of its own, which has been given no room yet. */
async function shutFront(options: Partial<FrontOptions> = {}) {
  Object.assign(gate, { isShut: true, asked: [] });
  const own = await openFront(options);
  const checked: string[] = [];
  real.control.check = (tx) => void checked.push(base64(tx));
  onTestFinished(() => {
    own.close();
    vi.restoreAllMocks();
    gate.isShut = false;
    real.control.check = undefined;
  });
  const giveRoom = async (txs: number) =>
    (await waitFor("a question about room", () => gate.asked.shift()))(txs);
  const joins = vi.spyOn(Line.prototype, "join");
  const untilWaiting = () => waitFor("a request to wait", () => joins.mock.calls.length > 0);
  return { url: own.url, checked, giveRoom, untilWaiting };
}

const calls = (method: string, txs: string[]) =>
  txs.map((tx, id) => ({ jsonrpc: "2.0", id, method, params: { tx } }));
const post = (body: unknown, signal?: AbortSignal) => ({
  method: "POST",
  body: typeof body === "string" ? body : JSON.stringify(body),
  headers: { origin: "http://page.test" },
  signal,
});
const ask = async (url: string, body: unknown) => (await fetch(url, post(body))).json();
const junk = (count: number) => Array.from({ length: count }, (_, n) => base64(Uint8Array.of(n, 1, 2)));

async function payment(amount: bigint, from = real.accounts.alice) {
  const draft = await real.client.draftCall(transfer(from, real.accounts.carol, amount));
  return base64((await draft.sign()).bytes);
}

test.each<[string, string, RequestInit?]>([
  ["a route", "/block?height=1"],
  ["a route with quotes", '/check_tx?tx="some"'],
  ["no route", "/nowhere"],
  ["a long URL", `/check_tx?tx=0x${"ab".repeat(100_000)}`],
  ["a broadcast by its route", "/broadcast_tx_sync?tx=0x0102"],
  [
    "a preflight",
    "/",
    { method: "OPTIONS", headers: { origin: "http://page.test", "access-control-request-method": "POST" } },
  ],
  ["broken JSON", "/", post('[{"method":"broadcast_tx_sync",')],
  [
    "a body over the limit",
    "/",
    post(calls("broadcast_tx_sync", ["A".repeat(900_000), "B".repeat(900_000)])),
  ],
  ["a batch of refusals", "/", post(calls("broadcast_tx_sync", junk(10)))],
  ["a batch that is too long", "/", post(calls("broadcast_tx_sync", junk(11)))],
  ["a batch with a repeat", "/", post(calls("broadcast_tx_sync", [...junk(2), ...junk(1)]))],
  ["a batch with bad base64", "/", post(calls("broadcast_tx_sync", [...junk(1), "!"]))],
  ["a batch at a route", "/status", post(calls("broadcast_tx_sync", junk(2)))],
  [
    "a batch by position, with texts for ids",
    "/",
    post(junk(2).map((tx) => ({ jsonrpc: "2.0", id: tx, method: "broadcast_tx_sync", params: [tx] }))),
  ],
  [
    "a batch with a notification",
    "/",
    post([
      ...calls("broadcast_tx_sync", junk(2)),
      { ...calls("broadcast_tx_sync", ["AA=="])[0], id: undefined },
    ]),
  ],
  [
    "a mixed batch",
    "/",
    post([...calls("broadcast_tx_sync", junk(2)), null, { jsonrpc: "2.0", id: 7, method: "health" }]),
  ],
])("%s gets the answer that CometBFT gives", async (_, path, init) => {
  const answerAt = async (url: string) => {
    const response = await fetch(`${url}${path}`, init);
    const names = ["content-type", "cache-control", "access-control-allow-origin"];
    return [response.status, ...names.map((name) => response.headers.get(name)), await response.text()];
  };
  expect(await answerAt(front.url)).toEqual(await answerAt(real.url));
});

test("each call of a batch by sync gets its own verdict, beside others who send the same", async () => {
  const [known, good] = [await payment(1n, real.accounts.bob), await payment(1n)];
  await rpc(real.url, "broadcast_tx_sync", { tx: known });
  const rival = await payment(2n);
  const [replies, again] = await Promise.all([
    ask(front.url, calls("broadcast_tx_sync", [...junk(1), known, good, rival])),
    ask(front.url, calls("broadcast_tx_sync", [known, base64(Uint8Array.of(9))])),
  ]);
  const malformed = { result: { code: 1, codespace: "nssa", log: expect.stringMatching(/./) } };
  const inCache = { error: { data: "tx already exists in cache" } };
  expect(replies).toMatchObject([
    malformed,
    inCache,
    { id: 2, result: { code: 0, log: "" } },
    { result: { code: 7 } },
  ]);
  expect(again).toMatchObject([inCache, malformed]);
});

test("a verdict is of this request's check, not of an earlier one of the same bytes", async () => {
  const batch = calls("broadcast_tx_sync", [...junk(1), await payment(4n, real.accounts.bob)]);
  real.control.check = () => ({ code: 13 });
  expect(await ask(front.url, batch)).toMatchObject([{ result: { code: 13 } }, { result: { code: 13 } }]);
  real.control.check = undefined;
  expect(await ask(front.url, batch)).toMatchObject([{ result: { code: 1 } }, { result: { code: 0 } }]);
});

test("transactions wait for room, and use it up, while everything else passes", async () => {
  const { url, checked, giveRoom, untilWaiting } = await shutFront();
  const [first, second] = [junk(3), junk(5).slice(3)];
  const sending = ask(url, calls("broadcast_tx_sync", first));
  await untilWaiting();
  const behind = ask(url, calls("broadcast_tx_sync", second));
  expect((await rpc(url, "status")).node_info).toBeDefined();
  expect(checked).toEqual([]);
  await giveRoom(3);
  await sending;
  expect(checked).toEqual(first);
  await giveRoom(3);
  await behind;
  expect(checked).toEqual([...first, ...second]);
});

test("one that waits too long is told that the mempool is full", async () => {
  const { url, checked } = await shutFront({ waitMs: 50 });
  const full = { error: { code: -32603, data: expect.stringMatching(/^mempool is full/) } };
  expect(await ask(url, calls("broadcast_tx_async", junk(2)))).toMatchObject(
    [0, 1].map((id) => ({ id, ...full })),
  );
  expect(await (await fetch(`${url}/broadcast_tx_sync?tx=0x01`)).json()).toMatchObject({ id: -1, ...full });
  expect(checked).toEqual([]);
});

test("one whose sender leaves goes nowhere, and takes no room", async () => {
  const { url, checked, giveRoom, untilWaiting } = await shutFront();
  const leaving = new AbortController();
  const left = fetch(url, post(calls("broadcast_tx_async", junk(3)), leaving.signal)).catch(() => {});
  await untilWaiting();
  leaving.abort();
  await left;
  await rpc(url, "health");
  await giveRoom(1);
  await rpc(url, "broadcast_tx_sync", { tx: "CQ==" });
  expect(checked).toEqual(["CQ=="]);
});

const rawPost = (body: string) =>
  `POST / HTTP/1.1\r\nHost: node\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
const dial = (url: string) => connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});

test("pipelined requests are answered in order, to a sender who has closed its half", async () => {
  const socket = dial(front.url);
  socket.end(
    calls("broadcast_tx_sync", junk(3))
      .map((call) => rawPost(JSON.stringify(call)))
      .join(""),
  );
  expect((await text(socket)).match(/"id":\d/g)).toEqual(['"id":0', '"id":1', '"id":2']);
});

test("those that a lost connection leaves unanswered keep none of the front's memory", async () => {
  const { url } = await shutFront();
  const waiting = rawPost(JSON.stringify(calls("broadcast_tx_async", junk(1))).padEnd(999_000));
  for (let held = 0; held <= HELD_BYTES_MAX; held += 2 * 999_000) {
    const socket = dial(url);
    await new Promise((resolve) => socket.write(waiting + waiting, resolve));
    await rpc(url, "health");
    socket.resetAndDestroy();
  }
  expect(
    await ask(url, JSON.stringify({ jsonrpc: "2.0", id: 1, method: "health" }).padEnd(999_000)),
  ).toMatchObject({ result: {} });
});

test("a WebSocket passes through, and ends when the front does", async () => {
  const own = await openFront();
  const socket = new WebSocket(`${own.url.replace("http", "ws")}/websocket`);
  const messages: string[] = [];
  socket.on("message", (data) => messages.push(String(data)));
  await once(socket, "open");
  socket.send(
    JSON.stringify({ jsonrpc: "2.0", id: 1, method: "subscribe", params: ["tm.event='NewBlock'"] }),
  );
  await waitFor("a block", () => messages.some((message) => message.includes("tendermint/event/NewBlock")));
  own.close();
  await once(socket, "close");
});

test("with CometBFT gone, a sender's connection is closed", async () => {
  const orphan = await openFront({ cometbft: await freeLoopbackAddress() });
  onTestFinished(orphan.close);
  await expect(ask(orphan.url, calls("broadcast_tx_sync", junk(2)))).rejects.toThrow("fetch failed");
});
