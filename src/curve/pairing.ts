import { BASE_MODULUS, ELEMENT_BYTES, type Point, TWIST_B, unpackElements } from "./bn254.js";
import { i32, offset, range } from "./codegen/code.js";
import type { Heap } from "./codegen/heap.js";
import { ModuleBuilder, type Native, type Routine } from "./codegen/module.js";
import { definePrimeField, type Field, putElements, putIntegers, SLOT_BYTES } from "./field.js";
import { conjugate, Formula, minus, plus, type Sum, stored, storedList, times } from "./formula.js";
import { defineQuadraticField } from "./quadratic-field.js";
import { defineTower, putFrobeniusFactors } from "./tower.js";

/** The parameter x from which BN254's two moduli derive. */
export const CURVE_SEED = 4965661367192848881n;

const FQ2_BYTES = 2 * SLOT_BYTES;
const FQ12_BYTES = 6 * FQ2_BYTES;
const LINE_BYTES = 3 * FQ2_BYTES;

/** The digits -1, 0 and 1 of a number's non-adjacent form, from the top, without the leading 1. */
function signedDigits(value: bigint): number[] {
  if (value === 1n) return [];
  const digit = value % 2n === 0n ? 0n : 2n - (value % 4n);
  return [...signedDigits((value - digit) / 2n), Number(digit)];
}

const LOOP_DIGITS = signedDigits(6n * CURVE_SEED + 2n);
const SEED_DIGITS = signedDigits(CURVE_SEED);
/** For each line of the Miller loop, whether it is a tangent, before which the product is squared. */
const IS_TANGENT = [...LOOP_DIGITS.flatMap((digit) => (digit === 0 ? [true] : [true, false])), false, false];

/** The address of the lines of a G2 point's Miller loop. */
export type Lines = number;

type Triple = [Sum, Sum, Sum];

/** Steps of a projective point T on the twist (Costello, Lange and Naehrig), which write their line up to a factor. */
function defineSteps(
  module: ModuleBuilder,
  t: Formula,
  field: Field,
  frobeniusFactors: readonly Sum[],
): Record<"tangent" | "chord" | "negate" | "endomorphism" | "isOpposite", Routine> {
  const tripleB = stored(
    putElements(
      module.heap,
      BASE_MODULUS,
      TWIST_B.map((part) => 3n * part),
    ),
  );
  const gaps = module.heap.allocate(2 * FQ2_BYTES);
  return {
    tangent: module.procedure((_, line, point) => {
      const [x, y, z] = storedList(point, 3) as Triple;
      const [yy, zz] = [t.square(y), t.square(z)];
      const e = t.multiply(zz, tripleB);
      const h = t.keep(minus(t.square(plus(y, z)), yy, zz));
      const doubled = [
        times(2, t.multiply(t.multiply(x, y), minus(yy, times(3, e)))),
        minus(t.square(plus(yy, times(3, e))), times(12, t.square(e))),
        times(4, t.multiply(yy, h)),
      ];
      return t.finish([line, [times(-1, h), times(3, t.square(x)), minus(e, yy)]], [point, doubled]);
    }),
    chord: module.procedure((_, line, point, affine) => {
      const [[x, y, z], [qx, qy]] = [storedList(point, 3) as Triple, storedList(affine, 2) as [Sum, Sum]];
      const [rise, run] = [t.keep(minus(y, t.multiply(qy, z))), t.keep(minus(x, t.multiply(qx, z)))];
      const runSquared = t.square(run);
      const [runCubed, g] = [t.multiply(run, runSquared), t.multiply(x, runSquared)];
      const h = t.keep(minus(plus(runCubed, t.multiply(z, t.square(rise))), times(2, g)));
      const sum = [
        t.multiply(run, h),
        minus(t.multiply(rise, minus(g, h)), t.multiply(runCubed, y)),
        t.multiply(z, runCubed),
      ];
      return t.finish(
        [line, [run, times(-1, rise), minus(t.multiply(rise, qx), t.multiply(run, qy))]],
        [point, sum],
      );
    }),
    negate: module.procedure((_, out, affine) => [
      field.copy(out, affine),
      field.negate(offset(out, FQ2_BYTES), offset(affine, FQ2_BYTES)),
    ]),
    /** ψ, which multiplies the points of G2 by q. */
    endomorphism: module.procedure((_, out, affine) =>
      t.finish([
        out,
        storedList(affine, 2).map((part, k) => t.multiply(conjugate(part), frobeniusFactors[k + 2] as Sum)),
      ]),
    ),
    isOpposite: module.predicate((_, point, affine) => {
      const [[x, y, z], [qx, qy]] = [storedList(point, 3) as Triple, storedList(affine, 2) as [Sum, Sum]];
      const hasZ = i32.not(field.isZero(offset(point, 2 * FQ2_BYTES)));
      return [
        t.finish([gaps, [minus(x, t.multiply(qx, z)), plus(y, t.multiply(qy, z))]]),
        i32.and(hasZ, i32.and(field.isZero(gaps), field.isZero(gaps + FQ2_BYTES))),
      ];
    }),
  };
}

function compile(
  module: ModuleBuilder,
): Record<keyof (ReturnType<typeof defineSteps> & ReturnType<typeof defineTower>) | "toIntegers", Native> {
  const base = definePrimeField(module, BASE_MODULUS);
  const field = defineQuadraticField(module, base);
  const formula = new Formula(module, base, field);
  const factors = putFrobeniusFactors(module);
  const [integerOne, integer] = [putIntegers(module.heap, [1n]), module.heap.allocate(SLOT_BYTES)];
  const routines = {
    ...defineTower(module, formula, factors),
    ...defineSteps(module, formula, field, factors),
    toIntegers: module.procedure((_, bytes, a) =>
      range(12).map((part) => [
        base.multiply(integer, offset(a, part * SLOT_BYTES), integerOne),
        base.pack(offset(bytes, part * ELEMENT_BYTES), integer),
      ]),
    ),
  };
  const native = module.instantiate();
  return Object.fromEntries(
    Object.entries(routines).map(([name, routine]) => [name, native(routine)]),
  ) as Record<keyof typeof routines, Native>;
}

/** The optimal ate pairing of BN254. What it allocates stays until the caller's `heap.scoped` ends. */
export class Pairing {
  readonly heap: Heap;
  readonly #run: ReturnType<typeof compile>;

  constructor(module = new ModuleBuilder()) {
    this.#run = compile(module);
    this.heap = module.heap;
  }

  /**
   * The lines of a finite point of the twist, or undefined if it is not in G2. The loop ends on (6x + 2 + ψ - ψ²) Q,
   * which is -ψ³ Q for just the points of G2. No step meets a special case for those; for others, a special case
   * leaves z = 0 from then on, and the point is refused.
   */
  prepare(point: Point): Lines | undefined {
    const { tangent, chord, negate, endomorphism, isOpposite } = this.#run;
    const lines = this.heap.allocate(IS_TANGENT.length * LINE_BYTES);
    return this.heap.scoped(() => {
      const [q, other, total] = [this.#put(point), this.#put(point), this.#put([...point, 1n, 0n])];
      let count = 0;
      const nextLine = (): number => lines + count++ * LINE_BYTES;
      negate(other, q);
      for (const digit of LOOP_DIGITS) {
        tangent(nextLine(), total);
        if (digit !== 0) chord(nextLine(), total, digit > 0 ? q : other);
      }
      endomorphism(q, q);
      chord(nextLine(), total, q);
      endomorphism(q, q);
      negate(other, q);
      chord(nextLine(), total, other);
      endomorphism(q, q);
      return isOpposite(total, q) ? lines : undefined;
    });
  }

  /** The product of the pairings, as the real and imaginary parts of its coefficients of w⁰ to w⁵. */
  product(pairs: readonly (readonly [g1: Point, g2: Lines])[]): bigint[] {
    const { square, multiplyByLine, toIntegers } = this.#run;
    return this.heap.scoped(() => {
      const finite = pairs.filter(([point]) => point.some((coordinate) => coordinate !== 0n));
      const operands = finite.map(([point, lines]) => ({ point: this.#put(point), lines }));
      const f = this.#put(range(12).map((part) => (part === 0 ? 1n : 0n)));
      for (const [index, isTangent] of IS_TANGENT.entries()) {
        if (isTangent) square(f, f);
        for (const { point, lines } of operands) multiplyByLine(f, lines + index * LINE_BYTES, point);
      }
      const bytes = this.heap.allocate(12 * ELEMENT_BYTES);
      toIntegers(bytes, this.#finalExponentiation(f));
      return unpackElements(this.heap.bytes(bytes, 12 * ELEMENT_BYTES));
    });
  }

  /** To the power (q¹² - 1) / r, by the addition chain of Scott and others (2009). */
  #finalExponentiation(millerValue: number): number {
    const fresh =
      (routine: Native) =>
      (...operands: number[]): number => {
        const out = this.heap.allocate(FQ12_BYTES);
        routine(out, ...operands);
        return out;
      };
    const run = this.#run;
    const [multiply, square] = [fresh(run.multiply), fresh(run.squareCyclotomic)];
    const [invert, toQ] = [fresh(run.conjugate), fresh(run.frobenius)];
    const toSeed = (base: number): number => {
      const inverse = invert(base);
      const step = (total: number, digit: number): number =>
        digit === 0 ? square(total) : multiply(square(total), digit > 0 ? base : inverse);
      return SEED_DIGITS.reduce(step, base);
    };
    const unitary = multiply(invert(millerValue), fresh(run.invert)(millerValue));
    const f = multiply(toQ(toQ(unitary)), unitary);
    const fx = toSeed(f);
    const fxx = toSeed(fx);
    const fxxx = toSeed(fxx);
    const y0 = toQ(multiply(f, toQ(multiply(f, toQ(f)))));
    const [y1, y2, y3] = [invert(f), toQ(toQ(fxx)), invert(toQ(fx))];
    const [y4, y5, y6] = [invert(multiply(fx, toQ(fxx))), invert(fxx), invert(multiply(fxxx, toQ(fxxx)))];
    // y0 · y1² · y2⁶ · y3¹² · y4¹⁸ · y5³⁰ · y6³⁶
    const t0 = multiply(multiply(square(y6), y4), y5);
    const t1 = square(multiply(square(multiply(multiply(y3, y5), t0)), multiply(t0, y2)));
    return multiply(square(multiply(t1, y1)), multiply(t1, y0));
  }

  #put(values: readonly bigint[]): number {
    return putElements(this.heap, BASE_MODULUS, values);
  }
}
