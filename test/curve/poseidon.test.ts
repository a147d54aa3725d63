import reference from "poseidon-lite";
import { describe, expect, test } from "vitest";
import { SCALAR_MODULUS as R } from "../../src/curve/bn254.js";
import { range } from "../../src/curve/codegen/code.js";
import { poseidon } from "../../src/protocol/poseidon.js";
import { packagePath } from "../../src/system/paths.js";
import { loadCircuit } from "../../src/zk/groth16/circuit.js";
import { circuitFile } from "../support/circuits.js";
import { seeded } from "../support/seeded.js";

const ARITIES = range(16).map((index) => index + 1);
const random = seeded("poseidon");
const VECTORS = [
  ...[0n, 1n, R - 1n].map((value) => new Array<bigint>(16).fill(value)),
  ...random.times(5, () => random.times(16, () => random.bits(256) % R)),
];

test("Poseidon gives its authors' test vector", () => {
  expect(poseidon([1n, 2n])).toBe(0x115cc0f5e7d690413df64c6b9662e9cf2a3617f2743245519e19607a4417189an);
});

test.each(ARITIES)("Poseidon of %i inputs agrees with poseidon-lite", (arity) => {
  for (const vector of VECTORS) {
    const inputs = vector.slice(0, arity);
    expect(poseidon(inputs)).toBe(reference[`poseidon${arity}`](inputs));
  }
});

describe.each([
  ["our circuits' template", packagePath("circuits", "lib", "poseidon.circom")],
  ["circomlib's template", "circomlib/circuits/poseidon.circom"],
])("Poseidon in JS and in %s", (_, library) => {
  // One arity to a circuit: all 16 of circomlib's take circom2 past 2 GiB, where it fails at random.
  test.each(ARITIES)("give the same vectors for %i inputs", async (arity) => {
    const code = `include "${library}";\ncomponent main = Poseidon(${arity});`;
    const circuit = await loadCircuit(circuitFile(code), { simplify: false });
    for (const vector of VECTORS) {
      const inputs = vector.slice(0, arity);
      const witness = circuit.witness({ inputs });
      expect(circuit.publicInputs(witness)).toEqual([poseidon(inputs)]);
      expect(circuit.violations(witness)).toEqual([]);
    }
  });
});

test("inputs outside the field are reduced, as a circuit would reduce them", () => {
  expect(poseidon([R + 1n, 2n ** 300n, -1n])).toBe(reference.poseidon3([1n, 2n ** 300n % R, R - 1n]));
});

test("no inputs, or more than 16, are a mistake", () => {
  expect(() => poseidon([])).toThrow("1 to 16 inputs, not 0");
  expect(() => poseidon(new Array(17).fill(0n))).toThrow("1 to 16 inputs, not 17");
});
