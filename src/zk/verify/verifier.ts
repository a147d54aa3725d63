import { BASE_MODULUS, type Point, packElements, SCALAR_MODULUS } from "../../curve/bn254.js";
import { FixedBase } from "../../curve/fixed-base.js";
import { Group, packPoint, unpackPoint } from "../../curve/group.js";
import { linearCombination } from "../../curve/multiply.js";
import { type Lines, Pairing } from "../../curve/pairing.js";
import { shake256 } from "../../platform/hashes.js";
import { toHex, utf8 } from "../../protocol/bytes.js";
import { at, invariant, NssaError } from "../../protocol/errors.js";
import type { VerifyingKey } from "../keys/manifest.js";
import { checkPoint, decodeProof, type Proof, pointFromHex, type Refused, refused } from "./proof.js";

export { PROOF_BYTES, type ProofFault } from "./proof.js";

export interface Claim<Name extends string = string> {
  readonly circuit: Name;
  readonly proof: Uint8Array;
  readonly inputs: readonly bigint[];
}

export type Verdict = { readonly ok: true } | Refused;

export interface Verifier<Name extends string = string> {
  /** Whether every claim holds. Bad input gives a verdict; only a local fault throws. */
  verify(claims: readonly Claim<Name>[]): Verdict;
}

/** Sizes each key point's table at about 200 KB. */
const TABLE_USES = 200;
const WEIGHT_BYTES = 16;

/** A G1 point of a key. Its table is built when it is first needed. */
interface KeyPoint {
  readonly packed: Uint8Array;
  table?: FixedBase;
}

/** Keys with a point in common share the object, and so a bundle's proofs share its pairing. */
interface PreparedKey {
  readonly alpha: KeyPoint;
  readonly beta: Lines;
  readonly gamma: Lines;
  readonly delta: Lines;
  readonly inputs: readonly KeyPoint[];
}

interface Checked extends Proof {
  readonly key: PreparedKey;
  readonly lines: Lines;
  readonly inputs: readonly bigint[];
}

/** Throws `bad-verifying-key` for a key that is malformed, or that would let anyone forge proofs. */
export async function loadVerifier<Name extends string>(manifest: {
  readonly circuits: Readonly<Record<Name, { readonly verifying_key: VerifyingKey }>>;
}): Promise<Verifier<Name>> {
  const verifier = new BatchVerifier();
  for (const circuit in manifest.circuits) verifier.addKey(circuit, manifest.circuits[circuit].verifying_key);
  return { verify: (claims) => verifier.verify(claims) };
}

class BatchVerifier {
  readonly #g1 = new Group("G1");
  readonly #pairing = new Pairing();
  readonly #keys = new Map<string, PreparedKey>();
  readonly #g1Points = new Map<string, KeyPoint>();
  readonly #g2Points = new Map<string, Lines>();

  addKey(circuit: string, key: VerifyingKey): void {
    const unsafe = (problem: string): NssaError =>
      new NssaError(
        "bad-verifying-key",
        `The verifying key of the ${circuit} circuit is unsafe: ${problem}.`,
        {
          hint: "Make keys with `nssa keys make`, or with a ceremony that has at least one contribution.",
        },
      );
    const decode = (name: string, hex: string): Point => {
      const fault = checkPoint(name, pointFromHex(hex));
      if (fault) throw unsafe(fault.message);
      return pointFromHex(hex);
    };
    const inG1 = (name: string, hex: string): KeyPoint =>
      remember(this.#g1Points, hex, () => ({ packed: packPoint(decode(name, hex)) }));
    const inG2 = (name: "beta" | "gamma" | "delta"): Lines =>
      remember(this.#g2Points, key[name], () => {
        const lines = this.#pairing.prepare(decode(name, key[name]));
        if (lines === undefined) throw unsafe(`point ${name} is outside the subgroup`);
        return lines;
      });
    // Points with the same x are equal or opposite.
    if (key.delta.slice(0, 128) === key.gamma.slice(0, 128)) {
      throw unsafe("delta equals gamma, up to sign, so anyone could forge proofs");
    }
    this.#keys.set(circuit, {
      alpha: inG1("alpha", key.alpha),
      beta: inG2("beta"),
      gamma: inG2("gamma"),
      delta: inG2("delta"),
      inputs: key.inputs.map((hex, index) => inG1(`inputs[${index}]`, hex)),
    });
  }

  verify(claims: readonly Claim[]): Verdict {
    invariant(claims.length > 0, "a bundle has at least one proof");
    return this.#pairing.heap.scoped(() => {
      const proofs: Checked[] = [];
      for (const [index, claim] of claims.entries()) {
        const checked = this.#check(claim);
        if ("reason" in checked) {
          return refused(
            checked.reason,
            `Proof ${index + 1} (${claim.circuit}) is malformed: ${checked.message}.`,
          );
        }
        proofs.push(checked);
      }
      const product = this.#pairing.product(this.#pairs(proofs, weightsFor(claims)));
      if (product.every((part, index) => part === (index === 0 ? 1n : 0n))) return { ok: true };
      return refused(
        "equation-false",
        "The proofs do not hold for these public inputs under this network's keys.",
      );
    });
  }

  #check({ circuit, proof: bytes, inputs }: Claim): Checked | Refused {
    const key = this.#keys.get(circuit);
    invariant(key, `there is no verifying key for ${circuit}`);
    if (inputs.length !== key.inputs.length - 1) {
      return refused(
        "wrong-input-count",
        `it has ${inputs.length} public inputs, not ${key.inputs.length - 1}`,
      );
    }
    const outside = inputs.findIndex((input) => input < 0n || input >= SCALAR_MODULUS);
    if (outside >= 0)
      return refused("input-out-of-range", `public input ${outside + 1} is outside the field`);
    const proof = decodeProof(bytes);
    if ("reason" in proof) return proof;
    const lines = this.#pairing.prepare(proof.b);
    if (lines === undefined) return refused("point-outside-subgroup", "point B is outside the subgroup");
    return { ...proof, key, lines, inputs };
  }

  /** Each proof's e(-A, B) · e(α, β) · e(inputs, γ) · e(C, δ) = 1 to the power of its weight, gathered by G2 point. */
  #pairs(proofs: readonly Checked[], weights: readonly bigint[]): [Point, Lines][] {
    const variable = new Map<Lines, [Uint8Array, bigint][]>();
    const fixed = new Map<Lines, Map<KeyPoint, bigint>>();
    const addFixed = (lines: Lines, point: KeyPoint, scalar: bigint): void => {
      const scalars = remember(fixed, lines, () => new Map<KeyPoint, bigint>());
      if (scalar !== 0n) scalars.set(point, ((scalars.get(point) ?? 0n) + scalar) % SCALAR_MODULUS);
    };
    for (const [index, { a, c, key, lines, inputs }] of proofs.entries()) {
      const weight = at(weights, index);
      variable.set(lines, [[packPoint([at(a, 0), BASE_MODULUS - at(a, 1)]), weight]]);
      remember(variable, key.delta, () => []).push([packPoint(c), weight]);
      addFixed(key.beta, key.alpha, weight);
      for (const [wire, value] of [1n, ...inputs].entries())
        addFixed(key.gamma, at(key.inputs, wire), value * weight);
    }
    const tableOf = (point: KeyPoint): FixedBase =>
      (point.table ??= new FixedBase(this.#g1, point.packed, TABLE_USES));
    const sumFixed = (scalars: Map<KeyPoint, bigint>): Uint8Array =>
      FixedBase.combine(
        this.#g1,
        Array.from(scalars, ([point, scalar]) => [tableOf(point), scalar]),
      );
    return [
      ...Array.from(variable, ([lines, terms]): [Point, Lines] => [
        unpackPoint(linearCombination(this.#g1, terms)),
        lines,
      ]),
      ...Array.from(fixed, ([lines, scalars]): [Point, Lines] => [unpackPoint(sumFixed(scalars)), lines]),
    ];
  }
}

/**
 * Weights that a prover cannot foresee keep the errors of false proofs from cancelling. They come from a hash of the
 * whole bundle, not from a random source, so that every node computes the same thing.
 */
function weightsFor(claims: readonly Claim[]): bigint[] {
  const parts = claims.flatMap(({ circuit, proof, inputs }) => [
    utf8(`/${circuit}/`),
    proof,
    packElements(inputs),
  ]);
  const bytes = shake256([utf8("nssa/groth16-batch/v1"), ...parts], WEIGHT_BYTES * claims.length);
  return claims.map((_, index) =>
    index === 0
      ? 1n
      : 1n + BigInt(`0x${toHex(bytes.subarray(index * WEIGHT_BYTES, (index + 1) * WEIGHT_BYTES))}`),
  );
}

function remember<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  const value = map.get(key) ?? create();
  map.set(key, value);
  return value;
}
