// Not the global, which a test's fake timers would stop.
import { setImmediate } from "node:timers";
import { at, invariant } from "../../protocol/errors.js";
import type { Refusal } from "../../protocol/refusal.js";

/** 64 transfers, or about a third of a second. The work that a batch shares is then a twentieth of it. */
export const BATCH_PROOFS_MAX = 192;

export type VerifyBatch = (txs: readonly Uint8Array[]) => Promise<readonly (Refusal | undefined)[]>;

interface Request {
  readonly tx: Uint8Array;
  readonly proofs: number;
  resolve(verdict: Refusal | undefined): void;
  reject(error: unknown): void;
}

/** Gathers the transactions of one turn, and those that come while the threads are busy, so that batches grow with the load. */
export class ProofBatcher {
  readonly #verify: VerifyBatch;
  readonly #threads: number;
  readonly #waiting: Request[] = [];
  #proofsWaiting = 0;
  #batchesOut = 0;
  #isScheduled = false;

  constructor(verify: VerifyBatch, threads: number) {
    this.#verify = verify;
    this.#threads = threads;
  }

  check(tx: Uint8Array, proofs: number): Promise<Refusal | undefined> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ tx, proofs, resolve, reject });
      this.#proofsWaiting += proofs;
      this.#schedule();
    });
  }

  #schedule(): void {
    if (this.#isScheduled || this.#waiting.length === 0) return;
    this.#isScheduled = true;
    setImmediate(() => {
      this.#isScheduled = false;
      this.#dispatch();
    });
  }

  #dispatch(): void {
    while (this.#waiting.length > 0 && this.#batchesOut < this.#threads) {
      // Equal shares for the idle threads, in as few rounds as the bound allows.
      const idle = this.#threads - this.#batchesOut;
      const rounds = Math.max(1, Math.ceil(this.#proofsWaiting / (idle * BATCH_PROOFS_MAX)));
      void this.#send(this.#take(this.#proofsWaiting / (idle * rounds)));
    }
    // A full batch gains nothing by waiting here, and in a thread's queue it starts even if this thread is busy.
    while (this.#proofsWaiting >= BATCH_PROOFS_MAX && this.#batchesOut < 2 * this.#threads) {
      void this.#send(this.#take(BATCH_PROOFS_MAX));
    }
  }

  /** The oldest requests, up to the first that fills the share. */
  #take(share: number): Request[] {
    let [count, proofs] = [0, 0];
    do proofs += at(this.#waiting, count++).proofs;
    while (proofs < share && count < this.#waiting.length);
    this.#proofsWaiting -= proofs;
    return this.#waiting.splice(0, count);
  }

  async #send(requests: readonly Request[]): Promise<void> {
    this.#batchesOut++;
    try {
      const verdicts = await this.#verify(requests.map(({ tx }) => tx));
      invariant(verdicts.length === requests.length, "each transaction gets a verdict");
      for (const [index, { resolve }] of requests.entries()) resolve(verdicts[index]);
    } catch (error) {
      for (const { reject } of requests) reject(error);
    }
    this.#batchesOut--;
    this.#schedule();
  }
}
