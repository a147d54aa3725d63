import { expect, test } from "vitest";
import { BLOCK_WORK_MS, EMPTY_BLOCK_MS, PACED_GAS_MIN, Pace } from "../../src/app/mempool/pace.js";

const CAP = 2_000_000n;

/** A network whose blocks are proposed after a pause, and then take `latencyMs` and a millisecond for each `gasPerMs`. */
function network(cap = CAP) {
  let now = 0;
  const pace = new Pace(cap, true, () => now);
  const block = (gas: bigint, latencyMs: number, gasPerMs: number, pauseMs = EMPTY_BLOCK_MS) => {
    now += pauseMs;
    pace.proposed();
    now += latencyMs + Number(gas) / gasPerMs;
    pace.committed(gas);
  };
  const overload = (latencyMs: number, gasPerMs: number) => {
    for (let n = 0; n < 60; n++) block(0n, latencyMs, gasPerMs);
    for (let n = 0; n < 40; n++) block(pace.gas, latencyMs, gasPerMs);
    return Number(pace.gas);
  };
  return { pace, block, overload };
}

test("a slow network proposes what it can work through in time, and more again once it is quick", () => {
  const { overload } = network();
  expect(overload(50, 1_000) / 1_000).toBeCloseTo(BLOCK_WORK_MS, -1);
  expect(overload(50, 10_000)).toBe(Number(CAP));
});

test("it starts small, and a quick network is at the cap within four blocks", () => {
  const { pace, block } = network();
  expect(Number(pace.gas)).toBe(PACED_GAS_MIN);
  for (let n = 0; n < 4; n++) block(pace.gas, 20, 10_000);
  expect(pace.gas).toBe(CAP);
});

test("latency alone does not lower it", () => {
  expect(network().overload(3_000, 10_000)).toBe(Number(CAP));
});

test("nor does an absent proposer, by much", () => {
  const { pace, block, overload } = network();
  const before = overload(50, 1_000);
  for (let n = 1; n <= 40; n++) block(pace.gas, 50, 1_000, n % 4 === 0 ? 4_500 : EMPTY_BLOCK_MS);
  expect(Number(pace.gas)).toBeGreaterThan(0.7 * before);
});

test("blocks that are slow and quick by turns keep it steady", () => {
  const { pace, block, overload } = network();
  overload(50, 1_000);
  const paces = Array.from({ length: 40 }, (_, n) => {
    block(pace.gas, 50, n % 2 === 0 ? 600 : 3_000);
    return Number(pace.gas);
  });
  expect(Math.max(...paces) / Math.min(...paces)).toBeLessThan(1.3);
});

test("a hiccup in a small block does not lower it", () => {
  const { pace, block, overload } = network();
  overload(50, 10_000);
  block(60_000n, 150, 10_000);
  expect(pace.gas).toBe(CAP);
});

test("a short lull does not undo what a load has shown, and a long one does", () => {
  const { pace, block, overload } = network();
  const loaded = overload(50, 10_000);
  for (let n = 0; n < 5; n++) block(0n, 50, 10_000);
  expect(Number(pace.gas)).toBeGreaterThan(0.9 * loaded);
  for (let n = 0; n < 400; n++) block(0n, 50, 10_000);
  expect(Number(pace.gas)).toBeLessThan(1.05 * PACED_GAS_MIN);
});

test("it never falls below its floor, or rises above the cap", () => {
  expect(network().overload(50, 1)).toBe(PACED_GAS_MIN);
  expect(network(100_000n).overload(50, 1)).toBe(100_000);
});

test("blocks that were never proposed here are not measured", () => {
  const { pace, overload } = network();
  const before = overload(50, 1_000);
  pace.committed(CAP);
  expect(Number(pace.gas)).toBe(before);
});
