import { unsignedLeb } from "./codegen/binary.js";
import { asCode, type Code, range, type Value } from "./codegen/code.js";
import type { Heap } from "./codegen/heap.js";
import type { Locals } from "./codegen/module.js";
import { LIMB_BITS, LIMB_MASK, LIMBS, type Limbs, montgomeryFactor, toLimbs } from "./limbs.js";

const simd = (opcode: number): Code => [0xfd, unsignedLeb(opcode)];
const binary =
  (opcode: number) =>
  (left: Code, right: Code): Code => [left, right, simd(opcode)];
const load =
  (opcode: number) =>
  (address: Value, offset: number): Code => [asCode(address), simd(opcode), 0, unsignedLeb(offset)];

export const v128 = {
  load: load(0x00),
  loadSplat32: load(0x09),
  load32: load(0x5c),
  storeLane32: (address: Value, offset: number, value: Code, lane: number): Code => [
    asCode(address),
    value,
    simd(0x5a),
    0,
    unsignedLeb(offset),
    lane,
  ],
  /** Picks four of the eight 32-bit lanes of two vectors. */
  shuffle32: (left: Code, right: Code, lanes: readonly number[]): Code => [
    left,
    right,
    simd(0x0d),
    lanes.map((lane) => range(4).map((byte) => 4 * lane + byte)),
  ],
  and: binary(0x4e),
  add32: binary(0xae),
  multiply32: binary(0xb5),
  add64: binary(0xce),
  shiftRight64: (value: Code, bits: number): Code => [value, asCode(bits), simd(0xcd)],
  /** The signed 64-bit products of the two low 32-bit lanes. */
  multiplyWide: binary(0xdc),
};

/** There is no quick signed shift of 64-bit lanes, so each column is lifted by this much and shifted unsigned. */
const BIAS = 2n ** 63n;

/** Writes two of `LimbWriter`'s multiplications at once. Each limb is a vector whose low lanes hold the two numbers'. */
export class LaneWriter {
  readonly code: Code[] = [];
  readonly #locals: Locals;
  readonly #heap: Heap;
  readonly #modulus: bigint;

  constructor(locals: Locals, heap: Heap, modulus: bigint) {
    this.#locals = locals;
    this.#heap = heap;
    this.#modulus = modulus;
  }

  load(first: Value, second: Value): Limbs {
    const limbs = [0, 16].flatMap((offset) => {
      const [left, right] = [this.#keep(v128.load(first, offset)), this.#keep(v128.load(second, offset))];
      return [0, 2].flatMap((lane) => {
        const both = this.#keep(v128.shuffle32(left, right, [lane, lane + 4, lane + 1, lane + 5]));
        return [both, this.#keep(v128.shuffle32(both, both, [2, 3, 2, 3]))];
      });
    });
    return [
      ...limbs,
      this.#keep(v128.shuffle32(v128.load32(first, 32), v128.load32(second, 32), [0, 4, 1, 5])),
    ];
  }

  /** One number in both lanes. */
  loadTwice(address: Value): Limbs {
    return range(LIMBS).map((limb) => this.#keep(v128.loadSplat32(address, 4 * limb)));
  }

  /** Multiplies each lane by its own small factor, with no carries. */
  scale(limbs: Limbs, first: number, second: number): Limbs {
    const factors = this.#constant([first, second, 0, 0]);
    return limbs.map((limb) => this.#keep(v128.multiply32(limb, factors)));
  }

  add(left: Limbs, right: Limbs): Limbs {
    return left.map((limb, index) => this.#keep(v128.add32(limb, right[index] as Code)));
  }

  /** Stores each lane's sum of products, under the bounds of `LimbWriter.multiply`. */
  multiply(first: Value, second: Value, ...products: readonly (readonly [Limbs, Limbs])[]): void {
    const narrow = (value: number): Code => this.#constant([value, value, value, value]);
    const wide = (value: bigint): Code =>
      this.#constant(
        [value, value >> 32n, value, value >> 32n].map((half) => Number(BigInt.asIntN(32, half))),
      );
    const prime = toLimbs(this.#modulus).map(narrow);
    const [factor, narrowMask, wideMask] = [
      narrow(montgomeryFactor(this.#modulus)),
      narrow(LIMB_MASK),
      wide(BigInt(LIMB_MASK)),
    ];
    const [firstBias, laterBias] = [wide(BIAS), wide(BIAS - (BIAS >> BigInt(LIMB_BITS)))];
    const store = (limb: number, value: Code): Code => [
      v128.storeLane32(first, 4 * limb, value, 0),
      v128.storeLane32(second, 4 * limb, value, 2),
    ];
    const quotients: Code[] = [];
    let carry: Code | undefined;
    for (let column = 0; column < 2 * LIMBS - 1; column++) {
      const terms = [...products, [quotients, prime] as const].flatMap(([left, right]) =>
        left.flatMap((limb, index) => {
          const other = right[column - index];
          return other ? [v128.multiplyWide(limb, other)] : [];
        }),
      );
      let total = this.#keep(
        [...terms, ...(carry ? [laterBias, carry] : [firstBias])].reduce((sum, term) =>
          v128.add64(sum, term),
        ),
      );
      if (column < LIMBS) {
        const quotient = this.#keep(
          v128.and(v128.multiply32(v128.shuffle32(total, total, [0, 2, 0, 2]), factor), narrowMask),
        );
        quotients.push(quotient);
        total = v128.add64(total, v128.multiplyWide(quotient, prime[0] as Code));
      } else {
        this.code.push(store(column - LIMBS, this.#keep(v128.and(total, wideMask))));
      }
      carry = this.#keep(v128.shiftRight64(total, LIMB_BITS));
    }
    // What is left of the bias lies above the 32 bits that are stored.
    this.code.push(store(LIMBS - 1, carry as Code));
  }

  /** Constants are loaded from the heap, which is quicker than building them in a register. */
  #constant(lanes: readonly number[]): Code {
    return v128.load(0, this.#heap.put(new Uint8Array(Int32Array.from(lanes).buffer)));
  }

  #keep(value: Code): Code {
    const local = this.#locals.v128();
    this.code.push(local.set(value));
    return local;
  }
}
