import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { loadCircuit } from "../../src/zk/groth16/circuit.js";
import { expectNoSteering, expectPinned, freeWires, mutationsOf, steering } from "../support/mutation.js";

test("the analysis finds the hole in a circuit that has one", async () => {
  const leaky = await loadCircuit(fileURLToPath(new URL("gadgets/leaky.circom", import.meta.url)), {
    simplify: false,
  });
  const input = { value: 7, result: 9 };
  expect(freeWires(leaky, input)).toEqual(["main.value"]);
  expect(await steering(leaky, mutationsOf(leaky, input), ["result"])).toEqual(["main.half", "main.value"]);
});

test.each(["account", "callSmall"] as const)(
  "every wire of %s is pinned, but for those that nothing reads",
  expectPinned,
);

test("no input or hint of the account circuit moves an output, but by design", () =>
  expectNoSteering("account", 1));
