import { expect, test } from "vitest";
import { expectAgreement } from "../support/agreement.js";
import { requestOf } from "../support/private.js";
import { randomExecution } from "../support/random-execution.js";
import { expectStepAgreement, SCENARIOS } from "../support/scenario-agreement.js";

test.each(SCENARIOS)("interpreter and circuit agree on every step of $name", async ({ steps }) => {
  for (const step of steps) await expectStepAgreement(step);
});

test("interpreter and circuits agree on seeded random bytecode", async () => {
  let judged = 0;
  for (let seed = 1000; seed < 1200; seed++) {
    if ((await expectAgreement(requestOf(randomExecution(seed)), `seed ${seed}`)).wasJudged) judged++;
  }
  expect(judged).toBeGreaterThan(190);
});
