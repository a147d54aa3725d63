import { createHash } from "node:crypto";
import mcl from "mcl-wasm";
import { at, invariant, NssaError } from "../../protocol/errors.js";
import { modulo, type Point, packElements, SCALAR_MODULUS } from "../../wasm/bn254.js";
import type { VerifyingKey } from "../keys/manifest.js";
import { checkPoint, decodeProof, pointFromHex, type Refused, refused } from "./proof.js";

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

let ready: Promise<void> | undefined;

const fp = (value: bigint): mcl.Fp => {
  const element = new mcl.Fp();
  element.deserialize(packElements([value]));
  return element;
};
const fr = (value: bigint): mcl.Fr => {
  const element = new mcl.Fr();
  element.deserialize(packElements([modulo(value, SCALAR_MODULUS)]));
  return element;
};
const fp2 = (real: bigint, imaginary: bigint): mcl.Fp2 => {
  const element = new mcl.Fp2();
  element.deserialize(packElements([real, imaginary]));
  return element;
};
function g1(point: Point): mcl.G1 {
  const result = new mcl.G1();
  result.setX(fp(at(point, 0)));
  result.setY(fp(at(point, 1)));
  result.setZ(fp(1n));
  return result;
}
function g2(point: Point): mcl.G2 {
  const result = new mcl.G2();
  result.setX(fp2(at(point, 0), at(point, 1)));
  result.setY(fp2(at(point, 2), at(point, 3)));
  result.setZ(fp2(1n, 0n));
  return result;
}

function checkKey(circuit: string, key: VerifyingKey): void {
  const bad = (problem: string): NssaError =>
    new NssaError("bad-verifying-key", `The verifying key of the ${circuit} circuit is unsafe: ${problem}.`);
  const { inputs, ...named } = key;
  for (const [name, hex] of [...Object.entries(named), ...inputs.entries()]) {
    const point = pointFromHex(hex);
    const fault = checkPoint(String(name), point);
    if (fault) throw bad(fault.message);
    if (point.length === 4 && !g2(point).isValidOrder()) throw bad(`point ${name} is outside the subgroup`);
  }
  if (key.delta.slice(0, 128) === key.gamma.slice(0, 128)) throw bad("delta equals gamma");
}

export async function loadVerifier<Name extends string>(manifest: {
  readonly circuits: Readonly<Record<Name, { readonly verifying_key: VerifyingKey }>>;
}): Promise<Verifier<Name>> {
  ready ??= mcl.init(mcl.BN_SNARK1);
  await ready;
  for (const circuit in manifest.circuits) checkKey(circuit, manifest.circuits[circuit].verifying_key);
  return {
    verify(claims: readonly Claim<Name>[]): Verdict {
      invariant(claims.length > 0, "a bundle has at least one proof");
      const seed = createHash("sha256");
      for (const claim of claims) seed.update(claim.circuit).update(claim.proof).update(claim.inputs.join());
      let product: mcl.GT | undefined;
      for (const [index, claim] of claims.entries()) {
        const key = manifest.circuits[claim.circuit].verifying_key;
        const proof = decodeProof(claim.proof);
        if ("reason" in proof) return proof;
        if (!g2(proof.b).isValidOrder())
          return refused("point-outside-subgroup", "B is outside the subgroup");
        if (claim.inputs.length !== key.inputs.length - 1)
          return refused("wrong-input-count", "wrong number of inputs");
        if (claim.inputs.some((input) => input < 0n || input >= SCALAR_MODULUS)) {
          return refused("input-out-of-range", "an input is outside the field");
        }
        const weight = BigInt(`0x${seed.copy().update(String(index)).digest("hex")}`);
        const bases = key.inputs.map((hex) => g1(pointFromHex(hex)));
        const pairs: [mcl.G1, Point][] = [
          [mcl.neg(g1(proof.a)), proof.b],
          [g1(pointFromHex(key.alpha)), pointFromHex(key.beta)],
          [mcl.mulVec(bases, [1n, ...claim.inputs].map(fr)), pointFromHex(key.gamma)],
          [g1(proof.c), pointFromHex(key.delta)],
        ];
        for (const [left, right] of pairs) {
          const loop = mcl.millerLoop(mcl.mul(left, fr(weight)), g2(right));
          product = product ? mcl.mul(product, loop) : loop;
        }
      }
      invariant(product, "a bundle has a pairing");
      return mcl.finalExp(product).isOne()
        ? { ok: true }
        : refused("equation-false", "The proofs do not verify.");
    },
  };
}
