import { expect, test } from "vitest";
import { seedsToRun } from "../support/seeded.js";
import { fuzz } from "./harness.js";
import * as samples from "./samples.js";

/** `outcomes` must each be met, which shows that the damage is neither too light nor too heavy. */
const DECODERS = [
  {
    target: "frames",
    claim: "a damaged stream is never taken for a fault of the app",
    cases: 4_000,
    prepare: samples.frames,
    outcomes: ["answered", "refused", "incomplete"],
  },
  {
    target: "transactions",
    claim: "damaged bytes are refused, or are the one encoding of what they decode to",
    cases: 12_000,
    outcomes: ["public", "private", "deployment", "staking", "malformed", "limit-exceeded"],
  },
  {
    target: "bytecode",
    claim: "a damaged program is refused, or is within the limits, has one encoding and breaks no rule",
    cases: 8_000,
    outcomes: ["refused", "ok", "assertion-failed"],
  },
  {
    target: "proofs",
    claim: "no changed proof is accepted, and none has a second encoding",
    cases: 1_500,
    prepare: samples.proofs,
    outcomes: [
      "wrong-length",
      "coordinate-out-of-range",
      "point-at-infinity",
      "point-off-curve",
      "equation-false",
    ],
  },
  {
    target: "state-proofs",
    claim: "no changed ICS-23 proof is accepted",
    cases: 3_000,
    prepare: samples.stateProofs,
    outcomes: ["refused", "unchanged"],
  },
  {
    target: "snapshots",
    claim: "a lying peer's chunks restore the trusted state or nothing",
    cases: 2_000,
    outcomes: ["offer refused", "retry", "reject-snapshot", "restored"],
  },
  {
    target: "genesis",
    claim: "a damaged file or config is read, or refused in one short printable line",
    cases: 600,
    prepare: samples.genesis,
    outcomes: ["genesis read", "genesis refused", "config read", "config refused"],
  },
  {
    target: "home",
    claim:
      "a node's damaged description, settings or key manifest is read, or refused in one short printable line",
    cases: 1_500,
    outcomes: ["read", "bad-file", "newer-format", "bad-config", "bad-key-manifest"],
  },
  {
    target: "queries",
    claim: "no request, of any shape, is a fault",
    cases: 6_000,
    prepare: samples.queries,
    outcomes: ["answered", "bad-query", "not-found", "simulated", "not simulated"],
  },
  {
    target: "proposals",
    claim: "any ballot's bytes are ignored, or have one encoding and are judged without a fault",
    cases: 6_000,
    outcomes: ["refused", "sound", "unsound", "later"],
  },
  {
    target: "wallet",
    claim: "a damaged file is read, or refused in one short printable line that holds no secret",
    cases: 1_000,
    outcomes: ["read", "wallet-damaged", "wallet-too-new", "wrong-password"],
  },
];

export function testDecoders({ scale, firstSeed }: { scale: number; firstSeed: number }) {
  for (const { target, claim, cases, prepare, outcomes } of DECODERS) {
    test(`${target}: ${claim}`, async () => {
      const seeds = seedsToRun(Math.round(cases * scale), firstSeed);
      const tally = await fuzz(target, seeds, await prepare?.());
      expect(Object.values(tally).reduce((sum, count) => sum + count)).toBe(seeds.length);
      // Fewer cases, or a seed that is replayed alone, need not meet the rarest.
      if (seeds.length >= cases) expect(Object.keys(tally)).toEqual(expect.arrayContaining(outcomes));
    });
  }
}
