// The checks that read no state: signatures, bytecode and proofs.
import { availableParallelism } from "node:os";
import { invariant } from "../../protocol/errors.js";
import type { ProgramId } from "../../protocol/ids.js";
import { Refusal } from "../../protocol/refusal.js";
import type { PrivateTransaction, Witness } from "../../protocol/transaction.js";
import type { KeyManifest } from "../../zk/keys/manifest.js";
import type { Awaitable } from "../consensus-interface.js";
import {
  type Job,
  type JobResult,
  type PlainRefusal,
  runJob,
  SIGNATURE_JOB_BYTES,
  verifySignatures,
} from "./jobs.js";
import { Lane } from "./lane.js";
import { ProofBatcher, type VerifyBatch } from "./proof-batcher.js";
import { packSignatures, SignatureBatcher } from "./signature-batcher.js";

/** All of the chain that a verdict depends on. */
export interface VerifierChain {
  readonly keys?: KeyManifest | undefined;
  readonly feeProgram: ProgramId;
}

/** Bad input gets a verdict. A rejection is a local fault. */
export interface Verifier {
  /** The keys must be safe. */
  useChain(chain: VerifierChain): void;
  checkWitnesses(messageHash: Uint8Array, witnesses: readonly Witness[]): Awaitable<boolean>;
  checkBytecode(bytecode: Uint8Array): Promise<ProgramId | Refusal>;
  /** Calls made side by side are verified together, for about a third of the work. */
  checkProofs(tx: PrivateTransaction, bytes: Uint8Array): Promise<Refusal | undefined>;
  close(): Promise<void>;
}

export interface VerifierOptions {
  /** False keeps all the work on the calling thread, which suits a chain inside another program. */
  readonly threads: boolean;
}

const THREADS_MAX = 4;

export function privacyDisabled(): Refusal {
  return new Refusal(
    "privacy-disabled",
    "This chain has no proving keys, so it takes no private transactions.",
  );
}

const revive = ({ code, message }: PlainRefusal): Refusal => new Refusal(code, message);

export function createVerifier({ threads }: VerifierOptions): Verifier {
  const threadsPerLane = Math.max(1, Math.min(THREADS_MAX, availableParallelism() - 1));
  // Two lanes, so that no queue of proofs ever stands before a transfer's signature.
  const quick = threads ? new Lane(threadsPerLane) : undefined;
  const slow = threads ? new Lane(threadsPerLane) : undefined;
  const batcher = quick && new SignatureBatcher(quick);
  let proofs: ProofBatcher | undefined;

  const run = (job: Job): Promise<JobResult> => (slow ? slow.run(job) : runJob(job));
  const proofBatcher = (keys: KeyManifest, feeProgram: ProgramId): ProofBatcher => {
    const verify: VerifyBatch = async (txs) => {
      const result = await run({ kind: "proofs", txs, keys, feeProgram });
      invariant("refusals" in result, "proofs get verdicts");
      return result.refusals.map((refusal) => refusal && revive(refusal));
    };
    return new ProofBatcher(verify, threads ? threadsPerLane : 1);
  };

  return {
    useChain({ keys, feeProgram }) {
      proofs = keys && proofBatcher(keys, feeProgram);
    },
    checkWitnesses(messageHash, witnesses) {
      if (witnesses.length === 0) return true;
      if (batcher) return batcher.check(messageHash, witnesses);
      const packed = Buffer.allocUnsafe(witnesses.length * SIGNATURE_JOB_BYTES);
      packSignatures(packed, 0, messageHash, witnesses);
      return verifySignatures(packed).every((verdict) => verdict === 1);
    },
    async checkBytecode(bytecode) {
      const result = await run({ kind: "bytecode", bytecode });
      invariant(!("refusals" in result), "bytecode gets an id or a refusal");
      return "bytes" in result ? result.bytes : revive(result);
    },
    async checkProofs({ proof }, bytes) {
      return proofs ? proofs.check(bytes, proof.accounts.length + proof.calls.length) : privacyDisabled();
    },
    async close() {
      await Promise.all([quick?.close(), slow?.close()]);
    },
  };
}
