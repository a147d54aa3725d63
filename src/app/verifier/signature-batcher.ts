import { invariant } from "../../protocol/errors.js";
import { SIGNERS_MAX } from "../../protocol/limits.js";
import type { Witness } from "../../protocol/transaction.js";
import { SIGNATURE_JOB_BYTES } from "./jobs.js";
import type { Lane } from "./lane.js";

/** About 10 ms of work: large enough that messages cost little, small enough to share among threads. */
const BATCH_SIGNATURES_MAX = 256;

interface Request {
  readonly signatures: number;
  resolve(holds: boolean): void;
  reject(error: unknown): void;
}

export function packSignatures(
  target: Uint8Array,
  first: number,
  hash: Uint8Array,
  witnesses: readonly Witness[],
): void {
  witnesses.forEach(({ signature, publicKey }, index) => {
    const at = (first + index) * SIGNATURE_JOB_BYTES;
    target.set(hash, at);
    target.set(signature, at + 32);
    target.set(publicKey, at + 96);
  });
}

/** Gathers signatures while a thread is busy with earlier ones, so that batches grow with the load. */
export class SignatureBatcher {
  readonly #lane: Lane;
  readonly #packed = new Uint8Array((BATCH_SIGNATURES_MAX + SIGNERS_MAX) * SIGNATURE_JOB_BYTES);
  #requests: Request[] = [];
  #signatures = 0;
  #batchesOut = 0;

  constructor(lane: Lane) {
    this.#lane = lane;
  }

  check(hash: Uint8Array, witnesses: readonly Witness[]): Promise<boolean> {
    return new Promise((resolve, reject) => {
      packSignatures(this.#packed, this.#signatures, hash, witnesses);
      this.#signatures += witnesses.length;
      const isFirst = this.#requests.push({ signatures: witnesses.length, resolve, reject }) === 1;
      if (this.#signatures >= BATCH_SIGNATURES_MAX) void this.#send();
      else if (isFirst && this.#batchesOut === 0) setImmediate(() => this.#send());
    });
  }

  async #send(): Promise<void> {
    const requests = this.#requests;
    if (requests.length === 0) return;
    const packed = this.#packed.slice(0, this.#signatures * SIGNATURE_JOB_BYTES);
    this.#requests = [];
    this.#signatures = 0;
    this.#batchesOut++;
    try {
      const result = await this.#lane.run({ kind: "signatures", packed });
      invariant("bytes" in result, "signatures get verdicts");
      let next = 0;
      for (const { signatures, resolve } of requests) {
        let holds = true;
        for (const end = next + signatures; next < end; next++) holds &&= result.bytes[next] === 1;
        resolve(holds);
      }
    } catch (error) {
      for (const { reject } of requests) reject(error);
    }
    this.#batchesOut--;
    void this.#send();
  }
}
