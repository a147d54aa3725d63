import { ELEMENT_BYTES, readElement, SCALAR_MODULUS, viewOf } from "../../curve/bn254.js";
import { at, invariant } from "../../protocol/errors.js";
import { SectionFile } from "./sections.js";
import type { Witness } from "./witness.js";

/** Row i of the system says (A·w)(B·w) = C·w. */
export const MATRICES = [0, 1, 2] as const;
export type Matrix = (typeof MATRICES)[number];

const TERM_BYTES = 4 + ELEMENT_BYTES;

/** A circuit's constraints, read from an .r1cs file. */
export class R1cs {
  readonly wireCount: number;
  /** Outputs and public inputs, which are wires 1 to `publicCount`. */
  readonly publicCount: number;
  readonly constraintCount: number;
  /** The terms of a matrix's row begin at index `starts[3 * row + matrix]` of the two lists below. */
  readonly #starts: Uint32Array;
  readonly #wires: number[] = [];
  readonly #coefficients: bigint[] = [];
  #rowsByWire: number[][] | undefined;

  constructor(path: string) {
    const file = new SectionFile(path, "r1cs");
    const header = viewOf(file.read(1, 64));
    if (readElement(header, 4) !== SCALAR_MODULUS) throw file.malformed("it is not over BN254");
    this.wireCount = header.getUint32(36, true);
    this.publicCount = header.getUint32(40, true) + header.getUint32(44, true);
    this.constraintCount = header.getUint32(60, true);
    this.#starts = new Uint32Array(this.constraintCount * 3 + 1);
    const body = viewOf(file.read(2));
    for (let index = 1, offset = 0; index < this.#starts.length; index++) {
      const end = offset + 4 + body.getUint32(offset, true) * TERM_BYTES;
      for (offset += 4; offset < end; offset += TERM_BYTES) {
        this.#wires.push(body.getUint32(offset, true));
        this.#coefficients.push(readElement(body, offset + 4));
      }
      this.#starts[index] = this.#wires.length;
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
    const evaluate = (row: number, matrix: Matrix): bigint => {
      let sum = 0n;
      this.forEachTerm(row, matrix, (wire, coefficient) => {
        const value = values[wire] as bigint;
        if (value !== 0n) sum += coefficient * value;
      });
      return sum;
    };
    return (rows ?? Array.from({ length: this.constraintCount }, (_, row) => row)).filter(
      (row) => (evaluate(row, 0) * evaluate(row, 1) - evaluate(row, 2)) % SCALAR_MODULUS !== 0n,
    );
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
