import { afterEach, beforeEach, expect, test, vi } from "vitest";
import {
  CROWDED_BLOCKS,
  Gate,
  IDLE_BLOCKS_MAX,
  ROOM_BLOCKS_MAX,
  ROOM_TXS_MIN,
  STALL_MS,
  WASTED_ROOM_FACTOR_MAX,
} from "../../src/app/mempool/gate.js";
import { EMPTY_BLOCK_MS } from "../../src/app/mempool/pace.js";
import { startChain } from "../support/chain.js";
import { blockOf, numbered, upTo } from "./mempool-support.js";

const BLOCK_TXS = 2_000;
const SHARE = ROOM_BLOCKS_MAX * BLOCK_TXS;

beforeEach(() => void vi.useFakeTimers({ toFake: ["setTimeout", "performance"] }));
afterEach(() => vi.useRealTimers());

/** A function that lets time pass, and gives the room if there has been any. */
function asking(gate: { room(): Promise<number> }) {
  let room: number | undefined;
  void gate.room().then((given) => {
    room = given;
  });
  return (ms = 100) => vi.advanceTimersByTimeAsync(ms).then(() => room);
}

async function gateWith(queuedBlocks: number) {
  const crowd = { queuedBlocks, checksUnderWay: 0 };
  const gate = new Gate({
    queuedBlocks: () => crowd.queuedBlocks,
    blockTxs: () => BLOCK_TXS,
    checksUnderWay: () => crowd.checksUnderWay,
  });
  await gate.room();
  return { gate, crowd };
}

test("there is no room while the queue is long, then what it leaves, and never more than a share", async () => {
  const { gate, crowd } = await gateWith(CROWDED_BLOCKS);
  const roomAfter = asking(gate);
  expect(await roomAfter(1_000)).toBeUndefined();
  crowd.queuedBlocks = CROWDED_BLOCKS - 0.0625;
  expect(await roomAfter()).toBe(0.0625 * BLOCK_TXS);
  crowd.queuedBlocks = 0;
  expect(await gate.room()).toBe(SHARE);
});

test("nor while more than two shares have no verdict, those from peers included", async () => {
  const { gate, crowd } = await gateWith(0);
  crowd.checksUnderWay = 2 * SHARE + 1;
  const roomAfter = asking(gate);
  expect(await roomAfter()).toBeUndefined();
  crowd.checksUnderWay = 2 * SHARE;
  expect(await roomAfter()).toBe(SHARE);
});

test("room comes no quicker than a block's worth in the time of an empty block", async () => {
  const { gate } = await gateWith(0);
  let given = 0;
  for (const startedAt = performance.now(); performance.now() - startedAt < 10 * EMPTY_BLOCK_MS; ) {
    const roomAfter = asking(gate);
    let room: number | undefined;
    while (room === undefined) room = await roomAfter(10);
    given += room;
  }
  expect(given / BLOCK_TXS).toBeCloseTo(10, 0);
});

test.each([
  ["invalid", false, WASTED_ROOM_FACTOR_MAX * SHARE],
  ["accepted", true, SHARE],
])("room grows only if it goes on junk (%s)", async (_, isAccepted, expected) => {
  const { gate } = await gateWith(0);
  let room = 0;
  for (let blocks = 0; blocks < 12; blocks++) {
    for (const _ of [1, 2]) {
      room = (await asking(gate)(EMPTY_BLOCK_MS))!;
      if (isAccepted) for (let n = 0; n < room; n++) gate.accepted();
    }
    gate.blockCommitted(false);
  }
  expect(room).toBe(expected);
});

test("there is a little after each block, however long peers keep the queue", async () => {
  const { gate } = await gateWith(100);
  gate.blockCommitted(false);
  expect([await asking(gate)(), await asking(gate)()]).toEqual([ROOM_TXS_MIN, undefined]);
});

test("nobody waits for a chain that has halted, or for blocks that leave the queue out", async () => {
  expect(await asking((await gateWith(100)).gate)(STALL_MS + 100)).toBe(SHARE);
  const { gate } = await gateWith(100);
  for (let blocks = 0; blocks < IDLE_BLOCKS_MAX; blocks++) gate.blockCommitted(true);
  expect([await gate.room(), await gate.room()]).toEqual([SHARE, SHARE]);
});

test("the app measures its queue in blocks", async () => {
  const chain = await startChain(blockOf(2n));
  const txs = numbered(chain, upTo(2 * CROWDED_BLOCKS));
  await chain.submit(...txs.slice(0, -1));
  for (const _ of [1, 2]) expect(await asking(chain.app)(EMPTY_BLOCK_MS)).toBe(ROOM_TXS_MIN);
  await chain.submit(txs.at(-1)!);
  expect(await asking(chain.app)(4 * EMPTY_BLOCK_MS)).toBeUndefined();
});
