import { type Claim, decodeProof, encodeProof, type Proof } from "../../../src/zk/verify/proof.js";
import { G1, G2 } from "../../curve/points.js";

export const pointsOf = (claim: Claim) => decodeProof(claim.proof) as Proof;
export const withPoints = (claim: Claim, points: Partial<Proof>) => ({
  ...claim,
  proof: encodeProof({ ...pointsOf(claim), ...points }),
});
export const inG1 = ([x, y]: readonly bigint[]) => G1.fromAffine({ x, y });
export const inG2 = ([x0, x1, y0, y1]: readonly bigint[]) =>
  G2.fromAffine({ x: { c0: x0, c1: x1 }, y: { c0: y0, c1: y1 } });
