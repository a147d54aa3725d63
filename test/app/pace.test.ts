import { expect, test } from "vitest";
import { BLOCK_WORK_MS, PACED_GAS_MIN, Pace } from "../../src/app/mempool/pace.js";

const CAP = 2_000_000n;

/** A network whose blocks take `latencyMs`, and a millisecond for each `gasPerMs`. */
function network(cap = CAP) {
  let now = 0;
  const pace = new Pace(cap, true, () => now);
  const block = (gas: bigint, latencyMs: number, gasPerMs: number) => {
    pace.proposed();
    now += latencyMs + Number(gas) / gasPerMs;
    pace.committed(gas);
  };
  const overload = (latencyMs: number, gasPerMs: number) => {
    block(0n, latencyMs, gasPerMs);
    for (let n = 0; n < 20; n++) block(pace.gas, latencyMs, gasPerMs);
    return Number(pace.gas);
  };
  return { pace, block, overload };
}

test("a slow network proposes what it can work through in time, and more again once it is quick", () => {
  const { overload } = network();
  expect(overload(50, 1_000)).toBeCloseTo(1_000 * BLOCK_WORK_MS, -1);
  expect(overload(50, 10_000)).toBe(Number(CAP));
});

test("latency alone does not lower it", () => {
  expect(network().overload(3_000, 10_000)).toBe(Number(CAP));
});

test("it falls as soon as a part-filled block shows the cost, before any block is late", () => {
  const { pace, block, overload } = network();
  overload(50, 10_000);
  block(200_000n, 50, 1_000);
  expect(Number(pace.gas)).toBeCloseTo(1_000 * BLOCK_WORK_MS, -1);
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
