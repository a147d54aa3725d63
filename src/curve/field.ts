import { modulo } from "./bn254.js";
import { type Code, i32, i64, range, returning, type Value, when } from "./codegen/code.js";
import type { Heap } from "./codegen/heap.js";
import type { ModuleBuilder, Routine } from "./codegen/module.js";
import { LaneWriter } from "./lanes.js";
import { LIMBS, LimbWriter, MONTGOMERY_RADIX, toLimbs } from "./limbs.js";

/** The bytes that an element of a prime field takes in a heap. */
export const SLOT_BYTES = 4 * LIMBS;

/**
 * Routines on elements in a heap, each taking the result's address first. A result may overwrite an operand.
 * An element is kept times 2^261, as some residue within p / 20 of [0, p), with its carries done.
 */
export interface Field {
  readonly bytes: number;
  /** The address of the element 1. */
  readonly one: number;
  readonly copy: Routine;
  readonly add: Routine;
  readonly subtract: Routine;
  /** a - b - c */
  readonly subtractBoth: Routine;
  /** a - b without carries: quicker, but fit only to be a factor of `multiply`. */
  readonly difference: Routine;
  readonly negate: Routine;
  readonly multiply: Routine;
  /** (out, a, b, out2, a2, b2): two products, side by side where that is quicker. `out` may not be `a2` or `b2`. */
  readonly multiplyTwo: Routine;
  readonly square: Routine;
  /** Gives zero for zero. */
  readonly invert: Routine;
  readonly isZero: Routine;
}

/** Routines shared by a prime field and its extension, which do the same to each part of an element. */
type LinearRoutines = Pick<
  Field,
  "copy" | "add" | "subtract" | "subtractBoth" | "difference" | "negate" | "isZero"
>;

export function copyBytes(to: Value, from: Value, bytes: number): Code {
  return range(Math.ceil(bytes / 8)).map((word) => {
    const { load, store } = 8 * word + 8 <= bytes ? i64 : i32;
    return store(to, 8 * word, load(from, 8 * word));
  });
}

/** Puts integers in the heap as they are, and returns the address of the first. */
export function putIntegers(heap: Heap, values: readonly bigint[]): number {
  const address = heap.allocate(values.length * SLOT_BYTES);
  heap.words.set(values.flatMap(toLimbs), address / 4);
  return address;
}

export function putElements(heap: Heap, modulus: bigint, values: readonly bigint[]): number {
  return putIntegers(
    heap,
    values.map((value) => modulo(value * MONTGOMERY_RADIX, modulus)),
  );
}

export function defineLinear(module: ModuleBuilder, modulus: bigint, degree: number): LinearRoutines {
  const parts = range(degree).map((part) => part * SLOT_BYTES);
  const combination = (writer: LimbWriter, out: Value, terms: [number, Value][], reduce = true): Code => {
    for (const part of parts) {
      const limbs = writer.combine(
        ...terms.map(([factor, address]) => [factor, writer.load(address, part)] as const),
      );
      writer.store(out, part, reduce ? writer.reduce(limbs) : limbs);
    }
    return writer.code;
  };
  const equals = (address: Value, part: number, limbs: readonly number[]): Code =>
    i32.not(limbs.map((limb, index) => i32.xor(i32.load(address, part + 4 * index), limb)).reduce(i32.or));
  const isMultiple = (address: Value, part: number, limbs: number): Code =>
    i32.or(
      equals(address, part, toLimbs(0n).slice(0, limbs)),
      equals(address, part, toLimbs(modulus).slice(0, limbs)),
    );
  return {
    copy: module.procedure((_, out, a) => copyBytes(out, a, degree * SLOT_BYTES)),
    add: module.procedure((locals, out, a, b) =>
      combination(new LimbWriter(locals, modulus), out, [
        [1, a],
        [1, b],
      ]),
    ),
    subtract: module.procedure((locals, out, a, b) =>
      combination(new LimbWriter(locals, modulus), out, [
        [1, a],
        [-1, b],
      ]),
    ),
    subtractBoth: module.procedure((locals, out, a, b, c) =>
      combination(new LimbWriter(locals, modulus), out, [
        [1, a],
        [-1, b],
        [-1, c],
      ]),
    ),
    difference: module.procedure((locals, out, a, b) =>
      combination(
        new LimbWriter(locals, modulus),
        out,
        [
          [1, a],
          [-1, b],
        ],
        false,
      ),
    ),
    negate: module.procedure((locals, out, a) =>
      combination(new LimbWriter(locals, modulus), out, [[-1, a]]),
    ),
    // Zero is held as 0 or as p, and the lowest limb nearly always rules both out.
    isZero: module.predicate((_, a) => [
      when(i32.not(isMultiple(a, 0, 1)), returning(0)),
      parts.map((part) => isMultiple(a, part, LIMBS)).reduce(i32.and),
    ]),
  };
}

export interface PrimeField extends Field {
  readonly modulus: bigint;
  /** From 32 little-endian bytes to limbs, with no change of scale. The result is fit only to be multiplied. */
  readonly unpack: Routine;
  /** From limbs to the 32 bytes of the least residue, with no change of scale. */
  readonly pack: Routine;
}

export function oneAfterTheOther(module: ModuleBuilder, multiply: Routine): Routine {
  return module.procedure((_, out, a, b, out2, a2, b2) => [multiply(out, a, b), multiply(out2, a2, b2)]);
}

export function definePrimeField(module: ModuleBuilder, modulus: bigint): PrimeField {
  const linear = defineLinear(module, modulus, 1);
  const multiply = module.procedure((locals, out, a, b) => {
    const writer = new LimbWriter(locals, modulus);
    writer.store(out, 0, writer.multiply([writer.load(a), writer.load(b)]));
    return writer.code;
  });
  const multiplyTwo = !module.useVectors
    ? oneAfterTheOther(module, multiply)
    : module.procedure((locals, out, a, b, out2, a2, b2) => {
        const writer = new LaneWriter(locals, module.heap, modulus);
        writer.multiply(out, out2, [writer.load(a, a2), writer.load(b, b2)]);
        return writer.code;
      });
  const square = module.procedure((locals, out, a) => {
    const writer = new LimbWriter(locals, modulus);
    const limbs = writer.load(a);
    writer.store(out, 0, writer.multiply([limbs, limbs]));
    return writer.code;
  });
  const unpack = module.procedure((locals, out, bytes) => {
    const writer = new LimbWriter(locals, modulus);
    writer.store(out, 0, writer.loadPacked(bytes));
    return writer.code;
  });
  const pack = module.procedure((locals, bytes, a) => {
    const writer = new LimbWriter(locals, modulus);
    writer.storePacked(bytes, writer.load(a));
    return writer.code;
  });
  // Fermat's a^(p - 2), a hexadecimal digit at a time.
  const powers = module.heap.allocate(16 * SLOT_BYTES);
  const powerAt = (exponent: number): number => powers + exponent * SLOT_BYTES;
  const one = putElements(module.heap, modulus, [1n]);
  const invert = module.procedure((_, out, a) => [
    linear.copy(powerAt(0), one),
    range(15).map((exponent) => multiply(powerAt(exponent + 1), powerAt(exponent), a)),
    linear.copy(out, one),
    [...(modulus - 2n).toString(16)].map((digit) => [
      range(4).map(() => square(out, out)),
      multiply(out, out, powerAt(Number.parseInt(digit, 16))),
    ]),
  ]);
  return { ...linear, modulus, bytes: SLOT_BYTES, one, multiply, multiplyTwo, square, invert, unpack, pack };
}
