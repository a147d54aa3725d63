// Many bundles at once: each gets the verdict that it would get alone, and a bad one makes little work.
import { afterEach, beforeAll, describe, expect, test, vi } from "vitest";
import { SCALAR_MODULUS as R } from "../../../src/curve/bn254.js";
import { prove } from "../../../src/zk/groth16/prover.js";
import { keysIn, localKeySet } from "../../../src/zk/keys/index.js";
import { weightsFor } from "../../../src/zk/verify/batch.js";
import { Mcl } from "../../../src/zk/verify/mcl.js";
import { type Claim, loadVerifier, type Verifier } from "../../../src/zk/verify/verifier.js";
import {
  coordinatesOf,
  G1,
  TWIST_COFACTOR,
  TWIST_SMALL_ORDER,
  times,
  twistPoint,
} from "../../curve/points.js";
import { TINY_JOBS, tinyCircuits } from "../../support/circuits.js";
import { seeded } from "../../support/seeded.js";
import { inG1, inG2, pointsOf, withPoints } from "./claims.js";

let verifier: Verifier;
let claims: Claim[];

beforeAll(async () => {
  const keySet = await localKeySet({ circuits: tinyCircuits() });
  verifier = await loadVerifier(keySet.manifest);
  const proved = await prove(keysIn(keySet), TINY_JOBS);
  claims = proved.map((one, index) => ({ ...one, circuit: TINY_JOBS[index].circuit }));
});
afterEach(() => vi.restoreAllMocks());

const SMALL = times(twistPoint(1n), (TWIST_COFACTOR / TWIST_SMALL_ORDER) * R);

const outcomes = (bundles: Claim[][]) =>
  verifier.verifyEach(bundles).map((verdict) => (verdict.ok ? "ok" : verdict.reason));
const shiftC = (claim: Claim, by: bigint) =>
  withPoints(claim, { c: coordinatesOf(inG1(pointsOf(claim).c).add(G1.BASE.multiply((R + by) % R))) });
const shiftB = (claim: Claim, by) => withPoints(claim, { b: coordinatesOf(inG2(pointsOf(claim).b).add(by)) });
const good = (count: number) => Array.from({ length: count }, (_, index) => [claims[index % claims.length]]);

describe("in a batch", () => {
  test("each bundle gets the verdict and the message that it gets alone, repeats too", () => {
    const [first, second, third] = claims;
    const bad = [
      [first, shiftC(second, 1n)],
      [shiftC(first, -1n)],
      [third, shiftB(first, SMALL)],
      [shiftB(first, SMALL.negate()), third],
      [first, withPoints(third, { a: [1n, 3n] })],
      [{ ...first, inputs: [] }],
    ];
    const fine = [claims, [first, first], [third]];
    const alone = new Map([...bad, ...fine].map((bundle) => [bundle, verifier.verify(bundle)]));
    expect([...alone.values()].map(({ ok }) => ok)).toEqual([...bad.map(() => false), true, true, true]);
    const random = seeded("batches");
    for (const percent of [0, 5, 30, 100]) {
      for (const length of [0, 2, 5, 23]) {
        const batch = random.times(length, () => random.pick(random.chance(percent) ? bad : fine));
        expect(verifier.verifyEach(batch)).toEqual(batch.map((bundle) => alone.get(bundle)));
      }
    }
  });

  test("one false bundle is found in any place", () => {
    const forged = [shiftC(claims[0], 1n)];
    for (let place = 0; place < 9; place++) {
      expect(outcomes(good(9).with(place, forged))).toEqual(
        Array(9).fill("ok").with(place, "equation-false"),
      );
    }
  });

  test("false bundles fail though their errors cancel with no weights, or with the weights of another batch", () => {
    const [first, second] = claims;
    const [[w1], [w2]] = weightsFor([[first], [second]]);
    const guess = weightsFor([[first], [shiftC(second, 1n)]])[1][0];
    for (const [a, b] of [
      [1n, -1n],
      [w2, -w1],
      [-guess, 1n],
    ]) {
      expect(outcomes([[shiftC(first, a)], [shiftC(second, b)]])).toEqual([
        "equation-false",
        "equation-false",
      ]);
    }
  });

  test("every weight is long and its own, and changes with any part of the batch", () => {
    const [first, second, third] = claims;
    const weights = [
      [[first], [first, second]],
      [[first, first], [second]],
      [[first], [first, shiftC(second, 1n)]],
      [[first], [first, { ...second, inputs: third.inputs }]],
      [[first], [first, { ...second, circuit: "callSmall" }]],
    ].flatMap((batch) => weightsFor(batch).flat());
    expect(new Set(weights).size).toBe(15);
    expect(weights.filter((weight) => weight < 2n ** 96n || weight > 2n ** 128n)).toEqual([]);
  });

  test("a bundle's first malformed proof is the one named, whichever check finds it, and before a false one", () => {
    const [outside, short] = [shiftB(claims[0], SMALL), { ...claims[0], proof: new Uint8Array() }];
    const bundles = [
      [outside, short],
      [short, outside],
      [shiftC(claims[0], 1n), outside, outside],
      [withPoints(outside, { c: [1n, 3n] })],
    ];
    expect(verifier.verifyEach([...bundles, ...good(16)]).slice(0, 4)).toMatchObject([
      { message: "Proof 1 (account) is malformed: point B is outside the subgroup." },
      { message: "Proof 1 (account) is malformed: it has 0 bytes, not 256." },
      { message: "Proof 2 (account) is malformed: point B is outside the subgroup." },
      { message: "Proof 1 (account) is malformed: point C is not on the curve." },
    ]);
  });

  test("32 bundles take one product, five more if one is false, and 32 if all are", () => {
    const [products, loops] = [vi.spyOn(Mcl.prototype, "pairingOf"), vi.spyOn(Mcl.prototype, "millerLoops")];
    const work = (bundles: Claim[][]) => {
      vi.clearAllMocks();
      verifier.verifyEach(bundles);
      return { products: products.mock.calls.length, pairs: loops.mock.calls.flat(2).length };
    };
    const forged = [shiftC(claims[0], 1n)];
    expect(work(good(32))).toEqual({ products: 1, pairs: 32 });
    expect(work(good(32).with(13, forged))).toEqual({ products: 6, pairs: 34 });
    expect(work(Array(32).fill(forged))).toEqual({ products: 32, pairs: 56 });
  });
});
