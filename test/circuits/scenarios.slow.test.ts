// A sample. test/chaos/circuit-agreement.test.ts has every step.
import { test } from "vitest";
import { expectStepAgreement, SCENARIOS } from "../support/scenario-agreement.js";

// The last accepted and the last rejected step of each instruction.
const sample = new Map(
  SCENARIOS.flatMap(({ steps }) => steps).map((step) => [`${step.call} ${step.succeeds}`, step]),
);

test.each([...sample.values()])("interpreter and circuit agree on $label", expectStepAgreement);
