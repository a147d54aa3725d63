import { expect, test, vi } from "vitest";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { assertSupply, auditStaking, stakingTotals } from "../../src/staking/index.js";
import { VALIDATORS } from "../../src/staking/tables.js";
import { addressOf, FUNDS, StakingChain, stake, unstake, withdraw } from "./harness.js";

const by = (name: string) => ({ proposer: addressOf(name) });

test("the first block has no votes, so its proposer takes the whole reward", () => {
  const chain = new StakingChain({ a: 1_000n, b: 1_000n });
  chain.block(by("b"));
  expect([chain.rewards("a"), chain.rewards("b")]).toEqual([0n, 100n]);
});

test("half goes to the proposer, the rest to the signers by power, and the remainder to the proposer", () => {
  const chain = new StakingChain({ a: 1_000n, b: 2_000n, c: 4_000n });
  chain.block(by("a"));
  chain.block({ ...by("a"), fees: 7n });
  // Of 107, the signers share 53 as 7, 15 and 30, and the proposer gets the other 55.
  expect(["a", "b", "c"].map((name) => chain.rewards(name))).toEqual([100n + 7n + 55n, 15n, 30n]);
  expect(stakingTotals(chain.state)).toEqual({
    stake: 7_000n,
    unbonding: 0n,
    rewards: 207n,
    minted: 200n,
    burned: 0n,
  });
});

test("an absent validator earns nothing, and the others share its part", () => {
  const chain = new StakingChain({ a: 1_000n, b: 1_000n, c: 1_000n });
  chain.block(by("a"));
  chain.block({ ...by("a"), absent: ["c"] });
  expect(["a", "b", "c"].map((name) => chain.rewards(name))).toEqual([175n, 25n, 0n]);
});

test("signers are paid by the power that CometBFT reports, not by their stake now", () => {
  const chain = new StakingChain({ a: 1_000n, b: 1_000n });
  chain.block({ ...by("a"), txs: [stake("b", "b", 9_000n)] });
  chain.blocks(2, by("a"));
  expect(chain.rewards("b")).toBe(50n);
  chain.block(by("a"));
  expect(chain.rewards("b")).toBe(50n + 45n);
});

test("the operator takes its commission, and the stakers share the rest pro rata", () => {
  const chain = new StakingChain({ a: 1_000n }, {}, 2_000);
  chain.send(stake("dora", "a", 3_000n));
  chain.blocks(9);
  expect([chain.rewards("a"), chain.rewards("dora", "a")]).toEqual([200n + 200n, 600n]);
  expect(chain.send(withdraw("a"), withdraw("dora", "a"))).toEqual(["ok", "ok"]);
  expect([chain.balance("a"), chain.balance("dora")]).toEqual([FUNDS + 400n, FUNDS - 3_000n + 600n]);
});

test("a new staker has no part in earlier rewards, and unbonding tokens earn none", () => {
  const chain = new StakingChain({ a: 1_000n });
  chain.blocks(5);
  chain.send(stake("dora", "a", 1_000n));
  chain.send(unstake("dora", "a", 1_000n));
  chain.blocks(3);
  expect([chain.rewards("a"), chain.rewards("dora", "a")]).toEqual([950n, 50n]);
});

test("fractions add up, however often a staker withdraws", () => {
  const chain = new StakingChain({ a: 970n });
  chain.send(stake("eager", "a", 15n), stake("patient", "a", 15n));
  chain.blocks(19, { txs: [withdraw("eager", "a")] });
  expect(chain.rewards("patient", "a")).toBe(30n);
  expect(chain.balance("eager") - (FUNDS - 15n) + chain.rewards("eager", "a")).toBe(30n);
});

test("when all have left and withdrawn, not one token of reward is stranded", () => {
  const chain = new StakingChain({ a: 777n });
  chain.send(stake("dora", "a", 13n));
  chain.blocks(5, { fees: 3n });
  chain.send(unstake("dora", "a", 13n), withdraw("dora", "a"));
  chain.blocks(7);
  chain.send(unstake("a", "a", 777n), withdraw("a"));
  // Only the reward of that last block.
  expect(stakingTotals(chain.state).rewards).toBe(100n);
});

test("a validator that has left is still paid for the blocks that it signs and proposes", () => {
  const chain = new StakingChain({ a: 1_000n, b: 1_000n });
  chain.block({ ...by("a"), txs: [unstake("b", "b", 1_000n)] });
  chain.block(by("b"));
  chain.blocks(3, by("a"));
  expect(chain.rewards("b")).toBe(75n + 25n);
  expect(chain.send(withdraw("b"), withdraw("b"))).toEqual(["ok", "nothing-to-withdraw"]);
});

test("what an unknown proposer or voter would earn goes to the next block", () => {
  const chain = new StakingChain({ a: 1_000n });
  chain.block({ proposer: new Uint8Array(0), votes: [{ address: addressOf("x"), power: 5n, signed: true }] });
  expect([chain.rewards("a"), stakingTotals(chain.state).rewards]).toEqual([0n, 100n]);
  chain.block();
  expect(chain.rewards("a")).toBe(200n);
});

test("a block's cost does not grow with the number of delegators", () => {
  const accessesWith = (delegators: number) => {
    const chain = new StakingChain({ a: 1_000n });
    chain.audits = false;
    chain.send(...Array.from({ length: delegators }, (_, index) => stake(`d${index}`, "a", 10n)));
    const spies = (["get", "set", "range"] as const).map((method) => vi.spyOn(chain.state, method));
    chain.block();
    return spies.map((spy) => spy.mock.calls.length);
  };
  expect(accessesWith(300)).toEqual(accessesWith(1));
});

test("an account at the largest balance takes what fits, and the rest waits among its rewards", () => {
  const chain = new StakingChain({ a: 1_000n, b: 1_000n }, { rewards: { blockReward: 0n } });
  chain.send(unstake("b", "b", 500n));
  chain.fund("b", WORD_MAX - 200n);
  chain.blocks(6);
  expect([chain.balance("b"), chain.rewards("b")]).toEqual([WORD_MAX, 300n]);
  expect(chain.send(withdraw("b"))).toEqual(["nothing-to-withdraw"]);
  chain.fund("b", 0n);
  chain.send(withdraw("b"));
  expect(chain.balance("b")).toBe(300n);
});

test("the supply check and the audit notice a single stray token", () => {
  const chain = new StakingChain({ a: 1_000n });
  chain.block();
  const ledger = { genesis: 1_010n, publicTotal: 4n, privateTotal: 6n };
  assertSupply(chain.state, ledger);
  expect(() => assertSupply(chain.state, { ...ledger, privateTotal: 7n })).toThrow(
    "holds 1111 native tokens",
  );
  const validator = VALIDATORS.get(chain.state, addressOf("a"))!;
  VALIDATORS.put(chain.state, { ...validator, rewardPool: validator.rewardPool + 1n }, addressOf("a"));
  expect(() => auditStaking(chain.state)).toThrow("Broken invariant");
});
