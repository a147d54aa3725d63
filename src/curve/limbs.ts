import { modulo, power } from "./bn254.js";
import { type Code, i64, range, type Value } from "./codegen/code.js";
import type { Locals } from "./codegen/module.js";

// WebAssembly has no wide multiply and no carry flag. With nine limbs of 29 bits, a whole column of products adds up
// in one i64, and carries wait until the column is done. The top limb has the sign.
export const LIMBS = 9;
export const LIMB_BITS = 29;
export const LIMB_MASK = 2 ** LIMB_BITS - 1;
export const MONTGOMERY_RADIX = 2n ** BigInt(LIMBS * LIMB_BITS);
const TOP = LIMBS - 1;
const QUOTIENT_SHIFT = 44;

/** A number as code for each of its limbs, lowest first. */
export type Limbs = readonly Code[];

export function toLimbs(value: bigint): number[] {
  return range(LIMBS).map((limb) => Number(BigInt.asUintN(LIMB_BITS, value >> BigInt(limb * LIMB_BITS))));
}

/** -1 / modulus, to one limb. */
export function montgomeryFactor(modulus: bigint): number {
  const radix = 1n << BigInt(LIMB_BITS);
  return Number(modulo(-power(modulus, radix / 2n - 1n, radix), radix));
}

const limbOf = <T>(limbs: readonly T[], index: number): T => limbs[index] as T;
const sum = (terms: readonly Code[]): Code => terms.reduce((total, term) => i64.add(total, term));

/** Writes straight-line arithmetic modulo a prime of 254 bits, on numbers held in locals. */
export class LimbWriter {
  readonly code: Code[] = [];
  readonly #locals: Locals;
  readonly #modulus: bigint;
  readonly #prime: readonly number[];

  constructor(locals: Locals, modulus: bigint) {
    this.#locals = locals;
    this.#modulus = modulus;
    this.#prime = toLimbs(modulus);
  }

  load(address: Value, offset = 0): Limbs {
    return range(LIMBS).map((limb) => this.#keep(i64.loadSigned32(address, offset + 4 * limb)));
  }

  store(address: Value, offset: number, limbs: Limbs): void {
    this.code.push(limbs.map((limb, index) => i64.store32(address, offset + 4 * index, limb)));
  }

  /** Reads a 256-bit little-endian integer, shifted left by up to 5 bits. */
  loadPacked(address: Value, shift = 0): Limbs {
    const words = range(8).map((word) => this.#keep(i64.loadUnsigned32(address, 4 * word)));
    return range(LIMBS).map((limb) =>
      this.#keep(i64.and(bitsFrom(words, 32, limb * LIMB_BITS - shift, LIMB_BITS), LIMB_MASK)),
    );
  }

  /** Writes the least non-negative residue of a number between -p and 2p, as 32 little-endian bytes. */
  storePacked(address: Value, limbs: Limbs): void {
    const addPrimeIfNegative = (value: Limbs): Limbs => {
      const sign = this.#keep(i64.shiftRight(limbOf(value, TOP), 63));
      return this.#carry(
        value.map((limb, index) => i64.add(limb, i64.and(sign, limbOf(this.#prime, index)))),
      );
    };
    const lowered = addPrimeIfNegative(limbs).map((limb, index) => i64.sub(limb, limbOf(this.#prime, index)));
    const residue = addPrimeIfNegative(this.#carry(lowered));
    this.code.push(
      range(8).map((word) => i64.store32(address, 4 * word, bitsFrom(residue, LIMB_BITS, 32 * word, 32))),
    );
  }

  /** A sum of small multiples, limb by limb and with no carries. */
  combine(...terms: readonly (readonly [number, Limbs])[]): Limbs {
    const addTerm = (total: Code, factor: number, limb: Code): Code =>
      factor === -1 ? i64.sub(total, limb) : i64.add(total, factor === 1 ? limb : i64.mul(limb, factor));
    return range(LIMBS).map((index) =>
      this.#keep(
        terms.reduce(
          (total, [factor, limbs]) => addTerm(total, factor, limbOf(limbs, index)),
          i64.constant(0),
        ),
      ),
    );
  }

  /** Brings a combination to within p / 1000 of [0, p), by a quotient estimated from its top limb. */
  reduce(limbs: Limbs): Limbs {
    const reciprocal = Number((1n << BigInt(TOP * LIMB_BITS + QUOTIENT_SHIFT)) / this.#modulus);
    const quotient = this.#keep(i64.shiftRight(i64.mul(limbOf(limbs, TOP), reciprocal), QUOTIENT_SHIFT));
    return this.#carry(
      limbs.map((limb, index) => i64.sub(limb, i64.mul(quotient, limbOf(this.#prime, index)))),
    );
  }

  /**
   * The sum of the products, divided by 2^261 modulo p. The radix is 169 p, so the result is within p / 20 of [0, p).
   * A column has at most 8 full-size terms of each product, and under 4 × 2^58 from the reduction. So it fits 63 bits
   * for up to three products of limbs under 2^29, where a factor with limbs under 2^30 counts as two.
   */
  multiply(...products: readonly (readonly [Limbs, Limbs])[]): Limbs {
    const factor = montgomeryFactor(this.#modulus);
    const terms = products.map(([left, right]) => this.#columnsOf(left, right));
    const quotients: Code[] = [];
    const result: Code[] = [];
    let carry = i64.constant(0);
    for (let column = 0; column < 2 * LIMBS - 1; column++) {
      const reduction = quotients.flatMap((quotient, index) =>
        column - index < LIMBS ? [i64.mul(quotient, limbOf(this.#prime, column - index))] : [],
      );
      let total = this.#keep(sum([...terms.flatMap((columnAt) => columnAt(column)), ...reduction, carry]));
      if (column < LIMBS) {
        const quotient = this.#keep(i64.and(i64.mul(total, factor), LIMB_MASK));
        quotients.push(quotient);
        total = i64.add(total, i64.mul(quotient, limbOf(this.#prime, 0)));
      } else {
        result.push(i64.and(total, LIMB_MASK));
      }
      carry = this.#keep(i64.shiftRight(total, LIMB_BITS));
    }
    return [...result, carry];
  }

  /** The terms of each column of a product. A square needs only half of them. */
  #columnsOf(left: Limbs, right: Limbs): (column: number) => Code[] {
    const doubled = left === right ? this.combine([2, left]) : undefined;
    return (column) =>
      range(LIMBS).flatMap((index) => {
        const other = column - index;
        if (other < 0 || other >= LIMBS || (doubled && other < index)) return [];
        return [i64.mul(limbOf(doubled && other > index ? doubled : left, index), limbOf(right, other))];
      });
  }

  #carry(limbs: Limbs): Limbs {
    let carry = i64.constant(0);
    return limbs.map((limb, index) => {
      const total = this.#keep(i64.add(limb, carry));
      carry = i64.shiftRight(total, LIMB_BITS);
      return index === TOP ? total : i64.and(total, LIMB_MASK);
    });
  }

  #keep(value: Code): Code {
    const local = this.#locals.i64();
    this.code.push(local.set(value));
    return local;
  }
}

/** At least `count` bits from bit `start` of a number cut into non-negative parts of `width` bits. */
function bitsFrom(parts: readonly Code[], width: number, start: number, count: number): Code {
  return parts
    .flatMap((part, index) => {
      const shift = index * width - start;
      if (shift <= -width || shift >= count) return [];
      return [shift < 0 ? i64.shiftRight(part, -shift) : i64.shiftLeft(part, shift)];
    })
    .reduce((total, part) => i64.or(total, part));
}
