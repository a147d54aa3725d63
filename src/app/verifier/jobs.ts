// The costly checks that need no state, as plain data in and out, so that they run on any thread.
import type { ProgramId } from "../../protocol/ids.js";
import { Refusal, type RefusalCode } from "../../protocol/refusal.js";
import type { KeyManifest } from "../../zk/keys/manifest.js";
import { bestSchnorr } from "./schnorr.js";

/** A message hash, a signature and a public key. */
export const SIGNATURE_JOB_BYTES = 32 + 64 + 32;

export type Job =
  | { readonly kind: "signatures"; readonly packed: Uint8Array }
  | { readonly kind: "bytecode"; readonly bytecode: Uint8Array }
  | {
      readonly kind: "proofs";
      readonly tx: Uint8Array;
      readonly keys: KeyManifest;
      readonly feeProgram: ProgramId;
    };

/** `bytes` is 1 or 0 for each signature, a program's id, or empty for proofs that hold. */
export type JobResult =
  { readonly bytes: Uint8Array } | { readonly code: RefusalCode; readonly message: string };

export function verifySignatures(packed: Uint8Array): Uint8Array {
  const { verify } = bestSchnorr();
  const all = Buffer.from(packed.buffer, packed.byteOffset, packed.length);
  const verdicts = new Uint8Array(all.length / SIGNATURE_JOB_BYTES);
  for (let index = 0, at = 0; index < verdicts.length; index++, at += SIGNATURE_JOB_BYTES) {
    const holds = verify(
      all.subarray(at, at + 32),
      all.subarray(at + 32, at + 96),
      all.subarray(at + 96, at + 128),
    );
    verdicts[index] = holds ? 1 : 0;
  }
  return verdicts;
}

/** Rejects only for a local fault. The imports are late, to keep a thread that sees only signatures small. */
export async function runJob(job: Job): Promise<JobResult> {
  try {
    switch (job.kind) {
      case "signatures":
        return { bytes: verifySignatures(job.packed) };
      case "bytecode":
        return { bytes: (await import("../../vm/program.js")).loadProgram(job.bytecode).id };
      case "proofs":
        await (await import("./proofs.js")).verifyProofs(job.tx, job.keys, job.feeProgram);
        return { bytes: new Uint8Array(0) };
    }
  } catch (error) {
    if (error instanceof Refusal) return { code: error.code, message: error.message };
    throw error;
  }
}
