import { ed25519 } from "@noble/curves/ed25519.js";
import { describe, expect, test } from "vitest";
import { concatBytes, fromHex, fromLittleEndian, toLittleEndian } from "../../src/protocol/bytes.js";
import { formatConsensusKey, proveConsensusKey } from "../../src/protocol/consensus-key.js";
import { gasNeeded } from "../../src/protocol/gas.js";
import { formatAccountId, formatId } from "../../src/protocol/ids.js";
import { DEFAULT_PARAMETERS } from "../../src/protocol/parameters.js";
import { stakingActionCodec } from "../../src/protocol/staking-action.js";
import { UNBONDINGS_MAX } from "../../src/staking/tables.js";
import { PAYOUTS_PER_BLOCK_MAX } from "../../src/staking/unbonding.js";
import {
  accountOf,
  FUNDS,
  keyOf,
  register,
  StakingChain,
  seedOf,
  stake,
  unjail,
  unstake,
  withdraw,
} from "./harness.js";

describe("registering", () => {
  test("locks the stake, and tells the indexer who did what", () => {
    const chain = new StakingChain({ a: 1_000n });
    const { events } = chain.block({ txs: [register("b", 500n, { commissionBasisPoints: 250 })] });
    const [operator, key] = [formatAccountId(accountOf("b")), formatConsensusKey(keyOf("b"))];
    expect(events[0]).toEqual({
      type: "staking",
      action: "register",
      account: formatId(accountOf("b")),
      validator: key,
      amount: "500",
    });
    expect(chain.balance("b")).toBe(FUNDS - 500n);
    expect(chain.validator("b")).toMatchObject({
      operator,
      stake: "500",
      power: "50",
      commission_basis_points: 250,
    });
  });

  const honest = register("b", 100n).action as { keyProof: Uint8Array };
  const s = fromLittleEndian(honest.keyProof.subarray(32));
  const unreduced = concatBytes(
    honest.keyProof.subarray(0, 32),
    toLittleEndian(s + ed25519.Point.Fn.ORDER, 32),
  );
  const identity = fromHex(`01${"00".repeat(31)}`)!;
  const orderEight = "c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a";
  const mixed = ed25519.Point.fromBytes(keyOf("b")).add(ed25519.Point.fromHex(orderEight)).toBytes();
  // For a key of small order, this signature verifies on any message under the lenient rules.
  const forAnything = { keyProof: concatBytes(identity, new Uint8Array(32)) };

  test.each([
    ["a key that is taken", register("a", 100n), "consensus-key-taken"],
    ["a proof copied from another operator's transaction", register("b", 100n, {}, "thief"), "bad-key-proof"],
    [
      "a proof for another chain",
      register("b", 100n, proveConsensusKey(seedOf("b"), "x", accountOf("b"))),
      "bad-key-proof",
    ],
    ["a proof whose scalar is not reduced", register("b", 100n, { keyProof: unreduced }), "bad-key-proof"],
    [
      "a proof that is no signature",
      register("b", 100n, { keyProof: new Uint8Array(64).fill(255) }),
      "bad-key-proof",
    ],
    [
      "the identity as key",
      register("b", 100n, { validator: identity, ...forAnything }),
      "bad-consensus-key",
    ],
    [
      "a key of order 8",
      register("b", 100n, { validator: fromHex(orderEight), ...forAnything }),
      "bad-consensus-key",
    ],
    ["a key with a torsion part", register("b", 100n, { validator: mixed }), "bad-consensus-key"],
    [
      "a key that is not reduced",
      register("b", 100n, { validator: new Uint8Array(32).fill(255) }),
      "bad-consensus-key",
    ],
    ["a key off the curve", register("b", 100n, { validator: toLittleEndian(2n, 32) }), "bad-consensus-key"],
    ["a commission over 100%", register("b", 100n, { commissionBasisPoints: 10_001 }), "bad-commission"],
    ["an empty name", register("b", 100n, { name: "" }), "bad-validator-name"],
    ["a name with an escape sequence", register("b", 100n, { name: "\x1b[2J" }), "bad-validator-name"],
    ["less than the minimum", register("b", 99n), "stake-too-low"],
    ["more than the account has", register("b", FUNDS + 1n), "stake-unaffordable"],
  ])("is refused with %s", (_, tx, code) => {
    expect(new StakingChain({ a: 1_000n }).send(tx)).toEqual([code]);
  });

  test("cannot even be encoded with a key of another length", () => {
    const { action } = register("b", 100n, { validator: new Uint8Array(33) });
    expect(() => stakingActionCodec.encode(action)).toThrow();
  });
});

test.each([
  ["staking nothing", stake("dora", "a", 0n), "stake-too-low"],
  ["staking more than the balance", stake("dora", "a", FUNDS + 1n), "stake-unaffordable"],
  ["staking to an unknown key", stake("dora", "x", 1n), "unknown-validator"],
  ["staking from an account that another program owns", stake("foreign", "a", 1n), "bad-staker"],
  ["an action with no signer", { ...stake("dora", "a", 1n), signers: [] }, "bad-staker"],
  ["an action with two signers", { ...stake("dora", "a", 1n), signers: ["dora", "a"] }, "bad-staker"],
  ["unstaking nothing", unstake("a", "a", 0n), "stake-too-low"],
  ["unstaking more than was staked", unstake("a", "a", 1_001n), "not-enough-staked"],
  ["unstaking another's stake", unstake("dora", "a", 1n), "not-enough-staked"],
  ["withdrawing another's rewards", withdraw("dora", "a"), "nothing-to-withdraw"],
  ["unjailing a validator that is free", unjail("a"), "not-jailed"],
])("%s is refused", (_, tx, code) => {
  const chain = new StakingChain({ a: 1_000n });
  chain.fund("foreign", undefined);
  chain.block();
  expect(chain.send(tx)).toEqual([code]);
});

describe("unbonding", () => {
  const unbonding = () => {
    const chain = new StakingChain({ a: 1_000n }, { rewards: { blockReward: 0n } });
    chain.send(stake("dora", "a", 500n));
    chain.send(unstake("dora", "a", 200n), unstake("dora", "a", 300n));
    return chain;
  };

  test("returns the tokens by itself, and then forgets the stake", () => {
    const chain = unbonding();
    expect(chain.stakeOf("dora", "a")).toMatchObject({
      amount: "0",
      unbonding: [{ amount: "500", completion_height: "8", completion_time_ms: "8000" }],
    });
    chain.blocks(5);
    expect(chain.balance("dora")).toBe(FUNDS - 500n);
    expect(chain.block().events).toContainEqual(expect.objectContaining({ type: "unbonded", amount: "500" }));
    expect(chain.balance("dora")).toBe(FUNDS);
    expect(chain.stakes("dora").stakes).toEqual([]);
  });

  test("waits for both its time and its blocks, as evidence does", () => {
    const [halted, hasty] = [unbonding(), unbonding()];
    halted.blocks(5, { seconds: 1_000n });
    hasty.blocks(20, { seconds: 0n });
    expect([halted.balance("dora"), hasty.balance("dora")]).toEqual([FUNDS - 500n, FUNDS - 500n]);
    halted.block();
    hasty.block({ seconds: 6n });
    expect([halted.balance("dora"), hasty.balance("dora")]).toEqual([FUNDS, FUNDS]);
  });

  test("has a limit for each stake, which frees up as entries finish", () => {
    const chain = new StakingChain({ a: 1_000n });
    const results = chain.blocks(UNBONDINGS_MAX + 1, { txs: [unstake("a", "a", 1n)], seconds: 0n });
    expect(results.flatMap(({ codes }) => codes)).toEqual([
      ...Array(UNBONDINGS_MAX).fill("ok"),
      "too-many-unbondings",
    ]);
    chain.block({ seconds: 6n });
    expect(chain.send(unstake("a", "a", 1n))).toEqual(["ok"]);
  });

  test("a block can pay as many as a block can begin", () => {
    const message = {
      action: unstake("a", "a", 1n).action,
      nonces: [0n],
      chainId: "c",
      signers: [accountOf("a")],
      gas: 0n,
      fee: 0n,
    };
    const { gas, fees } = DEFAULT_PARAMETERS;
    expect(fees.blockGasMax / gasNeeded(gas, { kind: "staking", message })).toBeLessThan(
      PAYOUTS_PER_BLOCK_MAX,
    );
  });

  test("pays a bounded number in one block, and the rest in the next", () => {
    const chain = new StakingChain({ a: 1_000n });
    const names = Array.from({ length: PAYOUTS_PER_BLOCK_MAX + 5 }, (_, index) => `d${index}`);
    chain.send(...names.flatMap((name) => [stake(name, "a", 7n), unstake(name, "a", 7n)]));
    const paid = chain.blocks(8).map(({ events }) => events.filter(({ type }) => type === "unbonded").length);
    expect(paid).toEqual([0, 0, 0, 0, 0, PAYOUTS_PER_BLOCK_MAX, 5, 0]);
    expect(names.filter((name) => chain.balance(name) !== FUNDS)).toEqual([]);
  });
});
