// A proof holds if e(-A, B) · e(α, β) · e(inputs, γ) · e(C, δ) = 1. Call that product, to the power of the proof's
// weight, its error. Errors multiply, and proofs share every pairing but the first.
import { packElements, SCALAR_MODULUS } from "../../curve/bn254.js";
import { shake256 } from "../../platform/hashes.js";
import { fromLittleEndian, utf8 } from "../../protocol/bytes.js";
import { at } from "../../protocol/errors.js";
import type { Fq12, G1, G2, Lines, Mcl } from "./mcl.js";
import type { PreparedKey } from "./prepared-keys.js";
import type { Claim } from "./proof.js";

const WEIGHT_BYTES = 16;
/** Longer runs would save little more, and a false proof makes its whole run be done again. */
const RUN_BUNDLES = 4;

/** A claim whose points are on their curves, and whose inputs fit its key. */
export interface Parsed extends Claim {
  readonly key: PreparedKey;
  readonly a: G1;
  readonly b: G2;
  readonly c: G1;
}

/** Each B is known to be in G2. */
export type Bundle = readonly Parsed[];

interface Weighted {
  readonly bundle: Bundle;
  readonly weights: readonly bigint[];
  /** Each proof's (-A, B), with its weight in A. */
  readonly pairs: readonly (readonly [G1, G2])[];
}

/** Bundles whose own pairs run in one Miller loop. That is most of the work, so its result is kept. */
interface Run {
  readonly members: readonly Weighted[];
  loop?: Fq12;
}

/**
 * The bundles that have a false proof. A group with an error is halved, and the second half's error is what the first
 * leaves. So one false bundle among n takes log n more products, and no batch takes more than one for each bundle.
 */
export function falseBundles(mcl: Mcl, bundles: readonly Bundle[]): Bundle[] {
  if (bundles.length === 0) return [];
  const search = (runs: readonly Run[], error: Fq12): Bundle[] => {
    if (mcl.isOne(error)) return [];
    if (runs.length === 1) {
      const { members } = at(runs, 0);
      return members.length === 1 ? [at(members, 0).bundle] : search(runsOf(members, 1), error);
    }
    const [first, second] = [runs.slice(0, runs.length >> 1), runs.slice(runs.length >> 1)];
    const firstError = errorOf(mcl, first);
    return [...search(first, firstError), ...search(second, mcl.divide(error, firstError))];
  };
  const weights = weightsFor(bundles);
  const weighted = bundles.map((bundle, index) => weigh(mcl, bundle, at(weights, index)));
  const runs = runsOf(weighted, RUN_BUNDLES);
  return search(runs, errorOf(mcl, runs));
}

/**
 * Weights that a prover cannot foresee keep the errors of false proofs from cancelling. They come from a hash of the
 * whole batch, not from a random source, so that a batch always gets the same ones. None is 0, and none is fixed.
 */
export function weightsFor(bundles: readonly (readonly Claim[])[]): bigint[][] {
  const parts = bundles.flatMap((claims) => [
    utf8(`/${claims.length}`),
    ...claims.flatMap(({ circuit, proof, inputs }) => [utf8(`/${circuit}/`), proof, packElements(inputs)]),
  ]);
  const bytes = shake256([utf8("nssa/groth16-batch/v2"), ...parts], WEIGHT_BYTES * bundles.flat().length);
  let end = 0;
  return bundles.map((claims) =>
    claims.map(() => {
      end += WEIGHT_BYTES;
      return 1n + fromLittleEndian(bytes.subarray(end - WEIGHT_BYTES, end));
    }),
  );
}

function weigh(mcl: Mcl, bundle: Bundle, weights: readonly bigint[]): Weighted {
  const pairs = bundle.map(({ a, b }, index): [G1, G2] => [
    mcl.sum([[mcl.negate(a), at(weights, index)]]),
    b,
  ]);
  return { bundle, weights, pairs };
}

function runsOf(bundles: readonly Weighted[], length: number): Run[] {
  return Array.from({ length: Math.ceil(bundles.length / length) }, (_, index) => ({
    members: bundles.slice(index * length, (index + 1) * length),
  }));
}

function errorOf(mcl: Mcl, runs: readonly Run[]): Fq12 {
  const sums = new Map<Lines, Map<G1, bigint>>();
  const add = (lines: Lines, point: G1, scalar: bigint): void => {
    if (scalar === 0n) return;
    const terms = sums.get(lines) ?? new Map<G1, bigint>();
    sums.set(lines, terms.set(point, ((terms.get(point) ?? 0n) + scalar) % SCALAR_MODULUS));
  };
  for (const { bundle, weights } of runs.flatMap(({ members }) => members)) {
    for (const [index, { key, c, inputs }] of bundle.entries()) {
      const weight = at(weights, index);
      add(key.beta, key.alpha, weight);
      add(key.delta, c, weight);
      for (const [wire, value] of [1n, ...inputs].entries())
        add(key.gamma, at(key.inputs, wire), value * weight);
    }
  }
  const shared = Array.from(sums, ([lines, terms]) => mcl.millerLoopOn(mcl.sum([...terms]), lines));
  const own = runs.map((run) => (run.loop ??= mcl.millerLoops(run.members.flatMap(({ pairs }) => pairs))));
  return mcl.pairingOf([...shared, ...own]);
}
