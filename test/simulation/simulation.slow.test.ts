import { expect, test } from "vitest";
import { seedsToRun } from "../support/seeded.js";
import { ACCIDENTS } from "./replica.js";
import { simulate } from "./simulate.js";
import { makeWorld } from "./world.js";

const SUCCESSES = [
  "authenticated_transfer Transfer",
  ...["Transfer", "Mint", "Burn"].map((name) => `token ${name}`),
  ...["SwapExactInput", "SwapExactOutput", "AddLiquidity", "RemoveLiquidity"].map((name) => `amm ${name}`),
  "deployment",
  ...["Forward", "PayBefore", "Write"].map((name) => `toolbox ${name}`),
  ...["register", "stake", "unstake", "withdraw", "unjail"].map((name) => `staking ${name}`),
  ...["payment", "withdrawal", "deposit"].map((name) => `private ${name}`),
];
const VOTES = ["ballot", "upgrade", "amendment", "an accident at a switch"];
const REFUSALS = [
  "malformed",
  "wrong-chain",
  "wrong-nonce",
  "bad-signature",
  "out-of-gas",
  "fee-unaffordable",
  "assertion-failed",
  "program-exists",
  "bad-proof",
  "nullifier-spent",
];

test("replicas agree with each other and with a model, through random traffic, crashes and snapshots", async () => {
  const world = await makeWorld();
  const seeds = seedsToRun(6);
  const seen = new Set<string>();
  for (const seed of seeds) for (const label of await simulate(world, seed)) seen.add(label);
  // A seed that is replayed alone need not meet everything.
  const wanted =
    seeds.length > 1
      ? [...SUCCESSES, ...REFUSALS, ...ACCIDENTS, "unbonded", "jailed", "slashed", ...VOTES]
      : ["ok"];
  expect(wanted.filter((label) => !seen.has(label))).toEqual([]);
});
