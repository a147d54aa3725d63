import { SCALAR_MODULUS } from "../../curve/bn254.js";
import { at, invariant } from "../../protocol/errors.js";
import type { VerifyingKey } from "../keys/manifest.js";
import { type Bundle, falseBundles, type Parsed } from "./batch.js";
import { loadMcl, type Mcl } from "./mcl.js";
import { type PreparedKey, prepareKeys } from "./prepared-keys.js";
import { type Claim, decodeProof, type Refused, refused } from "./proof.js";
import { outsideSubgroup } from "./subgroup.js";

export { type Claim, PROOF_BYTES, type ProofFault } from "./proof.js";

export type Verdict = { readonly ok: true } | Refused;

/** Bad input gives a verdict; only a local fault throws. */
export interface Verifier<Name extends string = string> {
  /** Whether every claim holds. */
  verify(claims: readonly Claim<Name>[]): Verdict;
  /** What `verify` says of each bundle, for much less work. */
  verifyEach(bundles: readonly (readonly Claim<Name>[])[]): Verdict[];
}

type Keys = ReadonlyMap<string, PreparedKey>;

/** Throws `bad-verifying-key` for a key that is malformed, or that would let anyone forge proofs. */
export async function loadVerifier<Name extends string>(manifest: {
  readonly circuits: Readonly<Record<Name, { readonly verifying_key: VerifyingKey }>>;
}): Promise<Verifier<Name>> {
  const mcl = await loadMcl();
  const keys = prepareKeys(mcl, manifest.circuits);
  return {
    verify: (claims) => at(verifyEach(mcl, keys, [claims]), 0),
    verifyEach: (bundles) => verifyEach(mcl, keys, bundles),
  };
}

function verifyEach(mcl: Mcl, keys: Keys, bundles: readonly (readonly Claim[])[]): Verdict[] {
  const parsed = bundles.map((claims) => parseBundle(mcl, keys, claims));
  const outside = new Set(
    outsideSubgroup(
      mcl,
      parsed.flatMap(({ proofs }) => proofs),
    ),
  );
  const checked = parsed.map(({ proofs, fault }): Bundle | Refused => {
    // The first malformed proof is the one to name, and these all come before `fault`.
    const index = proofs.findIndex((proof) => outside.has(proof));
    if (index < 0) return fault ?? proofs;
    return inProof(
      index,
      at(proofs, index),
      refused("point-outside-subgroup", "point B is outside the subgroup"),
    );
  });
  const wellFormed = checked.filter((bundle): bundle is Bundle => !("reason" in bundle));
  const failed = new Set(falseBundles(mcl, wellFormed));
  return checked.map((bundle) => {
    if ("reason" in bundle) return bundle;
    if (!failed.has(bundle)) return { ok: true };
    return refused(
      "equation-false",
      "The proofs do not hold for these public inputs under this network's keys.",
    );
  });
}

/** The proofs up to the first that is malformed, and what is wrong with that one. */
function parseBundle(mcl: Mcl, keys: Keys, claims: readonly Claim[]): { proofs: Parsed[]; fault?: Refused } {
  invariant(claims.length > 0, "a bundle has at least one proof");
  const proofs: Parsed[] = [];
  for (const [index, claim] of claims.entries()) {
    const parsed = parseClaim(mcl, keys, claim);
    if ("reason" in parsed) return { proofs, fault: inProof(index, claim, parsed) };
    proofs.push(parsed);
  }
  return { proofs };
}

function inProof(index: number, { circuit }: Claim, { reason, message }: Refused): Refused {
  return refused(reason, `Proof ${index + 1} (${circuit}) is malformed: ${message}.`);
}

function parseClaim(mcl: Mcl, keys: Keys, { circuit, proof, inputs }: Claim): Parsed | Refused {
  const key = keys.get(circuit);
  invariant(key, `there is no verifying key for ${circuit}`);
  if (inputs.length !== key.inputs.length - 1) {
    return refused(
      "wrong-input-count",
      `it has ${inputs.length} public inputs, not ${key.inputs.length - 1}`,
    );
  }
  const outside = inputs.findIndex((input) => input < 0n || input >= SCALAR_MODULUS);
  if (outside >= 0) return refused("input-out-of-range", `public input ${outside + 1} is outside the field`);
  const points = decodeProof(proof);
  if ("reason" in points) return points;
  return { circuit, proof, inputs, key, a: mcl.g1(points.a), b: mcl.g2(points.b), c: mcl.g1(points.c) };
}
