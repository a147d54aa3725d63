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
      readonly txs: readonly Uint8Array[];
      readonly keys: KeyManifest;
      readonly feeProgram: ProgramId;
    };

/** A `Refusal` would lose its class on the way between threads. */
export interface PlainRefusal {
  readonly code: RefusalCode;
  readonly message: string;
}

/** `bytes` is 1 or 0 for each signature, or a program's id. `refusals` has none for a transaction whose proofs hold. */
export type JobResult =
  | { readonly bytes: Uint8Array }
  | { readonly refusals: readonly (PlainRefusal | undefined)[] }
  | PlainRefusal;

const plain = ({ code, message }: Refusal): PlainRefusal => ({ code, message });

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
      case "proofs": {
        const refusals = await (await import("./proofs.js")).verifyProofs(job.txs, job.keys, job.feeProgram);
        return { refusals: refusals.map((refusal) => refusal && plain(refusal)) };
      }
    }
  } catch (error) {
    if (error instanceof Refusal) return plain(error);
    throw error;
  }
}
