import reference from "poseidon-lite";
import { expect, test } from "vitest";
import { SCALAR_MODULUS as R } from "../../src/curve/bn254.js";
import { poseidon } from "../../src/protocol/poseidon.js";
import { ARITIES, VECTORS } from "./poseidon-vectors.js";

test("Poseidon gives its authors' test vector", () => {
  expect(poseidon([1n, 2n])).toBe(0x115cc0f5e7d690413df64c6b9662e9cf2a3617f2743245519e19607a4417189an);
});

test.each(ARITIES)("Poseidon of %i inputs agrees with poseidon-lite", (arity) => {
  for (const vector of VECTORS) {
    const inputs = vector.slice(0, arity);
    expect(poseidon(inputs)).toBe(reference[`poseidon${arity}`](inputs));
  }
});

test("inputs outside the field are reduced, as a circuit would reduce them", () => {
  expect(poseidon([R + 1n, 2n ** 300n, -1n])).toBe(reference.poseidon3([1n, 2n ** 300n % R, R - 1n]));
});

test("no inputs, or more than 16, are a mistake", () => {
  expect(() => poseidon([])).toThrow("1 to 16 inputs, not 0");
  expect(() => poseidon(new Array(17).fill(0n))).toThrow("1 to 16 inputs, not 17");
});
