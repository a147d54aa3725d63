// A sample. test/chaos/circuit-agreement.test.ts has many more seeds.
import { expect, test } from "vitest";
import { expectAgreement } from "../support/agreement.js";
import { requestOf } from "../support/private.js";
import { randomExecution } from "../support/random-execution.js";

test("interpreter and circuits agree on seeded random bytecode", async () => {
  const verdicts = new Set<string>();
  for (let seed = 0; seed < 20; seed++) {
    verdicts.add((await expectAgreement(requestOf(randomExecution(seed, 35)), `seed ${seed}`)).verdict);
  }
  expect(verdicts).toContain("ok");
  expect(verdicts.size).toBeGreaterThan(2);
});
