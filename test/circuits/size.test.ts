import { expect, test } from "vitest";
import { networkCircuit } from "../../src/zk/bundle/check.js";

test.each([
  ["account", 14],
  ["callSmall", 15],
  ["callLarge", 17],
] as const)("%s fits 2^%i rows, past which its keys and proving time would double", async (name, power) => {
  const { constraintCount, publicCount } = (await networkCircuit(name)).r1cs;
  expect(constraintCount + publicCount + 1).toBeLessThanOrEqual(2 ** power);
});
