import { ELEMENT_BYTES } from "./bn254.js";
import { range } from "./codegen/code.js";

export const SCALAR_BITS = 254;
const WORDS = ELEMENT_BYTES / 4;
const WINDOW_BITS_MAX = 16;

/** Scalars below 2^254, as 32 little-endian bytes each. */
export class Scalars {
  readonly count: number;
  readonly #words: Int32Array;

  constructor(bytes: Uint8Array) {
    this.count = bytes.length / ELEMENT_BYTES;
    this.#words = new Int32Array(new Uint8Array(bytes).buffer);
  }

  bitLength(index: number): number {
    for (let word = WORDS - 1; word >= 0; word--) {
      const value = this.#words[index * WORDS + word] as number;
      if (value !== 0) return 32 * (word + 1) - Math.clz32(value);
    }
    return 0;
  }

  bits(index: number, start: number, count: number): number {
    const word = start >> 5;
    const shift = start & 31;
    let value = (this.#words[index * WORDS + word] as number) >>> shift;
    if (shift + count > 32 && word < WORDS - 1)
      value |= (this.#words[index * WORDS + word + 1] as number) << (32 - shift);
    return value & ((1 << count) - 1);
  }

  /** Booth's signed digit, at most 2^(width - 1) in size. It looks one bit below its window, so it needs no carry. */
  signedDigit(index: number, start: number, width: number): number {
    const window = start === 0 ? this.bits(index, 0, width) << 1 : this.bits(index, start - 1, width + 1);
    return ((window + 1) >> 1) - ((window >> width) << width);
  }
}

export function cheapestWidth(additions: (width: number) => number): number {
  return range(WINDOW_BITS_MAX - 1)
    .map((index) => index + 2)
    .reduce((best, width) => (additions(width) < additions(best) ? width : best));
}
