// The checks that read no state: signatures, bytecode and proofs.
import { availableParallelism } from "node:os";
import type { ProgramId } from "../../protocol/ids.js";
import { Refusal } from "../../protocol/refusal.js";
import type { PrivateTransaction, Witness } from "../../protocol/transaction.js";
import type { KeyManifest } from "../../zk/keys/manifest.js";
import type { Awaitable } from "../consensus-interface.js";
import { type Job, runJob, SIGNATURE_JOB_BYTES, verifySignatures } from "./jobs.js";
import { Lane } from "./lane.js";
import { packSignatures, SignatureBatcher } from "./signature-batcher.js";

/** All of genesis that a verdict depends on. */
export interface VerifierChain {
  readonly keys?: KeyManifest | undefined;
  readonly feeProgram: ProgramId;
}

/** Bad input gets a verdict. A rejection is a local fault. */
export interface Verifier {
  /** Rejects if a verifying key is unsafe. */
  useChain(chain: VerifierChain): Promise<void>;
  checkWitnesses(messageHash: Uint8Array, witnesses: readonly Witness[]): Awaitable<boolean>;
  checkBytecode(bytecode: Uint8Array): Promise<ProgramId | Refusal>;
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
    "This chain's genesis has no proving keys, so it takes no private transactions.",
  );
}

export function createVerifier({ threads }: VerifierOptions): Verifier {
  const threadsPerLane = Math.max(1, Math.min(THREADS_MAX, availableParallelism() - 1));
  // Two lanes, so that no queue of proofs ever stands before a transfer's signature.
  const quick = threads ? new Lane(threadsPerLane) : undefined;
  const slow = threads ? new Lane(threadsPerLane) : undefined;
  const batcher = quick && new SignatureBatcher(quick);
  let chain: VerifierChain | undefined;

  const run = async (job: Job): Promise<Uint8Array | Refusal> => {
    const result = await (slow ? slow.run(job) : runJob(job));
    return "bytes" in result ? result.bytes : new Refusal(result.code, result.message);
  };

  return {
    async useChain(next) {
      if (next.keys) await (await import("./proofs.js")).verifierFor(next.keys);
      chain = next;
    },
    checkWitnesses(messageHash, witnesses) {
      if (witnesses.length === 0) return true;
      if (batcher) return batcher.check(messageHash, witnesses);
      const packed = Buffer.allocUnsafe(witnesses.length * SIGNATURE_JOB_BYTES);
      packSignatures(packed, 0, messageHash, witnesses);
      return verifySignatures(packed).every((verdict) => verdict === 1);
    },
    checkBytecode: (bytecode) => run({ kind: "bytecode", bytecode }),
    async checkProofs(_tx, bytes) {
      if (!chain?.keys) return privacyDisabled();
      const result = await run({ kind: "proofs", tx: bytes, keys: chain.keys, feeProgram: chain.feeProgram });
      return result instanceof Refusal ? result : undefined;
    },
    async close() {
      await Promise.all([quick?.close(), slow?.close()]);
    },
  };
}
