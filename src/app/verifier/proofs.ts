import { at, invariant } from "../../protocol/errors.js";
import type { ProgramId } from "../../protocol/ids.js";
import { Refusal } from "../../protocol/refusal.js";
import { decodeTransaction } from "../../protocol/transaction-codec.js";
import type { CircuitName, KeyManifest } from "../../zk/keys/manifest.js";
import { bundleStatements, type ProofStatement } from "../../zk/verify/statements.js";
import { loadVerifier, type Verdict, type Verifier } from "../../zk/verify/verifier.js";

let loaded: { readonly keys: string; readonly verifier: Promise<Verifier<CircuitName>> } | undefined;

/** Throws an `NssaError` if a key is unsafe. */
export function verifierFor(manifest: KeyManifest): Promise<Verifier<CircuitName>> {
  const keys = JSON.stringify(manifest);
  if (loaded?.keys !== keys) loaded = { keys, verifier: loadVerifier(manifest) };
  return loaded.verifier;
}

/** For each transaction, why its bundle does not hold, if it does not. The others in the list never change that. */
export async function verifyProofs(
  txs: readonly Uint8Array[],
  manifest: KeyManifest,
  feeProgram: ProgramId,
): Promise<(Refusal | undefined)[]> {
  const verifier = await verifierFor(manifest);
  const stated = txs.map((bytes) => statementsIn(bytes, feeProgram));
  const verdicts = verifier.verifyEach(stated.filter((bundle) => Array.isArray(bundle)));
  let next = 0;
  return stated.map((bundle) => (bundle instanceof Refusal ? bundle : refusalFor(at(verdicts, next++))));
}

function statementsIn(bytes: Uint8Array, feeProgram: ProgramId): ProofStatement[] | Refusal {
  try {
    const tx = decodeTransaction(bytes);
    invariant(tx.kind === "private", "only a private transaction has proofs");
    return bundleStatements(tx, feeProgram);
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

function refusalFor(verdict: Verdict): Refusal | undefined {
  if (verdict.ok) return undefined;
  if (verdict.reason === "equation-false")
    return new Refusal("bad-proof", "The proofs do not hold for this transaction and this chain's keys.");
  return new Refusal(
    "bad-proof-encoding",
    `A proof is not well formed: ${verdict.message.replace(/\.$/, "")}.`,
  );
}
