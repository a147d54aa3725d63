import { expect, test } from "vitest";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { sum } from "../../src/staking/amounts.js";
import { TOTAL_POWER_MAX } from "../../src/staking/validator-set.js";
import { applyUpdates, doubleSign, keyOf, register, StakingChain, stake, unstake } from "./harness.js";

const update = (name: string, power: bigint) => ({ publicKey: keyOf(name), power });

test("the model of CometBFT refuses what CometBFT refuses", () => {
  const set = applyUpdates(new Map(), [update("a", 1n)]);
  expect(() => applyUpdates(set, [update("b", 1n), update("b", 2n)])).toThrow("duplicate");
  expect(() => applyUpdates(set, [update("b", 0n)])).toThrow("no such validator");
  expect(() => applyUpdates(set, [update("a", 0n)])).toThrow("empty");
  expect(() => applyUpdates(set, [update("b", 2n ** 60n - 1n)])).toThrow("too high");
});

test("several changes to one key in a block give one update, and no change gives none", () => {
  const chain = new StakingChain({ a: 1_000n });
  const txs = [
    register("b", 100n),
    stake("dora", "b", 400n),
    unstake("dora", "b", 150n),
    stake("a", "a", 9n),
  ];
  expect(chain.block({ txs }).updates).toEqual([update("b", 35n)]);
  expect(chain.block().updates).toEqual([]);
});

test("joining and leaving in one block sends nothing", () => {
  const chain = new StakingChain({ a: 1_000n });
  const { codes, updates } = chain.block({ txs: [register("b", 100n), unstake("b", "b", 100n)] });
  expect([codes, updates]).toEqual([["ok", "ok"], []]);
});

test("dust, and genesis validators with no place in the set, are not sent with power 0", () => {
  const chain = new StakingChain(
    { a: 1_000n, b: 900n, c: 800n, dust: 9n },
    { staking: { maxValidators: 2n } },
  );
  expect(chain.firstUpdates).toEqual([update("a", 100n), update("b", 90n)]);
  expect(["b", "c", "dust"].map((name) => chain.validator(name).status)).toEqual([
    "active",
    "candidate",
    "inactive",
  ]);
  expect(chain.block({ txs: [unstake("c", "c", 795n)] }).updates).toEqual([]);
});

test("a full set gives way to more stake, and a candidate fills a place that opens", () => {
  const chain = new StakingChain({ a: 1_000n, b: 900n }, { staking: { maxValidators: 2n } });
  expect(chain.block({ txs: [register("c", 950n)] }).updates).toEqual([update("c", 95n), update("b", 0n)]);
  expect(chain.block({ txs: [unstake("a", "a", 1_000n)] }).updates).toEqual([
    update("b", 90n),
    update("a", 0n),
  ]);
});

test("a validator leaves when its operator falls below the minimum, whatever is delegated, and can return", () => {
  const chain = new StakingChain({ a: 1_000n, b: 100n });
  chain.send(stake("dora", "b", 5_000n));
  expect(chain.block({ txs: [unstake("b", "b", 1n)] }).updates).toEqual([update("b", 0n)]);
  expect(chain.block({ txs: [stake("b", "b", 1n)] }).updates).toEqual([update("b", 510n)]);
});

test("the last validator stays in the set until another is eligible", () => {
  const chain = new StakingChain({ a: 1_000n });
  expect(chain.block({ txs: [unstake("a", "a", 1_000n)] })).toMatchObject({ codes: ["ok"], updates: [] });
  chain.blocks(8);
  expect(chain.block({ txs: [register("b", 100n)] }).updates).toEqual([update("b", 10n), update("a", 0n)]);
});

test("the set is never empty, and keeps the least blameworthy when nobody is eligible", () => {
  const chain = new StakingChain({ left: 1_000n, jailed: 1_000n, barred: 1_000n });
  chain.blocks(4, { absent: ["jailed"] });
  const { updates } = chain.block({
    absent: ["jailed"],
    evidence: [doubleSign("barred", 2n)],
    txs: [unstake("left", "left", 1_000n)],
  });
  expect(new Set(updates)).toEqual(new Set([update("jailed", 0n), update("barred", 0n)]));
  expect(chain.blocks(5, { absent: ["left"] }).flatMap(({ updates }) => updates)).toEqual([]);
  expect(chain.validator("left")).toMatchObject({ status: "jailed", power: "100" });
  expect(chain.block({ evidence: [doubleSign("left", 9n)] }).updates).toEqual([]);
});

test("the largest stakes are scaled far below 2^53, in proportion, and a small validator keeps a vote", () => {
  const chain = new StakingChain({ a: WORD_MAX, b: WORD_MAX / 2n, small: 100n });
  chain.fund("whale", WORD_MAX);
  chain.send(stake("whale", "a", WORD_MAX));
  const [a, b, small] = ["a", "b", "small"].map((name) => chain.powerAt(3n, name)!);
  expect(sum([a!, b!, small!])).toBeLessThanOrEqual(TOTAL_POWER_MAX);
  expect(a).toBeGreaterThan(TOTAL_POWER_MAX / 4n);
  expect([a! / b!, small]).toEqual([4n, 1n]);
  expect(chain.validator("a").stake).toBe(String(2n * WORD_MAX));
});
