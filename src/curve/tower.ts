import { BASE_MODULUS } from "./bn254.js";
import { offset, range, type Value } from "./codegen/code.js";
import type { ModuleBuilder, Routine } from "./codegen/module.js";
import { putElements, SLOT_BYTES } from "./field.js";
import { conjugate, type Formula, minus, plus, type Sum, storedList, times, timesXi } from "./formula.js";

/** An element of Fq6 = Fq2[v] / (v³ - ξ). */
type Cubic = readonly [Sum, Sum, Sum];
type Six = [Sum, Sum, Sum, Sum, Sum, Sum];

/** Routines on Fq12 = Fq2[w] / (w⁶ - ξ). An element is its coefficients of w⁰ to w⁵, and results come first. */
export interface Tower {
  readonly multiply: Routine;
  readonly square: Routine;
  /** Squares an element whose order divides q⁴ - q² + 1 (Granger and Scott). */
  readonly squareCyclotomic: Routine;
  /** To the power q⁶, which inverts such an element. */
  readonly conjugate: Routine;
  /** To the power q. */
  readonly frobenius: Routine;
  readonly invert: Routine;
  /** (f, line, point): multiplies f by the line (a, b, c) at the G1 point (x, y), which is ay + bx w + c w³. */
  readonly multiplyByLine: Routine;
}

const coefficients = (address: Value): Six => storedList(address, 6) as Six;

/** An element is even + odd · w, where w² = v. */
function halves(address: Value): [even: Cubic, odd: Cubic] {
  const [c0, c1, c2, c3, c4, c5] = coefficients(address);
  return [
    [c0, c2, c4],
    [c1, c3, c5],
  ];
}

const whole = (even: Cubic, odd: Cubic): Six => [even[0], odd[0], even[1], odd[1], even[2], odd[2]];
const add = (a: Cubic, b: Cubic): Cubic => [plus(a[0], b[0]), plus(a[1], b[1]), plus(a[2], b[2])];
const subtract = (a: Cubic, b: Cubic): Cubic => [minus(a[0], b[0]), minus(a[1], b[1]), minus(a[2], b[2])];
const timesV = ([a0, a1, a2]: Cubic): Cubic => [timesXi(a2), a0, a1];
const each = ([a0, a1, a2]: Cubic, map: (sum: Sum) => Sum): Cubic => [map(a0), map(a1), map(a2)];

/** Karatsuba's method. */
function multiplyCubic(t: Formula, [a0, a1, a2]: Cubic, [b0, b1, b2]: Cubic): Cubic {
  const [v0, v1, v2] = [t.multiply(a0, b0), t.multiply(a1, b1), t.multiply(a2, b2)];
  const c12 = minus(t.multiply(plus(a1, a2), plus(b1, b2)), v1, v2);
  const c01 = minus(t.multiply(plus(a0, a1), plus(b0, b1)), v0, v1);
  const c02 = minus(t.multiply(plus(a0, a2), plus(b0, b2)), v0, v2);
  return each([plus(v0, timesXi(c12)), plus(c01, timesXi(v2)), plus(c02, v1)], (sum) => t.keep(sum));
}

/** Times b0 + b1 v. */
function multiplyByLinear(t: Formula, [a0, a1, a2]: Cubic, b0: Sum, b1: Sum): Cubic {
  const [v0, v1] = [t.multiply(a0, b0), t.multiply(a1, b1)];
  const c01 = minus(t.multiply(plus(a0, a1), plus(b0, b1)), v0, v1);
  return [plus(v0, timesXi(t.multiply(a2, b1))), c01, plus(t.multiply(a2, b0), v1)];
}

function invertCubic(t: Formula, [a0, a1, a2]: Cubic): Cubic {
  const c0 = minus(t.square(a0), timesXi(t.multiply(a1, a2)));
  const c1 = minus(timesXi(t.square(a2)), t.multiply(a0, a1));
  const c2 = minus(t.square(a1), t.multiply(a0, a2));
  const scale = t.invert(plus(t.multiply(a0, c0), timesXi(plus(t.multiply(a2, c1), t.multiply(a1, c2)))));
  return each([c0, c1, c2], (sum) => t.multiply(sum, scale));
}

/** For k from 0 to 5, ξ^(k (q - 1) / 6): what raising wᵏ to the power q multiplies it by. */
export function putFrobeniusFactors(module: ModuleBuilder): Six {
  type Pair = readonly [bigint, bigint];
  const product = ([a, b]: Pair, [c, d]: Pair): Pair => [
    (a * c - b * d) % BASE_MODULUS,
    (a * d + b * c) % BASE_MODULUS,
  ];
  const raise = (base: Pair, exponent: bigint): Pair =>
    [...exponent.toString(2)].reduce<Pair>(
      (total, bit) => product(product(total, total), bit === "1" ? base : [1n, 0n]),
      [1n, 0n],
    );
  const first = raise([9n, 1n], (BASE_MODULUS - 1n) / 6n);
  return coefficients(
    putElements(
      module.heap,
      BASE_MODULUS,
      range(6).flatMap((k) => raise(first, BigInt(k))),
    ),
  );
}

export function defineTower(module: ModuleBuilder, t: Formula, frobeniusFactors: Six): Tower {
  const karatsuba = (evens: Cubic, odds: Cubic, sums: Cubic): Six =>
    whole(add(evens, timesV(odds)), subtract(sums, add(evens, odds)));
  const kept = (a: Cubic): Cubic => each(a, (sum) => t.keep(sum));
  return {
    multiply: module.procedure((_, out, a, b) => {
      const [[a0, a1], [b0, b1]] = [halves(a), halves(b)];
      const sums = multiplyCubic(t, kept(add(a0, a1)), kept(add(b0, b1)));
      return t.finish([out, karatsuba(multiplyCubic(t, a0, b0), multiplyCubic(t, a1, b1), sums)]);
    }),
    square: module.procedure((_, out, a) => {
      const [a0, a1] = halves(a);
      const cross = multiplyCubic(t, a0, a1);
      const mixed = multiplyCubic(t, kept(add(a0, a1)), kept(add(a0, timesV(a1))));
      return t.finish([out, whole(subtract(mixed, add(cross, timesV(cross))), add(cross, cross))]);
    }),
    squareCyclotomic: module.procedure((_, out, a) => {
      const c = coefficients(a);
      // (x + y w³)²
      const squareQuartic = (x: Sum, y: Sum): [Sum, Sum] => {
        const [xx, yy] = [t.square(x), t.square(y)];
        return [plus(xx, timesXi(yy)), minus(t.square(plus(x, y)), xx, yy)];
      };
      const [[s0, s3], [s2, s5], [s4, s1]] = [
        squareQuartic(c[0], c[3]),
        squareQuartic(c[1], c[4]),
        squareQuartic(c[2], c[5]),
      ];
      const squares = [s0, timesXi(s1), s2, s3, s4, s5];
      return t.finish([
        out,
        c.map((old, k) => plus(times(3, squares[k] as Sum), times(k % 2 ? 2 : -2, old))),
      ]);
    }),
    conjugate: module.procedure((_, out, a) =>
      t.finish([out, coefficients(a).map((c, k) => times(k % 2 ? -1 : 1, c))]),
    ),
    frobenius: module.procedure((_, out, a) =>
      t.finish([out, coefficients(a).map((c, k) => t.multiply(conjugate(c), frobeniusFactors[k] as Sum))]),
    ),
    invert: module.procedure((_, out, a) => {
      const [a0, a1] = halves(a);
      const scale = invertCubic(
        t,
        kept(subtract(multiplyCubic(t, a0, a0), timesV(multiplyCubic(t, a1, a1)))),
      );
      return t.finish([
        out,
        whole(
          multiplyCubic(t, a0, scale),
          each(multiplyCubic(t, a1, scale), (sum) => times(-1, sum)),
        ),
      ]);
    }),
    multiplyByLine: module.procedure((_, f, line, point) => {
      const [even, odd] = halves(f);
      const [a, b, l3] = storedList(line, 3) as [Sum, Sum, Sum];
      const [l0, l1] = [t.scale(a, offset(point, SLOT_BYTES)), t.scale(b, point)];
      const evens = each(even, (sum) => t.multiply(sum, l0));
      const sums = multiplyByLinear(t, kept(add(even, odd)), t.keep(plus(l0, l1)), l3);
      return t.finish([f, karatsuba(evens, multiplyByLinear(t, odd, l1, l3), sums)]);
    }),
  };
}
