import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { networkCircuit } from "../../src/zk/bundle/check.js";
import { loadCircuit } from "../../src/zk/groth16/circuit.js";
import { expectNoSteering, freeWires, mutationSubjects, mutationsOf, steering } from "../support/mutation.js";

test("the analysis finds the hole in a circuit that has one", async () => {
  const leaky = await loadCircuit(fileURLToPath(new URL("gadgets/leaky.circom", import.meta.url)), {
    simplify: false,
  });
  const input = { value: 7, result: 9 };
  expect(freeWires(leaky, input)).toEqual(["main.value"]);
  expect(await steering(leaky, mutationsOf(leaky, input), ["result"])).toEqual(["main.half", "main.value"]);
});

test.each(["account", "callSmall", "callLarge"] as const)(
  "every wire of %s is pinned, but for those that nothing reads",
  async (name) => {
    const free = freeWires(await networkCircuit(name), mutationSubjects()[name].input);
    // The inverse of zero, in a test for zero; a switch between equal wires; and what these jobs have no
    // use for: an update's first nonce, the fee program with no fee, the disclosures before the last call.
    const unread = /\.inv$|^main\.(switches|firstNonce|feeProgram|disclosedHashes)$/;
    expect(free.filter((signal) => !unread.test(signal))).toEqual([]);
  },
);

test("no input or hint of the account circuit moves an output, but by design", () =>
  expectNoSteering("account", 1));
test("no input or hint of the small call circuit moves an output, but by design", () =>
  expectNoSteering("callSmall", 1));
test("a sample of the large call circuit's inputs and hints move no output", () =>
  expectNoSteering("callLarge", 1, 10));
