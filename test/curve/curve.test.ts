import { describe, expect, test } from "vitest";
import {
  G1_GENERATOR,
  G2_GENERATOR,
  modulo,
  packElements,
  SCALAR_MODULUS as R,
} from "../../src/curve/bn254.js";
import { ModuleBuilder } from "../../src/curve/codegen/module.js";
import { FixedBase } from "../../src/curve/fixed-base.js";
import { Group, packPoint, unpackPoint } from "../../src/curve/group.js";
import { linearCombination, multiScalarMultiply } from "../../src/curve/multiply.js";
import { seeded } from "../support/seeded.js";
import { coordinatesOf, G1, G2 } from "./points.js";

const EDGE_SCALARS = [
  0n,
  1n,
  2n,
  3n,
  R - 1n,
  R - 2n,
  2n ** 128n - 1n,
  2n ** 128n,
  2n ** 253n,
  2n ** 253n - 1n,
];

describe.each([
  ["G1", true],
  ["G2", true],
  ["G1", false],
  ["G2", false],
] as const)("%s, with vector instructions %s", (name, useVectors) => {
  const group = new Group(name, new ModuleBuilder(useVectors));
  const base = (name === "G1" ? G1 : G2).BASE;
  const expected = (log: bigint) => coordinatesOf(base.multiplyUnsafe(modulo(log, R)));
  const table = new FixedBase(group, packPoint(name === "G1" ? G1_GENERATOR : G2_GENERATOR), 3000);
  const random = seeded(name);
  const scalar = () => random.bits(256) % R;

  /** Points are given by their logarithms, so that the reference needs only one multiplication. */
  function expectSum(terms: [log: bigint, scalar: bigint][]) {
    const points = table.multiples(terms.map(([log]) => modulo(log, R)));
    const sum = expected(terms.reduce((total, [log, factor]) => total + log * factor, 0n));
    const scalars = packElements(terms.map(([, factor]) => factor));
    expect(unpackPoint(multiScalarMultiply(group, points, scalars))).toEqual(sum);
    if (terms.length > 10) return;
    const size = group.packedBytes;
    const few = terms.map(
      ([, factor], index) => [points.subarray(index * size, (index + 1) * size), factor] as const,
    );
    expect(unpackPoint(linearCombination(group, few))).toEqual(sum);
  }

  test("fixed-base multiples equal the reference's", () => {
    for (const log of [...EDGE_SCALARS, scalar(), scalar()]) {
      expect(unpackPoint(table.multiples([log]))).toEqual(expected(log));
    }
  });

  test("sums handle doubling, opposite points, infinity and no terms at all", () => {
    const [p, k] = [scalar(), scalar()];
    expectSum([]);
    expectSum([[0n, k]]);
    expectSum([
      [p, k],
      [p, k],
    ]);
    expectSum([
      [p, k],
      [-p, k],
    ]);
    expectSum([
      [p, k],
      [p, R - k],
    ]);
    expectSum([
      [p, k],
      [-p, k],
      [p, k],
      [p, k],
      [0n, k],
      [2n * p, k],
      [-p, k],
    ]);
    for (const edge of EDGE_SCALARS) expectSum([[p, edge]]);
  });

  test("sums are right when nearly every addition is a special case", () => {
    expectSum(random.times(1500, () => [BigInt(random.below(5) - 2), random.pick(EDGE_SCALARS)]));
  });

  test.each([9, 100, 5000])("a sum of %i dense, small and zero scalars equals the reference's", (count) => {
    const mixed = () => random.pick([scalar(), scalar(), 0n, 1n, random.bits(1 + random.below(253))]);
    expectSum(random.times(count, () => [scalar(), mixed()]));
  });

  test("a scalar that is too long, or has no point, is refused", () => {
    const point = table.multiples([1n]);
    expect(() => multiScalarMultiply(group, point, packElements([2n ** 254n]))).toThrow("too long");
    expect(() => multiScalarMultiply(group, point, packElements([1n, 1n]))).toThrow("one point");
  });
});
