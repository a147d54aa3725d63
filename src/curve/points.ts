import { ELEMENT_BYTES } from "./bn254.js";
import {
  advance,
  type Code,
  countDown,
  i32,
  offset,
  range,
  returning,
  type Value,
  when,
} from "./codegen/code.js";
import type { ModuleBuilder, Routine } from "./codegen/module.js";
import { copyBytes, type Field, type PrimeField, putIntegers, SLOT_BYTES } from "./field.js";
import { LimbWriter } from "./limbs.js";

/** Each batch of additions shares one inversion, and should fit the processor's cache. */
export const BATCH_MAX = 2048;
/** A job of `addPairs` is the addresses of two points and of their sum. */
export const PAIR_BYTES = 12;
/** No limb is negative but the top one, so this first word marks the point at infinity. */
export const INFINITY_MARK = -1;

/** Routines on points of y² = x³ + b. An affine point is x then y; a projective one adds z. */
export interface Curve {
  readonly pointBytes: number;
  /** The size of a point in a .zkey file: little-endian coordinates times 2^256, or zeros for infinity. */
  readonly packedBytes: number;
  /** (pairs, count): affine sums. A sum may overwrite its own operands, but not another pair's. */
  readonly addPairs: Routine;
  /** (out, p, q) in projective coordinates, for any two points, equal or opposite too. */
  readonly addProjective: Routine;
  readonly toProjective: Routine;
  readonly toAffine: Routine;
  /** (out, packed): writes the point, and its negation after it. */
  readonly unpack: Routine;
  readonly pack: Routine;
}

const isInfinity = (point: Value): Code => i32.equal(i32.load(point), INFINITY_MARK);
const setInfinity = (point: Value): Code => i32.store(point, 0, INFINITY_MARK);

function scratch(module: ModuleBuilder, field: Field): () => number {
  return () => module.heap.allocate(field.bytes);
}

/** Montgomery's trick turns the divisions of a batch into one, which leaves six multiplications for each sum. */
function defineAddPairs(module: ModuleBuilder, f: Field): Routine {
  const temporary = scratch(module, f);
  const [product, rise, slope, x] = [temporary(), temporary(), temporary(), temporary()];
  // A slot holds a slope's denominator, its numerator times all earlier denominators, and the pair's address.
  const slotBytes = 2 * f.bytes + 4;
  const slots = module.heap.allocate(BATCH_MAX * slotBytes);
  const y = (point: Value): Value => offset(point, f.bytes);

  /** Sets the slope's denominator and `rise`; or writes the sum and returns 0, when it needs no division. */
  const startSum = module.predicate((_, p, q, out, run) => [
    when(isInfinity(p), [copyBytes(out, q, 2 * f.bytes), returning(0)]),
    when(isInfinity(q), [copyBytes(out, p, 2 * f.bytes), returning(0)]),
    f.subtract(run, q, p),
    when(i32.not(f.isZero(run)), [f.difference(rise, y(q), y(p)), returning(1)]),
    f.add(run, y(p), y(q)),
    when(f.isZero(run), [setInfinity(out), returning(0)]),
    f.square(x, p),
    f.add(rise, x, x),
    f.add(rise, rise, x),
    returning(1),
  ]);

  return module.procedure((locals, pair, count) => {
    const [slot, p, q, out] = [locals.i32(), locals.i32(), locals.i32(), locals.i32()];
    const readPair = [p.set(i32.load(pair, 0)), q.set(i32.load(pair, 4)), out.set(i32.load(pair, 8))];
    const pending = locals.i32();
    return [
      f.copy(product, f.one),
      slot.set(slots),
      countDown(
        count,
        readPair,
        when(startSum(p, q, out, slot), [
          f.multiplyTwo(offset(slot, f.bytes), rise, product, product, product, slot),
          i32.store(slot, 2 * f.bytes, pair),
          advance(slot, slotBytes),
          advance(pending, 1),
        ]),
        advance(pair, PAIR_BYTES),
      ),
      when(pending, f.invert(product, product)),
      countDown(
        pending,
        advance(slot, -slotBytes),
        pair.set(i32.load(slot, 2 * f.bytes)),
        readPair,
        f.multiplyTwo(slope, offset(slot, f.bytes), product, product, product, slot),
        f.square(x, slope),
        f.subtractBoth(x, x, p, q),
        f.difference(rise, p, x),
        f.multiply(rise, rise, slope),
        f.subtract(y(out), rise, y(p)),
        f.copy(out, x),
      ),
    ];
  });
}

/** The complete formulas of Renes, Costello and Batina (2016, algorithm 7), which hold on curves of odd order. */
function defineAddProjective(module: ModuleBuilder, f: Field, tripleB: number): Routine {
  const temporary = scratch(module, f);
  const [xx, yy, zz, xy, yz, xz] = [
    temporary(),
    temporary(),
    temporary(),
    temporary(),
    temporary(),
    temporary(),
  ];
  const [left, right, plus, minus] = [temporary(), temporary(), temporary(), temporary()];
  return module.procedure((_, out, p, q) => {
    const part = (point: Value, index: number): Value => offset(point, index * f.bytes);
    const crossTerms = (target: number, i: number, j: number, ii: number, jj: number): Code => [
      f.add(left, part(p, i), part(p, j)),
      f.add(right, part(q, i), part(q, j)),
      f.multiply(target, left, right),
      f.subtractBoth(target, target, ii, jj),
    ];
    const join = (index: number, a: number, b: number, combine: Routine, c: number, d: number): Code => [
      f.multiplyTwo(left, a, b, right, c, d),
      combine(part(out, index), left, right),
    ];
    return [
      [xx, yy, zz].map((target, index) => f.multiply(target, part(p, index), part(q, index))),
      crossTerms(xy, 0, 1, xx, yy),
      crossTerms(yz, 1, 2, yy, zz),
      crossTerms(xz, 0, 2, xx, zz),
      f.add(left, xx, xx),
      f.add(xx, xx, left),
      f.multiplyTwo(zz, zz, tripleB, xz, xz, tripleB),
      f.add(plus, yy, zz),
      f.subtract(minus, yy, zz),
      join(0, xy, minus, f.subtract, yz, xz),
      join(1, minus, plus, f.add, xx, xz),
      join(2, plus, yz, f.add, xx, xy),
    ];
  });
}

function definePacking(module: ModuleBuilder, base: PrimeField, f: Field): Pick<Curve, "unpack" | "pack"> {
  const parts = range((2 * f.bytes) / SLOT_BYTES);
  const packedWords = range((parts.length * ELEMENT_BYTES) / 4);
  const packedRadix = putIntegers(module.heap, [2n ** 256n % base.modulus]);
  const scaled = module.heap.allocate(SLOT_BYTES);
  // Five more bits turn a multiple of 2^256 into one of 2^261.
  const unpackPart = module.procedure((locals, out, packed) => {
    const writer = new LimbWriter(locals, base.modulus);
    writer.store(out, 0, writer.reduce(writer.loadPacked(packed, 5)));
    return writer.code;
  });
  return {
    unpack: module.procedure((_, out, packed) => {
      const negation = offset(out, 2 * f.bytes);
      return when(
        packedWords.map((word) => i32.load(packed, 4 * word)).reduce(i32.or),
        [
          parts.map((part) =>
            unpackPart(offset(out, part * SLOT_BYTES), offset(packed, part * ELEMENT_BYTES)),
          ),
          f.copy(negation, out),
          f.negate(offset(negation, f.bytes), offset(out, f.bytes)),
        ],
        [setInfinity(out), setInfinity(negation)],
      );
    }),
    pack: module.procedure((_, packed, point) =>
      when(
        isInfinity(point),
        packedWords.map((word) => i32.store(packed, 4 * word, 0)),
        parts.map((part) => [
          base.multiply(scaled, offset(point, part * SLOT_BYTES), packedRadix),
          base.pack(offset(packed, part * ELEMENT_BYTES), scaled),
        ]),
      ),
    ),
  };
}

/** `tripleB` is the address of 3b in the field `f`, which is `base` or its extension. */
export function defineCurve(module: ModuleBuilder, base: PrimeField, f: Field, tripleB: number): Curve {
  const inverse = module.heap.allocate(f.bytes);
  const y = (point: Value): Value => offset(point, f.bytes);
  const z = (point: Value): Value => offset(point, 2 * f.bytes);
  const setZero = (element: Value): Code => f.subtract(element, f.one, f.one);
  return {
    ...definePacking(module, base, f),
    pointBytes: 2 * f.bytes,
    packedBytes: ((2 * f.bytes) / SLOT_BYTES) * ELEMENT_BYTES,
    addPairs: defineAddPairs(module, f),
    addProjective: defineAddProjective(module, f, tripleB),
    toProjective: module.procedure((_, out, point) =>
      when(
        isInfinity(point),
        [setZero(out), f.copy(y(out), f.one), setZero(z(out))],
        [copyBytes(out, point, 2 * f.bytes), f.copy(z(out), f.one)],
      ),
    ),
    toAffine: module.procedure((_, out, point) =>
      when(f.isZero(z(point)), setInfinity(out), [
        f.invert(inverse, z(point)),
        f.multiply(out, point, inverse),
        f.multiply(y(out), y(point), inverse),
      ]),
    ),
  };
}
