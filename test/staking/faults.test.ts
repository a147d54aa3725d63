import { describe, expect, test } from "vitest";
import { SLASHES_PER_BLOCK_MAX } from "../../src/staking/faults.js";
import { stakingTotals } from "../../src/staking/index.js";
import {
  doubleSign,
  FUNDS,
  keyOf,
  register,
  StakingChain,
  stake,
  unjail,
  unstake,
  withdraw,
} from "./harness.js";

const twoValidators = () => new StakingChain({ a: 10_000n, b: 1_000n });
const burned = (chain: StakingChain) => stakingTotals(chain.state).burned;
const removal = [{ publicKey: keyOf("b"), power: 0n }];

describe("a double sign", () => {
  test("burns a fraction of each stake and removes the key for good", () => {
    const chain = twoValidators();
    chain.send(stake("dora", "b", 505n));
    chain.blocks(3);
    const { updates, events } = chain.block({ evidence: [doubleSign("b", 3n)] });
    expect(updates).toEqual(removal);
    expect(events.map(({ type }) => type)).toEqual(["tombstoned", "slashed", "slashed", "reward"]);
    expect([chain.stakeOf("b")!.amount, chain.stakeOf("dora", "b")!.amount, burned(chain)]).toEqual([
      "900",
      "455",
      150n,
    ]);
    expect(chain.send(unjail("b"), stake("b", "b", 1n), register("b", 100n))).toEqual(
      Array(3).fill("validator-tombstoned"),
    );
    expect(chain.send(unstake("dora", "b", 455n), withdraw("dora", "b"))).toEqual(["ok", "ok"]);
  });

  test("reaches exactly the tokens that stood behind the vote, though they have begun to unbond", () => {
    const chain = twoValidators();
    chain.send(stake("early", "b", 1_000n), stake("fled", "b", 1_000n), stake("mixed", "b", 1_000n));
    // The set of block 4 follows from the stakes after block 2.
    chain.send(unstake("early", "b", 1_000n), stake("in time", "b", 1_000n));
    chain.send(unstake("fled", "b", 1_000n), stake("late", "b", 1_000n));
    chain.send(stake("mixed", "b", 5_000n), unstake("mixed", "b", 400n), unstake("late", "b", 300n));
    chain.block({ evidence: [doubleSign("b", 4n)] });
    const held = (name: string) => {
      const { amount, unbonding } = chain.stakeOf(name, "b")!;
      return [amount, ...unbonding.map((entry) => entry.amount)].map(Number);
    };
    expect(["early", "in time", "fled", "late", "mixed"].map(held)).toEqual([
      [0, 1000],
      [900],
      [0, 900],
      [700, 300],
      [5540, 360],
    ]);
    expect(burned(chain)).toBe(chain.powerAt(4n, "b"));
    chain.blocks(6);
    expect(chain.balance("fled")).toBe(FUNDS - 100n);
  });

  test("is penalised once, in the first block too, however often it is reported", () => {
    const chain = twoValidators();
    chain.block({ evidence: [doubleSign("b", 1n), doubleSign("b", 1n)] });
    expect(
      chain.block({ evidence: [{ ...doubleSign("b", 2n), kind: "light-client-attack" }] }).updates,
    ).toEqual([]);
    expect(burned(chain)).toBe(100n);
  });

  test("by an unknown key, or evidence of an unknown kind, changes nothing", () => {
    const chain = twoValidators();
    const { updates } = chain.block({
      evidence: [doubleSign("x", 1n), { ...doubleSign("b", 1n), kind: "unknown" }],
    });
    expect([updates, burned(chain)]).toEqual([[], 0n]);
  });

  test("is slashed though the offender is already jailed and out of the set", () => {
    const chain = twoValidators();
    chain.blocks(8, { absent: ["b"] });
    const { updates } = chain.block({ evidence: [{ ...doubleSign("b", 5n), kind: "light-client-attack" }] });
    expect([updates, burned(chain), chain.validator("b").status]).toEqual([[], 100n, "tombstoned"]);
  });

  test("with many delegators takes several blocks, and none can leave unslashed meanwhile", () => {
    const chain = twoValidators();
    const names = Array.from({ length: 2 * SLASHES_PER_BLOCK_MAX + 10 }, (_, index) => `d${index}`);
    chain.send(...names.map((name) => stake(name, "b", 100n)));
    chain.blocks(2);
    const txs = names.map((name) => unstake(name, "b", 100n));
    expect(new Set(chain.block({ evidence: [doubleSign("b", 3n)], txs }).codes)).toEqual(
      new Set(["not-enough-staked"]),
    );
    expect(new Set(names.map((name) => chain.stakeOf(name, "b")!.amount))).toEqual(new Set(["90"]));
    const slashed = chain
      .blocks(3)
      .map(({ events }) => events.filter(({ type }) => type === "slashed").length);
    expect(slashed).toEqual([SLASHES_PER_BLOCK_MAX, 11, 0]);
    expect(burned(chain)).toBe(100n + 10n * BigInt(names.length));
  });
});

describe("downtime", () => {
  test("jails after one miss too many, burns nothing, and ends when the operator asks in time", () => {
    const chain = twoValidators();
    chain.block();
    chain.blocks(3, { absent: ["b"] });
    expect(chain.validator("b")).toMatchObject({
      status: "active",
      uptime: { missed: 3, counted: 3, window: 10 },
    });
    const { updates, events } = chain.block({ absent: ["b"] });
    expect([updates, events[0]!.type]).toEqual([removal, "jailed"]);
    expect(chain.validator("b")).toMatchObject({ status: "jailed", stake: "1000", jailed_until_ms: "10000" });

    chain.blocks(3, { absent: ["b"] });
    expect(chain.send(unjail("b"), unjail("a", "b"))).toEqual(["still-jailed", "not-operator"]);
    expect(chain.block({ txs: [unjail("b")] }).updates).toEqual([{ publicKey: keyOf("b"), power: 100n }]);
    expect(chain.validator("b").uptime).toEqual({ missed: 0, counted: 0, window: 10 });
    chain.blocks(12);
    expect(chain.validator("b").uptime).toEqual({ missed: 0, counted: 10, window: 10 });
  });

  test("counts only the misses inside the window", () => {
    const chain = twoValidators();
    for (let round = 0; round < 4; round++) {
      chain.blocks(7);
      chain.blocks(3, { absent: ["b"] });
    }
    expect(chain.validator("b")).toMatchObject({ status: "active", uptime: { missed: 3 } });
    chain.blocks(6);
    chain.block({ absent: ["b"] });
    expect(chain.validator("b").status).toBe("jailed");
  });

  test("does not end while the operator has too little staked", () => {
    const chain = twoValidators();
    chain.blocks(12, { absent: ["b"] });
    const txs = [unstake("b", "b", 950n), unjail("b"), stake("b", "b", 50n), unjail("b")];
    expect(chain.send(...txs)).toEqual(["ok", "stake-too-low", "ok", "ok"]);
  });
});
