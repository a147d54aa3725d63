import {
  inverse,
  modulo,
  power,
  rootOfUnity,
  SCALAR_MODULUS,
  viewOf,
  writeElement,
} from "../../curve/bn254.js";
import { ENTRY_BYTES } from "../../curve/quotient.js";
import { at } from "../../protocol/errors.js";
import { MATRICES, type Matrix, type R1cs } from "./r1cs.js";

const R = SCALAR_MODULUS;

/** The rows of a circuit: its constraints, then one for the constant and each public signal, rounded up to a power of two. */
export function domainSizeOf({ constraintCount, publicCount }: R1cs): number {
  return 2 ** (32 - Math.clz32(constraintCount + publicCount));
}

/** The extra rows make the public wires' polynomials independent, so that a proof binds even an input that no constraint uses. */
function forEachEntry(
  r1cs: R1cs,
  matrices: readonly Matrix[],
  visit: (matrix: Matrix, row: number, wire: number, value: bigint) => void,
): void {
  for (let row = 0; row < r1cs.constraintCount; row++) {
    for (const matrix of matrices)
      r1cs.forEachTerm(row, matrix, (wire, value) => visit(matrix, row, wire, value));
  }
  for (let wire = 0; wire <= r1cs.publicCount; wire++) visit(0, r1cs.constraintCount + wire, wire, 1n);
}

/** The entries of A and B, as a .zkey file lists them. */
export function encodeEntries(r1cs: R1cs): Uint8Array {
  let count = 0;
  forEachEntry(r1cs, [0, 1], () => count++);
  const bytes = new Uint8Array(4 + count * ENTRY_BYTES);
  const view = viewOf(bytes);
  const scale = 2n ** 512n % R;
  view.setUint32(0, count, true);
  let offset = 4;
  forEachEntry(r1cs, [0, 1], (matrix, row, wire, value) => {
    view.setUint32(offset, matrix, true);
    view.setUint32(offset + 4, row, true);
    view.setUint32(offset + 8, wire, true);
    writeElement(view, offset + 12, (value * scale) % R);
    offset += ENTRY_BYTES;
  });
  return bytes;
}

/** The value at `tau` of each Lagrange polynomial of the domain: ωⁱ (τⁿ - 1) / (n (τ - ωⁱ)). */
export function lagrangeBasis(size: number, tau: bigint): bigint[] {
  const root = rootOfUnity(size);
  const gaps: bigint[] = [];
  const basis: bigint[] = [];
  let product = 1n;
  for (let index = 0, point = 1n; index < size; index++, point = (point * root) % R) {
    gaps.push(modulo(tau - point, R));
    basis.push((point * product) % R);
    product = (product * at(gaps, index)) % R;
  }
  let factor = modulo((power(tau, BigInt(size), R) - 1n) * inverse(product * BigInt(size), R), R);
  for (let index = size - 1; index >= 0; index--) {
    basis[index] = (at(basis, index) * factor) % R;
    factor = (factor * at(gaps, index)) % R;
  }
  return basis;
}

/** For A, B and C, the value at `tau` of each wire's polynomial. */
export function evaluateWires(r1cs: R1cs, tau: bigint): [bigint[], bigint[], bigint[]] {
  const basis = lagrangeBasis(domainSizeOf(r1cs), tau);
  const sums = MATRICES.map(() => new Array<bigint>(r1cs.wireCount).fill(0n));
  forEachEntry(r1cs, MATRICES, (matrix, row, wire, value) => {
    const column = at(sums, matrix);
    column[wire] = at(column, wire) + value * at(basis, row);
  });
  const reduced = (matrix: Matrix): bigint[] => at(sums, matrix).map((sum) => sum % R);
  return [reduced(0), reduced(1), reduced(2)];
}
