import assert from "node:assert/strict";
import { type ProofClaim, verifyProof } from "../../../src/state/tree/ics23.js";
import { damageBytes } from "../damage.js";
import { isSame, runCases, samples } from "../target.js";

await runCases((random) => {
  const claim = random.pick(samples as ProofClaim[]);
  const proof = damageBytes(random, claim.proof);
  const holds = verifyProof({ ...claim, proof });
  assert.equal(holds, isSame(proof, claim.proof));
  return holds ? "unchanged" : "refused";
});
