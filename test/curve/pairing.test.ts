import { bn254 } from "@noble/curves/bn254.js";
import { describe, expect, test } from "vitest";
import { modulo, BASE_MODULUS as Q, SCALAR_MODULUS as R } from "../../src/curve/bn254.js";
import { ModuleBuilder } from "../../src/curve/codegen/module.js";
import { CURVE_SEED, Pairing } from "../../src/curve/pairing.js";
import { seeded } from "../support/seeded.js";
import { mclIsInG2, mclProduct } from "./mcl.js";
import { coordinatesOf, G1, G2, TWIST_COFACTOR, TWIST_SMALL_ORDER, times, twistPoint } from "./points.js";

const ONE = [1n, ...new Array(11).fill(0n)];

describe.each([true, false])("with vector instructions %s", (useVectors) => {
  const pairing = new Pairing(new ModuleBuilder(useVectors));
  const random = seeded("pairing");
  const scalar = () => random.bits(256) % R;
  const product = (...logs: [bigint, bigint][]) =>
    pairing.product(
      logs.map(([a, b]) => [
        coordinatesOf(G1.BASE.multiplyUnsafe(modulo(a, R))),
        pairing.prepare(coordinatesOf(G2.BASE.multiplyUnsafe(b)))!,
      ]),
    );

  test("the pairing is @noble/curves's Miller loop to the power (q^12 - 1) / r", () => {
    const [a, b] = [scalar(), scalar()];
    const millerValue = bn254.pairing(G1.BASE.multiply(a), G2.BASE.multiply(b), false);
    const { c0: even, c1: odd } = bn254.fields.Fp12.pow(millerValue, (Q ** 12n - 1n) / R);
    const parts = [even.c0, odd.c0, even.c1, odd.c1, even.c2, odd.c2].flatMap(({ c0, c1 }) => [c0, c1]);
    expect(product([a, b])).toEqual(parts);
  });

  test("products have the value that mcl gives, on edge and random points", () => {
    // mcl's final exponentiation gives this fixed power of the pairing.
    const power = 2n * CURVE_SEED * (6n * CURVE_SEED ** 2n + 3n * CURVE_SEED + 1n);
    const edges = [1n, 2n, R - 1n, CURVE_SEED, Q % R];
    const products: [bigint, bigint][][] = [
      ...[0n, ...edges].flatMap((a) => edges.map((b): [bigint, bigint][] => [[a, b]])),
      ...random.times(8, (count) =>
        random.times(1 + (count % 4), (): [bigint, bigint] => [scalar(), scalar()]),
      ),
    ];
    for (const logs of products) {
      const points = logs.map(([a, b]) =>
        [G1.BASE.multiplyUnsafe(a), G2.BASE.multiplyUnsafe(b)].map(coordinatesOf),
      );
      expect(product(...logs.map(([a, b]) => [a * power, b]))).toEqual(mclProduct(points));
    }
  });

  test("a product is 1 just when its exponents cancel", () => {
    for (let round = 0; round < 8; round++) {
      const logs = random.times(1 + round, (): [bigint, bigint] => [scalar(), scalar()]);
      const total = logs.reduce((sum, [a, b]) => sum + a * b, 0n);
      expect(product(...logs, [-total, 1n])).toEqual(ONE);
      expect(product(...logs, [1n - total, 1n])).not.toEqual(ONE);
    }
  });

  test("the point at infinity in G1 adds nothing to a product", () => {
    expect(product([0n, 7n])).toEqual(ONE);
    expect(product([0n, 7n], [3n, 5n])).toEqual(product([5n, 3n]));
  });

  test("points of the twist outside G2 are refused, whatever their order", () => {
    for (let round = 0; round < 3; round++) {
      const point = twistPoint(random.bits(200));
      const small = times(point, (TWIST_COFACTOR / TWIST_SMALL_ORDER) * R);
      expect([small.is0(), times(small, TWIST_SMALL_ORDER).is0()]).toEqual([false, true]);
      for (const outside of [point, times(point, R), small, small.add(G2.BASE)]) {
        expect(pairing.prepare(coordinatesOf(outside))).toBeUndefined();
        expect(mclIsInG2(coordinatesOf(outside))).toBe(false);
      }
      expect(pairing.prepare(coordinatesOf(times(point, TWIST_COFACTOR)))).toBeDefined();
    }
  });
});

test("the subgroup test's endomorphism kills G2 and no other point of the twist", () => {
  // With ψ² = tψ - q, 6x + 2 + ψ - ψ² + ψ³ is a + bψ. The order of whatever it kills divides its degree.
  const t = Q + 1n - R;
  const [a, b] = [6n * CURVE_SEED + 2n + Q - t * Q, 1n - t + t * t - Q];
  const gcd = (m: bigint, n: bigint): bigint => (n === 0n ? m : gcd(n, m % n));
  expect(gcd(a * a + a * b * t + b * b * Q, R * TWIST_COFACTOR)).toBe(R);
});
