import { expect, test } from "vitest";
import { randomExecution } from "../support/random-execution.js";
import { runLawfully } from "./lawful.js";

function tally(verdicts: string[]) {
  const counts: Record<string, number> = {};
  for (const verdict of verdicts) counts[verdict] = (counts[verdict] ?? 0) + 1;
  return counts;
}

test("random bytecode breaks no execution rule, and meets each of them", () => {
  const counts = tally(
    Array.from({ length: 600 }, (_, seed) => withSeed(seed, () => runLawfully(randomExecution(seed)))),
  );
  expect(counts.ok).toBeGreaterThan(200);
  expect(Object.keys(counts)).toEqual(
    expect.arrayContaining([
      "account-unowned",
      "arithmetic-error",
      "assertion-failed",
      "balance-not-conserved",
      "balance-not-owned",
      "claim-refused",
      "data-not-owned",
      "unknown-blob",
      "wrong-pda",
    ]),
  );
});

function withSeed<T>(seed: number | string, body: () => T) {
  try {
    return body();
  } catch (cause) {
    throw new Error(`Failed with seed ${seed}.`, { cause });
  }
}
