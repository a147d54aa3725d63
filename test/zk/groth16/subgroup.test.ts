import { afterEach, describe, expect, test, vi } from "vitest";
import { SCALAR_MODULUS as R } from "../../../src/curve/bn254.js";
import { loadMcl, Mcl } from "../../../src/zk/verify/mcl.js";
import { FACTOR_BITS, outsideSubgroup, SUMS } from "../../../src/zk/verify/subgroup.js";
import {
  coordinatesOf,
  G2,
  TWIST_COFACTOR,
  TWIST_SMALL_ORDER,
  times,
  twistPoint,
} from "../../curve/points.js";
import { seeded } from "../../support/seeded.js";

afterEach(() => vi.restoreAllMocks());

const SMALL = times(twistPoint(1n), (TWIST_COFACTOR / TWIST_SMALL_ORDER) * R);

describe("the subgroup test", () => {
  const random = seeded("subgroup");
  async function outsideAmong(points) {
    const mcl = await loadMcl();
    const items = points.map((point, index) => ({
      index,
      b: mcl.g2(coordinatesOf(point)),
      proof: random.bytes(),
    }));
    return outsideSubgroup(mcl, items).map(({ index }) => index);
  }
  const inside = (count: number) => random.times(count, (index) => (index % 2 ? G2.BASE : G2.BASE.negate()));

  test("has factors below every prime of the cofactor, and 128 bits of them", () => {
    let least = 2n;
    while (TWIST_COFACTOR % least !== 0n) least++;
    expect(least).toBeGreaterThanOrEqual(2 ** FACTOR_BITS);
    expect(FACTOR_BITS * SUMS).toBeGreaterThanOrEqual(128);
  });

  test("asks mcl about ten sums for any number of points of G2, equal and opposite ones too", async () => {
    const asked = vi.spyOn(Mcl.prototype, "isInSubgroup");
    expect(await outsideAmong([...inside(100), times(twistPoint(5n), TWIST_COFACTOR)])).toEqual([]);
    expect(asked).toHaveBeenCalledTimes(SUMS);
  });

  test("finds a point outside G2 whatever its order and its place, alone or among many", async () => {
    const point = twistPoint(random.bits(200));
    expect([SMALL.is0(), times(SMALL, TWIST_SMALL_ORDER).is0()]).toEqual([false, true]);
    const kinds = [point, times(point, R), SMALL, SMALL.add(G2.BASE)];
    for (const outside of kinds) expect(await outsideAmong([outside])).toEqual([0]);
    for (let place = 0; place < 17; place++) {
      expect(await outsideAmong(inside(17).with(place, kinds[place % 4]))).toEqual([place]);
    }
  });

  test("finds points whose parts outside G2 cancel, in one table or in the same place of two", async () => {
    for (const other of [1, 5, 39]) {
      const points = inside(40).with(0, G2.BASE.add(SMALL)).with(other, G2.BASE.subtract(SMALL));
      expect(await outsideAmong(points)).toEqual([0, other]);
    }
  });
});
