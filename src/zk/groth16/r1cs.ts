import { ELEMENT_BYTES, readElement, SCALAR_MODULUS, viewOf } from "../../curve/bn254.js";
import { at, invariant } from "../../protocol/errors.js";
import { SectionFile } from "./sections.js";
import type { Witness } from "./witness.js";

/** Row i of the system says (A·w)(B·w) = C·w. */
export const MATRICES = [0, 1, 2] as const;
export type Matrix = (typeof MATRICES)[number];

const TERM_BYTES = 4 + ELEMENT_BYTES;

/** Two million terms have twenty thousand coefficients between them, so equal ones share a bigint. */
function sharingReader(view: DataView): (offset: number) => bigint {
  const known = new Map<number, { readonly offset: number; readonly value: bigint }>();
  const isSame = (a: number, b: number): boolean => {
    for (let i = 0; i < ELEMENT_BYTES; i += 4)
      if (view.getInt32(a + i) !== view.getInt32(b + i)) return false;
    return true;
  };
  return (offset) => {
    let key = 0;
    for (let i = 0; i < ELEMENT_BYTES; i += 4) key = (Math.imul(key, 31) + view.getInt32(offset + i)) >> 1;
    const earlier = known.get(key);
    if (earlier && isSame(earlier.offset, offset)) return earlier.value;
    const value = readElement(view, offset);
    known.set(key, { offset, value });
    return value;
  };
}

/** A circuit's constraints, read from an .r1cs file. */
export class R1cs {
  readonly wireCount: number;
  /** Outputs and public inputs, which are wires 1 to `publicCount`. */
  readonly publicCount: number;
  readonly constraintCount: number;
  /** The terms of a matrix's row begin at index `starts[3 * row + matrix]` of the two lists below. */
  readonly #starts: Uint32Array;
  readonly #wires: Uint32Array;
  readonly #coefficients: bigint[] = [];
  #rowsByWire: number[][] | undefined;
  /** The last witness that broke no row. */
  #satisfying: readonly bigint[] | undefined;

  constructor(path: string) {
    const file = new SectionFile(path, "r1cs");
    const header = viewOf(file.read(1, 64));
    if (readElement(header, 4) !== SCALAR_MODULUS) throw file.malformed("it is not over BN254");
    this.wireCount = header.getUint32(36, true);
    this.publicCount = header.getUint32(40, true) + header.getUint32(44, true);
    this.constraintCount = header.getUint32(60, true);
    this.#starts = new Uint32Array(this.constraintCount * 3 + 1);
    const body = viewOf(file.read(2));
    this.#wires = new Uint32Array(Math.floor(body.byteLength / TERM_BYTES));
    const coefficientAt = sharingReader(body);
    for (let index = 1, offset = 0, term = 0; index < this.#starts.length; index++) {
      const end = offset + 4 + body.getUint32(offset, true) * TERM_BYTES;
      for (offset += 4; offset < end; offset += TERM_BYTES) {
        this.#wires[term++] = body.getUint32(offset, true);
        this.#coefficients.push(coefficientAt(offset + 4));
      }
      this.#starts[index] = term;
    }
  }

  forEachTerm(row: number, matrix: Matrix, visit: (wire: number, coefficient: bigint) => void): void {
    const end = at(this.#starts, 3 * row + matrix + 1);
    for (let term = at(this.#starts, 3 * row + matrix); term < end; term++) {
      visit(this.#wires[term] as number, this.#coefficients[term] as bigint);
    }
  }

  /** The rows, of all or of those given, that the witness breaks. */
  violations(witness: Witness, rows?: readonly number[]): number[] {
    const { values } = witness;
    invariant(values.length === this.wireCount && values[0] === 1n, "the witness is not of this circuit");
    const isBroken = (row: number): boolean => {
      const a = this.#evaluate(row, 0, values);
      const product = a === 0n ? 0n : a * this.#evaluate(row, 1, values);
      const c = this.#evaluate(row, 2, values);
      return product !== c && (product - c) % SCALAR_MODULUS !== 0n;
    };
    if (rows) return rows.filter(isBroken);
    const broken = this.#rowsInDoubt(values).filter(isBroken);
    if (broken.length === 0) this.#satisfying = [...values];
    return broken;
  }

  /** Witnesses have much in common, and a row that held still holds if none of its wires has changed. */
  #rowsInDoubt(values: readonly bigint[]): number[] {
    const rows = Array.from({ length: this.constraintCount }, (_, row) => row);
    const known = this.#satisfying;
    if (!known) return rows;
    const hasChanged = values.map((value, wire) => value !== known[wire]);
    return rows.filter((row) => {
      const end = at(this.#starts, 3 * row + 3);
      for (let term = at(this.#starts, 3 * row); term < end; term++)
        if (hasChanged[this.#wires[term] as number]) return true;
      return false;
    });
  }

  #evaluate(row: number, matrix: Matrix, values: readonly bigint[]): bigint {
    let sum = 0n;
    const end = at(this.#starts, 3 * row + matrix + 1);
    for (let term = at(this.#starts, 3 * row + matrix); term < end; term++) {
      const value = values[this.#wires[term] as number] as bigint;
      if (value !== 0n) sum += (this.#coefficients[term] as bigint) * value;
    }
    return sum;
  }

  /** The rows that mention a wire. */
  rowsOf(wire: number): readonly number[] {
    this.#rowsByWire ??= this.#indexRows();
    return at(this.#rowsByWire, wire);
  }

  #indexRows(): number[][] {
    const index = Array.from({ length: this.wireCount }, (): number[] => []);
    for (let row = 0; row < this.constraintCount; row++) {
      for (const matrix of MATRICES) {
        this.forEachTerm(row, matrix, (wire) => {
          const rows = at(index, wire);
          if (rows.at(-1) !== row) rows.push(row);
        });
      }
    }
    return index;
  }
}
