import { expect, test } from "vitest";
import { toHex } from "../../src/protocol/bytes.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { evidenceWindow } from "../../src/protocol/parameters.js";
import { sum } from "../../src/staking/amounts.js";
import { stakingTotals } from "../../src/staking/index.js";
import { TOTAL_POWER_MAX } from "../../src/staking/validator-set.js";
import { seeded } from "../support/seeded.js";
import {
  addressOf,
  doubleSign,
  register,
  StakingChain,
  stake,
  unjail,
  unstake,
  withdraw,
} from "./harness.js";

const VALIDATORS = ["a", "b", "c", "d", "e", "f", "g"];
const STAKERS = [...VALIDATORS, "dora", "eve", "whale"];

/** The harness applies each update by CometBFT's rules, and recounts the supply, after every block. */
function simulate(seed: number, seen: Set<string>) {
  const random = seeded(seed);
  const maxValidators = BigInt(1 + random.below(5));
  const fraction = random.pick([0n, 333n, 1_000n, 10_000n]);
  const chain = new StakingChain(
    { a: 1_003n, b: 701n },
    { staking: { maxValidators }, slashing: { doubleSignBasisPoints: fraction } },
    random.below(10_001),
  );
  chain.fund("whale", WORD_MAX);

  // A model apart from the code: each account's bonded tokens with each validator, after each block.
  const bonded = [
    new Map([
      ["a a", 1_003n],
      ["b b", 701n],
    ]),
  ];
  const barred = new Set<string>();
  let burned = 0n;
  let sleepers: string[] = [];

  for (let height = 1; height <= 120; height++) {
    const now = new Map(bonded[height - 1]);
    const drafts = random.times(random.below(6), () => {
      const to = random.pick(VALIDATORS);
      const from = random.chance(50) ? to : random.pick(STAKERS);
      const amount = from === "whale" ? random.bits(1 + random.below(127)) : BigInt(random.below(700));
      const leaving = random.chance(50) ? (now.get(`${from} ${to}`) ?? 0n) : amount;
      const commissionBasisPoints = random.below(10_001);
      return random.pick([
        { tx: register(to, amount, { commissionBasisPoints }), pair: `${to} ${to}`, change: amount },
        { tx: stake(from, to, amount), pair: `${from} ${to}`, change: amount },
        { tx: unstake(from, to, leaving), pair: `${from} ${to}`, change: -leaving },
        { tx: withdraw(from, to), pair: "", change: 0n },
        { tx: unjail(to), pair: "", change: 0n },
      ]);
    });

    const offence = Math.max(
      1,
      height - 1 - random.below(Number(evidenceWindow(chain.parameters).blocks) + 1),
    );
    const offenders = VALIDATORS.filter((name) => chain.powerAt(BigInt(offence), name) && random.chance(1));
    for (const name of offenders.filter((name) => !barred.has(name))) {
      barred.add(name);
      const then = bonded[Math.max(0, offence - 2)]!;
      burned += sum(STAKERS.map((from) => ((then.get(`${from} ${name}`) ?? 0n) * fraction) / 10_000n));
    }

    if (random.chance(15)) sleepers = VALIDATORS.filter(() => random.chance(25));
    const { codes, events } = chain.block({
      txs: drafts.map(({ tx }) => tx),
      proposer: addressOf(random.pick(VALIDATORS.filter((name) => chain.powerAt(BigInt(height), name)))),
      absent: sleepers,
      evidence: offenders.map((name) => doubleSign(name, BigInt(offence))),
      fees: BigInt(random.below(50)),
      seconds: BigInt(random.below(3)),
    });
    drafts.forEach(({ tx, pair, change }, index) => {
      seen.add(codes[index] === "ok" ? tx.action.kind : codes[index]!);
      if (codes[index] === "ok") now.set(pair, (now.get(pair) ?? 0n) + change);
    });
    for (const { type } of events) seen.add(type!);
    bonded.push(now);

    const set = chain.sets.at(-1)!;
    expect(set.size).toBeLessThanOrEqual(maxValidators);
    expect(sum(set.values())).toBeLessThanOrEqual(TOTAL_POWER_MAX);
    expect(stakingTotals(chain.state)).toMatchObject({ burned, minted: 100n * BigInt(height) });
    for (const name of VALIDATORS.filter((name) => set.has(toHex(addressOf(name))) && !barred.has(name))) {
      const modelled = sum(STAKERS.map((from) => now.get(`${from} ${name}`) ?? 0n));
      expect(chain.validator(name).stake).toBe(String(modelled));
    }
  }
}

test("random staking traffic never yields an update that CometBFT would refuse, and the supply adds up", () => {
  const seen = new Set<string>();
  for (let seed = 1; seed <= 15; seed++) {
    try {
      simulate(seed, seen);
    } catch (cause) {
      throw new Error(`Seed ${seed} failed.`, { cause });
    }
  }
  const wanted = [
    "register",
    "stake",
    "unstake",
    "withdraw",
    "unjail",
    "jailed",
    "slashed",
    "unbonded",
    "still-jailed",
  ];
  expect([...seen]).toEqual(expect.arrayContaining(wanted));
});
