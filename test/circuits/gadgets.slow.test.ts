import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { FIELD_ORDER } from "../../src/protocol/field.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { resultOperand } from "../../src/vm/bytecode/operands.js";
import { BASIC_OPS, PRODUCT_OPS, type Step } from "../../src/vm/bytecode/shape.js";
import { runSteps, squareRoot, wordOf } from "../../src/vm/bytecode/steps.js";
import { type Circuit, loadCircuit, type WitnessOptions } from "../../src/zk/groth16/circuit.js";
import type { CircuitInput } from "../../src/zk/groth16/witness.js";
import { sortingSwitches } from "../../src/zk/witness/routing.js";
import { seeded } from "../support/seeded.js";

const gadget = (name: string) =>
  loadCircuit(fileURLToPath(new URL(`gadgets/${name}.circom`, import.meta.url)));

/** The outputs, or undefined if the constraints refuse. */
function outputs(circuit: Circuit, input: CircuitInput, overrides?: WitnessOptions["overrides"]) {
  const witness = circuit.witness(input, { ignoreAssertions: true, ...(overrides && { overrides }) });
  return circuit.violations(witness).length === 0 ? circuit.publicInputs(witness) : undefined;
}

function interpret(op: Step["op"], guard: bigint, a: bigint, b: bigint) {
  const values = [guard, a, b];
  let failed = false;
  runSteps([{ op, guard: 0, a: 1, b: 2, message: "" } as Step], values, [], () => {
    failed = true;
  });
  return failed ? undefined : [wordOf(values, resultOperand(0))];
}

const EDGES = [
  0n,
  1n,
  2n,
  3n,
  2n ** 64n - 1n,
  2n ** 64n,
  2n ** 64n + 1n,
  2n ** 127n,
  WORD_MAX - 1n,
  WORD_MAX,
];
const CASES = [0n, 2n].flatMap((guard) => EDGES.flatMap((a) => EDGES.map((b) => ({ guard, a, b }))));

describe("steps agree with the interpreter on every pair of edge values", () => {
  test.each(BASIC_OPS)("%s", async (op) => {
    const circuit = await gadget("basic-step");
    for (const { guard, a, b } of CASES) {
      const result = outputs(circuit, { op: BASIC_OPS.indexOf(op), guard, a, b });
      expect(result, `${a}, ${b}, guard ${guard}`).toEqual(interpret(op, guard, a, b));
    }
  });

  test.each(PRODUCT_OPS)("%s, and only with the right factor", async (op) => {
    const circuit = await gadget("product-step");
    for (const { guard, a, b } of CASES) {
      const x = guard === 0n ? 0n : op === "mul" ? a : op === "sqrt" ? squareRoot(a) : b === 0n ? 0n : a / b;
      const run = (factor: bigint) =>
        outputs(circuit, { op: PRODUCT_OPS.indexOf(op), guard, left: a, right: b, x: factor });
      expect(run(x), `${a}, ${b}, guard ${guard}`).toEqual(interpret(op, guard, a, b));
      for (const wrong of [x + 1n, x - 1n]) expect(run(wrong), `${a}, ${b} by ${wrong}`).toBeUndefined();
    }
  });
});

test("an operation that does not exist is refused", async () => {
  expect(outputs(await gadget("basic-step"), { op: 6, guard: 1, a: 1, b: 1 })).toBeUndefined();
  expect(outputs(await gadget("product-step"), { op: 4, guard: 1, left: 1, right: 1, x: 1 })).toBeUndefined();
});

test("a product or a quotient that wraps the field is refused", async () => {
  const circuit = await gadget("product-step");
  const x = FIELD_ORDER / WORD_MAX + 1n;
  const wrapped = (x * WORD_MAX) % FIELD_ORDER;
  expect(wrapped).toBeLessThan(WORD_MAX);
  expect(outputs(circuit, { op: 0, guard: 1, left: x, right: WORD_MAX, x })).toBeUndefined();
  expect(outputs(circuit, { op: 1, guard: 1, left: wrapped, right: WORD_MAX, x })).toBeUndefined();
  expect(outputs(circuit, { op: 3, guard: 1, left: 9, right: 0, x: -3 })).toBeUndefined();
});

test("a field element splits in one way, though its bits could also spell it plus the order", async () => {
  const circuit = await gadget("split-field");
  expect(outputs(circuit, { value: FIELD_ORDER - 1n })).toEqual([
    (FIELD_ORDER - 1n) & WORD_MAX,
    (FIELD_ORDER - 1n) >> 128n,
  ]);

  const symbols = readFileSync(circuit.files.symbols, "latin1");
  const decomposition = /,(main\.[^,]*\.n2b\.out)\[0\]/.exec(symbols)![1];
  const spelling = (value: bigint) =>
    Object.fromEntries(
      Array.from({ length: 254 }, (_, bit) => [`${decomposition}[${bit}]`, (value >> BigInt(bit)) & 1n]),
    );
  expect(outputs(circuit, { value: 5n }, spelling(5n))).toEqual([5n, 0n]);
  expect(outputs(circuit, { value: 5n }, spelling(5n + FIELD_ORDER))).toBeUndefined();
});

describe("memory", () => {
  const cells = [10n, 11n, 11n, 13n, WORD_MAX];
  const access = (addresses: number[], values = addresses.map((address) => cells[address] ?? 0n)) => ({
    cells,
    addresses,
    values,
    switches: sortingSwitches([...cells.keys(), ...addresses]),
  });

  test("gives any cell to any read", async () => {
    const [circuit, random] = [await gadget("memory"), seeded("memory")];
    for (let round = 0; round < 300; round++) {
      expect(outputs(circuit, access(random.times(6, () => random.below(5))))).toEqual([]);
    }
  });

  test("refuses a wrong value or an address past the last cell, however the switches are set", async () => {
    const [circuit, random] = [await gadget("memory"), seeded("switches")];
    const lies = [
      access([0, 1, 2, 3, 4, 4], [10n, 11n, 11n, 11n, WORD_MAX, WORD_MAX]),
      access([0, 1, 2, 3, 4, 5]),
    ];
    for (const lie of lies) {
      expect(outputs(circuit, lie)).toBeUndefined();
      for (let round = 0; round < 300; round++) {
        const switches = lie.switches.map((setting) =>
          random.chance(10) ? random.pick([0, 1, 2, -1]) : setting,
        );
        expect(outputs(circuit, { ...lie, switches })).toBeUndefined();
      }
    }
  });
});
