import { beforeAll, describe, expect, test } from "vitest";
import { inverse, BASE_MODULUS as Q, SCALAR_MODULUS as R } from "../../../src/curve/bn254.js";
import { prove } from "../../../src/zk/groth16/prover.js";
import { type KeyManifest, keysIn, localKeySet } from "../../../src/zk/keys/index.js";
import { pointFromHex, pointToHex } from "../../../src/zk/verify/proof.js";
import { type Claim, loadVerifier, type Verifier } from "../../../src/zk/verify/verifier.js";
import { coordinatesOf, G1, twistPoint } from "../../curve/points.js";
import { TINY_JOBS, tinyCircuits } from "../../support/circuits.js";
import { seeded } from "../../support/seeded.js";
import { inG1, inG2, pointsOf, withPoints } from "./claims.js";
import { withPlainSnarkjs } from "./snarkjs.js";

let manifest: KeyManifest;
let verifier: Verifier;
let claims: Claim[];

beforeAll(async () => {
  const keySet = await localKeySet({ circuits: tinyCircuits() });
  manifest = keySet.manifest;
  verifier = await loadVerifier(manifest);
  claims = (await prove(keysIn(keySet), TINY_JOBS)).map((proved, index) => ({
    ...proved,
    circuit: TINY_JOBS[index].circuit,
  }));
});

const outcome = (...bundle: Claim[]) => {
  const verdict = verifier.verify(bundle);
  return verdict.ok ? "ok" : verdict.reason;
};

describe("a bundle", () => {
  test("of true proofs holds, whole, singly, reordered and with repeats", () => {
    const bundles = [claims, ...claims.map((claim) => [claim]), claims.toReversed(), [...claims, ...claims]];
    for (const bundle of bundles) expect(outcome(...bundle)).toBe("ok");
  });

  test("fails if any public input of any proof changes, even one that no constraint uses", () => {
    for (const [index, claim] of claims.entries()) {
      for (const [position, value] of claim.inputs.entries()) {
        const changed = { ...claim, inputs: claim.inputs.with(position, (value + 1n) % R) };
        expect(outcome(...claims.with(index, changed))).toBe("equation-false");
      }
    }
  });

  test("fails if proofs change places, or one is offered for another circuit", () => {
    const [first, second] = claims;
    expect(outcome({ ...first, proof: second.proof }, { ...second, proof: first.proof })).toBe(
      "equation-false",
    );
    expect(outcome({ ...first, circuit: "callSmall" })).toBe("equation-false");
  });

  test("of two false proofs whose errors would cancel in a plain product fails", () => {
    const shifted = (claim: Claim, by) =>
      withPoints(claim, { c: coordinatesOf(inG1(pointsOf(claim).c).add(by)) });
    const pair = [shifted(claims[0], G1.BASE), shifted(claims[1], G1.BASE.negate())];
    expect([outcome(...pair), outcome(claims[2], ...pair)]).toEqual(["equation-false", "equation-false"]);
    const moved = (claim: Claim, by: bigint) => ({
      ...claim,
      inputs: claim.inputs.with(0, claim.inputs[0] + by),
    });
    expect(outcome(moved(claims[0], 1n), moved(claims[1], -1n))).toBe("equation-false");
  });

  test("holds after anyone re-randomises a proof, so nothing may rest on a proof's bytes", () => {
    const { a, b } = pointsOf(claims[0]);
    const other = withPoints(claims[0], {
      a: coordinatesOf(inG1(a).negate()),
      b: coordinatesOf(inG2(b).negate()),
    });
    expect(other.proof).not.toEqual(claims[0].proof);
    expect(outcome(other)).toBe("ok");
  });

  test("that is empty, or names no known circuit, is the caller's fault and gets no verdict", () => {
    expect(() => outcome()).toThrow("Broken invariant");
    expect(() => outcome({ ...claims[0], circuit: "other" })).toThrow("Broken invariant");
  });
});

describe("a proof is refused with its own reason", () => {
  test("for a public input given as x + r, or below zero", () => {
    const [claim] = claims;
    for (const value of [claim.inputs[0] + R, claim.inputs[0] - R, R, 2n ** 256n + claim.inputs[0]]) {
      expect(outcome({ ...claim, inputs: claim.inputs.with(0, value) })).toBe("input-out-of-range");
    }
  });

  test("for too few public inputs, even when the missing ones are zero, and for too many", () => {
    const claim = claims[1];
    expect(claim.inputs.at(-1)).toBe(0n);
    for (const inputs of [[], claim.inputs.slice(0, -1), [...claim.inputs, 0n]]) {
      expect(outcome({ ...claim, inputs })).toBe("wrong-input-count");
    }
  });

  test.each(["a", "b", "c"] as const)(
    "for a coordinate plus q, infinity or a point off the curve as %s",
    (name) => {
      const point = pointsOf(claims[0])[name];
      const offered = (coordinates: readonly bigint[]) =>
        outcome(claims[1], withPoints(claims[0], { [name]: coordinates }));
      for (const [index, coordinate] of point.entries()) {
        expect(offered(point.with(index, coordinate + Q))).toBe("coordinate-out-of-range");
        expect(offered(point.with(index, (coordinate + 1n) % Q))).toBe("point-off-curve");
      }
      expect(offered(point.map(() => 0n))).toBe("point-at-infinity");
    },
  );

  test("for a B outside the subgroup, and the message says which proof", () => {
    expect(verifier.verify([claims[1], withPoints(claims[0], { b: coordinatesOf(twistPoint(1n)) })])).toEqual(
      {
        ok: false,
        reason: "point-outside-subgroup",
        message: "Proof 2 (account) is malformed: point B is outside the subgroup.",
      },
    );
  });

  test("for any length but 256 bytes", () => {
    for (const proof of [
      new Uint8Array(),
      claims[0].proof.subarray(1),
      Uint8Array.of(...claims[0].proof, 0),
    ]) {
      expect(outcome({ ...claims[0], proof })).toBe("wrong-length");
    }
  });
});

test("a bundle holds just when snarkjs accepts each of its proofs on its own", async () => {
  const projective = (point: readonly bigint[]) =>
    point.length === 2 ? [...point, 1n] : [point.slice(0, 2), point.slice(2), [1n, 0n]];
  const forSnarkjs = (claim: Claim) => {
    const { alpha, beta, gamma, delta, inputs } = manifest.circuits[claim.circuit].verifying_key;
    const [vk_alpha_1, vk_beta_2, vk_gamma_2, vk_delta_2, ...IC] = [alpha, beta, gamma, delta, ...inputs]
      .map(pointFromHex)
      .map(projective);
    const [pi_a, pi_b, pi_c] = Object.values(pointsOf(claim)).map(projective);
    return [
      { curve: "bn128", vk_alpha_1, vk_beta_2, vk_gamma_2, vk_delta_2, IC },
      claim.inputs,
      { pi_a, pi_b, pi_c },
    ];
  };
  const random = seeded("bundles");
  const pool = claims.flatMap((claim) => {
    const { a, b } = pointsOf(claim);
    const factor = random.bits(250);
    const scaled = { a: coordinatesOf(inG1(a).multiply(factor)) };
    const unscaled = { b: coordinatesOf(inG2(b).multiply(inverse(factor, R))) };
    const others = [scaled, { c: a }, { ...scaled, ...unscaled }].map((points) => withPoints(claim, points));
    return [claim, ...others, { ...claim, inputs: claim.inputs.with(1, random.pick([2n, R - 2n])) }];
  });
  const theirs = await withPlainSnarkjs(
    pool.map(forSnarkjs),
    `const verdicts = [];
    for (const args of data) verdicts.push(await snarkjs.groth16.verify(...args));
    return verdicts;`,
  );
  const accepted = pool.filter((_, index) => theirs[index]);
  expect([accepted.length, pool.length]).toEqual([8, 20]);
  const bundles = random.times(40, () =>
    random.times(2 + random.below(8), () => random.pick(random.chance(80) ? accepted : pool)),
  );
  const all = [...pool.map((claim) => [claim]), ...bundles];
  const expected = all.map((bundle) => bundle.every((claim) => accepted.includes(claim)));
  expect(all.map((bundle) => outcome(...bundle))).toEqual(
    expected.map((holds) => (holds ? "ok" : "equation-false")),
  );
  expect(verifier.verifyEach(all).map(({ ok }) => ok)).toEqual(expected);
});

describe("a verifying key is refused at load", () => {
  const load = (change) => {
    const edited = structuredClone(manifest);
    Object.assign(edited.circuits.callLarge.verifying_key, change(edited.circuits.callLarge.verifying_key));
    return loadVerifier(edited);
  };

  test.each([
    ["delta equals gamma", ({ gamma }) => ({ delta: gamma })],
    [
      "delta equals gamma, up to sign",
      ({ gamma }) => ({ delta: pointToHex(coordinatesOf(inG2(pointFromHex(gamma)).negate())) }),
    ],
    ["point delta is the point at infinity", () => ({ delta: "0".repeat(256) })],
    ["point beta is outside the subgroup", () => ({ beta: pointToHex(coordinatesOf(twistPoint(1n))) })],
    ["point alpha is not on the curve", () => ({ alpha: pointToHex([1n, 3n]) })],
    [
      "point inputs[1] is the point at infinity",
      ({ inputs }) => ({ inputs: inputs.with(1, "0".repeat(128)) }),
    ],
  ])("when %s", async (problem, change) => {
    await expect(load(change)).rejects.toMatchObject({
      code: "bad-verifying-key",
      message: expect.stringContaining(`callLarge circuit is unsafe: ${problem}`),
    });
  });
});
