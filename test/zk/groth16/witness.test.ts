import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { SCALAR_MODULUS as R } from "../../../src/curve/bn254.js";
import { type Circuit, loadCircuit } from "../../../src/zk/groth16/circuit.js";
import { compileCircuit } from "../../../src/zk/groth16/compile.js";
import { R1cs } from "../../../src/zk/groth16/r1cs.js";
import { ConstraintError, loadWitnessGenerator } from "../../../src/zk/groth16/witness.js";
import { circuitFile } from "../../support/circuits.js";
import { tempDir } from "../../support/temp.js";

const SOURCE = `include "circomlib/circuits/bitify.circom";
bus Pair() { signal left; signal right[2]; }
function spread(x) { return [x, x + 1, x + 2]; }
template Divide() {
  signal input n, d;
  signal output quotient <-- n \\ d;
  signal remainder <-- n % d;
  n === quotient * d + remainder;
  _ <== Num2Bits(4)(remainder);
}
template Main() {
  input Pair() pairs[2];
  signal input n, d;
  signal output out, loose;
  component divide = Divide();
  divide.n <== n;
  divide.d <== d;
  signal hints[3] <-- spread(n);
  loose <== hints[1] * hints[2];
  out <== divide.quotient * pairs[1].right[0] + pairs[0].left;
}
component main {public [n]} = Main();`;

const pairs = [
  { left: -1, right: [0n, true] },
  { left: 0n, right: [10n, false] },
];
const input = { pairs, n: 23n, d: 5n };

describe("witnesses", () => {
  let circuit: Circuit;
  beforeAll(async () => {
    circuit = await loadCircuit(circuitFile(SOURCE));
  });

  test("passing over the rows that held last time hides no broken one, however often it is asked", () => {
    const rows = Array.from({ length: circuit.r1cs.constraintCount }, (_, row) => row);
    let refused = 0;
    for (const n of [23n, 24n]) {
      const honest = circuit.witness({ ...input, n });
      for (let wire = 1; wire < honest.length; wire++) {
        expect(circuit.violations(honest)).toEqual([]);
        const forged = honest.with(wire, 40n);
        const broken = circuit.violations(forged, rows);
        expect([circuit.violations(forged), circuit.violations(forged)]).toEqual([broken, broken]);
        refused += Number(broken.length > 0);
      }
    }
    expect(refused).toBeGreaterThan(10);
  });

  test("buses, negative numbers and booleans go in, and the constraints accept the witness", () => {
    const witness = circuit.witness(input);
    expect(circuit.publicInputs(witness)).toEqual([39n, 24n * 25n, 23n]);
    expect(circuit.read(witness, "main.pairs[0].left")).toBe(R - 1n);
    expect(circuit.violations(witness)).toEqual([]);
  });

  test("a failed constraint names its template and line, and those of its callers", () => {
    const compute = () => circuit.witness({ ...input, n: 16n, d: 100n });
    expect(compute).toThrow(ConstraintError);
    expect(compute).toThrow(expect.objectContaining({ code: "constraint-failed", template: "Num2Bits" }));
    expect(compute).toThrow(/Num2Bits line \d+, called from Divide line 10, called from Main line 18/);
  });

  test("a generator that has failed many times still works, in the same memory", async () => {
    const generator = await loadWitnessGenerator(circuit.files.witnessGenerator);
    const before = generator.exports.memory.buffer.byteLength;
    for (let run = 0; run < 2000; run++)
      expect(() => generator.compute({ ...input, n: 16n, d: 100n })).toThrow();
    expect(generator.compute(input).values).toEqual(circuit.witness(input).values);
    expect(generator.exports.memory.buffer.byteLength).toBe(before);
  });

  test.each([
    [{ ...input, extra: 1n }, "has no input extra"],
    [{ pairs, n: 1n }, "takes 1 more input values"],
    [{ ...input, n: [1n, 2n] }, "takes 1 values for n, not 2"],
    [{ ...input, d: undefined }, "input d has no value"],
    [{ ...input, d: 0n }, "The witness generator stopped"],
  ])("an input that the circuit cannot take is named: case %#", (wrong, message) => {
    expect(() => circuit.witness(wrong)).toThrow(message);
  });

  test("past the generator's assertions, the constraints still refuse a false witness", () => {
    const witness = circuit.witness({ ...input, n: 16n, d: 100n }, { ignoreAssertions: true });
    expect(circuit.violations(witness)).toHaveLength(1);
  });

  test("an overridden hint flows into all that follows, which shows up a missing constraint", () => {
    const overrides = { "main.divide.quotient": (honest) => honest - 1n, "main.divide.remainder": 8n };
    const witness = circuit.witness(input, { overrides });
    expect(circuit.read(witness, "main.out")).toBe(29n);
    expect(circuit.violations(witness)).toEqual([]);
  });

  test("an override that breaks a constraint is caught by the generator, and by the constraints alone", () => {
    const overrides = { "main.divide.quotient": 5n };
    expect(() => circuit.witness(input, { overrides })).toThrow(ConstraintError);
    expect(circuit.violations(circuit.witness(input, { overrides, ignoreAssertions: true }))).not.toEqual([]);
  });

  test("one signal of an array that is assigned whole can be overridden", () => {
    const witness = circuit.witness(input, { overrides: { "main.hints[2]": (honest) => -honest } });
    expect(circuit.read(witness, "main.loose")).toBe(R - 24n * 25n);
  });

  test("an override that could not take effect is an error", () => {
    expect(() => circuit.witness(input, { overrides: { "main.nothing": 1n } })).toThrow(
      "no signal main.nothing",
    );
    expect(() => circuit.witness(input, { overrides: { "main.d": 1n } })).toThrow("is an input");
  });

  test("changing one wire breaks just rows that mention it", () => {
    const wire = circuit.signals.get("main.out")!;
    expect(circuit.rowsOf(wire)).toHaveLength(1);
    expect(circuit.violations(circuit.witness(input).with(wire, 40n))).toEqual(circuit.rowsOf(wire));
  });

  test("a cut or foreign constraint file is refused", () => {
    const path = join(tempDir(), "cut.r1cs");
    writeFileSync(path, readFileSync(circuit.files.r1cs).subarray(0, 200));
    expect(() => new R1cs(path)).toThrow("cut short");
    expect(() => new R1cs(circuit.files.witnessGenerator)).toThrow("wrong header");
  });
});

describe("compiling", () => {
  beforeAll(() => void vi.stubEnv("NSSA_CACHE_DIR", join(tempDir(), "a cache")));
  afterAll(() => void vi.unstubAllEnvs());
  const square = (factor: number) =>
    `template Square() { signal input x; signal output y <== ${factor} * x * x; }`;

  test("two callers at once compile once, and a change to an included file compiles again", async () => {
    const directory = dirname(circuitFile(square(1), "square"));
    const entry = circuitFile('include "square.circom";\ncomponent main = Square();', "main", directory);
    const steps: string[] = [];
    const compile = () => compileCircuit(entry, { progress: (step) => steps.push(step) });
    const [first, second] = await Promise.all([compile(), compile()]);
    expect([second, await compile()]).toEqual([first, first]);
    expect(steps.filter((step) => step.startsWith("Compiling"))).toEqual(["Compiling main.circom"]);
    expect(Object.values(first).every(existsSync)).toBe(true);

    circuitFile(square(2), "square", directory);
    const changed = await loadCircuit(entry);
    expect(changed.read(changed.witness({ x: 3n }), "main.y")).toBe(18n);
  });

  test("the compiler's complaint reaches the caller, and so does a missing include", async () => {
    const cubic = circuitFile(
      "template T() { signal input x; signal output y <== x * x * x; }\ncomponent main = T();",
    );
    await expect(compileCircuit(cubic)).rejects.toThrow(/did not compile:.*Non quadratic/s);
    await expect(compileCircuit(circuitFile('include "absent.circom";'))).rejects.toThrow(
      'no circuit file "absent.circom"',
    );
  });
});
