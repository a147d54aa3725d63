// A sample. test/chaos/circuit-agreement.test.ts has every step and many more seeds.
import { expect, test } from "vitest";
import { expectAgreement } from "../support/agreement.js";
import { requestOf } from "../support/private.js";
import { randomExecution } from "../support/random-execution.js";
import { expectStepAgreement, SCENARIOS } from "../support/scenario-agreement.js";

// The last accepted and the last rejected step of each instruction.
const sample = new Map(
  SCENARIOS.flatMap(({ steps }) => steps).map((step) => [`${step.call} ${step.succeeds}`, step]),
);

test.each([...sample.values()])("interpreter and circuit agree on $label", expectStepAgreement);

test("interpreter and circuits agree on seeded random bytecode", async () => {
  const verdicts = new Set<string>();
  for (let seed = 0; seed < 20; seed++) {
    verdicts.add((await expectAgreement(requestOf(randomExecution(seed, 35)), `seed ${seed}`)).verdict);
  }
  expect(verdicts).toContain("ok");
  expect(verdicts.size).toBeGreaterThan(2);
});
