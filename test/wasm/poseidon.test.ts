import reference from "poseidon-lite";
import { expect, test } from "vitest";
import { poseidon } from "../../src/protocol/poseidon.js";
import { packagePath } from "../../src/system/paths.js";
import { SCALAR_MODULUS as R } from "../../src/wasm/bn254.js";
import { range } from "../../src/wasm/code.js";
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

test.each([
  ["our circuits' template", packagePath("circuits", "lib", "poseidon.circom")],
  ["circomlib's template", "circomlib/circuits/poseidon.circom"],
])("Poseidon in JS and in %s give the same vectors for each arity", async (_, library) => {
  const code = `include "${library}";
    template EveryArity() {
      signal input in[16];
      signal output out[16];
      component hashes[16];
      for (var n = 1; n <= 16; n++) {
        hashes[n - 1] = Poseidon(n);
        for (var i = 0; i < n; i++) hashes[n - 1].inputs[i] <== in[i];
        out[n - 1] <== hashes[n - 1].out;
      }
    }
    component main = EveryArity();`;
  const circuit = await loadCircuit(circuitFile(code), { simplify: false });
  for (const vector of VECTORS) {
    const witness = circuit.witness({ in: vector });
    expect(circuit.publicInputs(witness)).toEqual(ARITIES.map((arity) => poseidon(vector.slice(0, arity))));
    expect(circuit.violations(witness)).toEqual([]);
  }
});

test("inputs outside the field are reduced, as a circuit would reduce them", () => {
  expect(poseidon([R + 1n, 2n ** 300n, -1n])).toBe(reference.poseidon3([1n, 2n ** 300n % R, R - 1n]));
});

test("no inputs, or more than 16, are a mistake", () => {
  expect(() => poseidon([])).toThrow("1 to 16 inputs, not 0");
  expect(() => poseidon(new Array(17).fill(0n))).toThrow("1 to 16 inputs, not 17");
});
