import assert from "node:assert/strict";
import type { KeyManifest } from "../../../src/zk/keys/manifest.js";
import { decodeProof, encodeProof } from "../../../src/zk/verify/proof.js";
import { type Claim, loadVerifier } from "../../../src/zk/verify/verifier.js";
import { damageBytes } from "../damage.js";
import { isSame, runCases, samples } from "../target.js";

const { manifest, claims } = samples as { manifest: KeyManifest; claims: Claim[] };
const verifier = await loadVerifier(manifest);

await runCases((random) => {
  const claim = random.pick(claims);
  const copy = claim.proof.slice();
  const [word, point] = [32 * random.below(8), 64 * random.below(4)];
  const proof = random.pick([
    () => damageBytes(random, copy),
    () => copy.fill(random.pick([0, 0xff]), word, word + 32 * random.pick([1, 2, 4])),
    () => copy.copyWithin(point, 64 * random.below(4)),
    () => Uint8Array.of(...copy.subarray(0, point), ...random.pick(claims).proof.subarray(point)),
    () => random.bytes(random.pick([256, random.below(600)])),
  ])();
  const decoded = decodeProof(proof);
  if (!("reason" in decoded)) assert(isSame(encodeProof(decoded), proof), "It is a second encoding.");
  const verdict = verifier.verify([{ ...claim, proof }]);
  assert.equal(verdict.ok, isSame(proof, claim.proof));
  return verdict.ok ? "unchanged" : verdict.reason;
});
