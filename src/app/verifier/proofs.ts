import { invariant } from "../../protocol/errors.js";
import type { ProgramId } from "../../protocol/ids.js";
import { Refusal } from "../../protocol/refusal.js";
import { decodeTransaction } from "../../protocol/transaction-codec.js";
import type { CircuitName, KeyManifest } from "../../zk/keys/manifest.js";
import { bundleStatements } from "../../zk/verify/statements.js";
import { loadVerifier, type Verifier } from "../../zk/verify/verifier.js";

let loaded: { readonly keys: string; readonly verifier: Promise<Verifier<CircuitName>> } | undefined;

/** Throws an `NssaError` if a key is unsafe. */
export function verifierFor(manifest: KeyManifest): Promise<Verifier<CircuitName>> {
  const keys = JSON.stringify(manifest);
  if (loaded?.keys !== keys) loaded = { keys, verifier: loadVerifier(manifest) };
  return loaded.verifier;
}

/** Throws a `Refusal` unless the whole bundle holds. */
export async function verifyProofs(
  bytes: Uint8Array,
  manifest: KeyManifest,
  feeProgram: ProgramId,
): Promise<void> {
  const tx = decodeTransaction(bytes);
  invariant(tx.kind === "private", "only a private transaction has proofs");
  const statements = bundleStatements(tx, feeProgram);
  const verdict = (await verifierFor(manifest)).verify(statements);
  if (verdict.ok) return;
  if (verdict.reason === "equation-false")
    throw new Refusal("bad-proof", "The proofs do not hold for this transaction and this chain's keys.");
  throw new Refusal(
    "bad-proof-encoding",
    `A proof is not well formed: ${verdict.message.replace(/\.$/, "")}.`,
  );
}
