// Transactions with all that can be known of them from their bytes and the rules in force, worked out once.

import type { Chain } from "../ledger/chain.js";
import { checkGasAndFee, checkSigners, checkWitnessKeys, payerOf } from "../ledger/envelope.js";
import { asRefusal, type VerifiedTransaction } from "../ledger/ledger.js";
import { sha256Binary } from "../platform/hashes.js";
import { intrinsicGas } from "../protocol/gas.js";
import { Refusal } from "../protocol/refusal.js";
import type { Transaction } from "../protocol/transaction.js";
import { decodeTransactionIn, messageHashOfEncoded } from "../protocol/transaction-codec.js";
import type { Binary } from "../state/binary.js";
import { checkPrivateMessage } from "../zk/verify/statements.js";
import type { Awaitable } from "./consensus-interface.js";
import type { Verifier } from "./verifier/verifier.js";

/** A full queue and a block, with a tenth to spare. */
export const CANDIDATES_MAX = 56_000;
export const CANDIDATE_BYTES_MAX = 76 * 1024 * 1024;

export type Verdict = VerifiedTransaction | Refusal;

/** A transaction that decodes and passes the quick rules that read no state. */
export interface Candidate {
  /** The rules that it was opened under. */
  readonly chain: Chain;
  readonly hash: Binary;
  readonly bytes: Uint8Array;
  readonly tx: Transaction;
  readonly intrinsicGas: bigint;
  verdict: Awaitable<Verdict> | undefined;
}

/** No verdict depends on state, and the ledger compares what it reuses, so no result depends on what is kept. */
export class Candidates {
  #chain: Chain;
  readonly #verifier: Verifier;
  readonly #kept = new Map<Binary, Candidate>();
  #keptBytes = 0;
  /** How many transactions have gone to the verifier. */
  verified = 0;

  constructor(chain: Chain, verifier: Verifier) {
    this.#chain = chain;
    this.#verifier = verifier;
  }

  get size(): number {
    return this.#kept.size;
  }

  open(received: Uint8Array, hash: Binary = sha256Binary(received)): Candidate | Refusal {
    const kept = this.#kept.get(hash);
    if (kept) return kept;
    try {
      const bytes = new Uint8Array(received);
      const tx = decodeTransactionIn(this.#chain.protocol, bytes);
      const gas = intrinsicGas(this.#chain.parameters.gas, tx, bytes.length);
      checkSigners(this.#chain, tx.message);
      checkGasAndFee(this.#chain, tx.message, gas);
      payerOf(tx);
      checkWitnessKeys(tx);
      if (tx.kind === "private") checkPrivateMessage(tx.message);
      return { chain: this.#chain, hash, bytes, tx, intrinsicGas: gas, verdict: undefined };
    } catch (error) {
      return asRefusal(error);
    }
  }

  /** After a vote. Whatever was opened before must be `reopen`ed. */
  useChain(chain: Chain): void {
    this.#chain = chain;
    this.#kept.clear();
    this.#keptBytes = 0;
  }

  isCurrent({ chain }: Candidate): boolean {
    return chain === this.#chain;
  }

  /** Under the rules in force. No vote makes a good signature or proof bad, so those are not verified again. */
  reopen(
    old: Candidate,
    verified: VerifiedTransaction,
  ): { candidate: Candidate; verified: VerifiedTransaction } | Refusal {
    const candidate = this.open(old.bytes, old.hash);
    if (candidate instanceof Refusal) return candidate;
    const repriced = { ...verified, intrinsicGas: candidate.intrinsicGas, lastRun: undefined };
    candidate.verdict = repriced;
    return { candidate, verified: repriced };
  }

  verify(candidate: Candidate): Awaitable<Verdict> {
    if (candidate.verdict) return candidate.verdict;
    this.verified++;
    const verdict = this.#verify(candidate);
    candidate.verdict = verdict;
    // A fault reaches whoever awaits the verdict, which may be later.
    verdict.catch(() => {});
    return verdict;
  }

  /** Only for what is in the mempool or in a block, so that a flood of bad transactions evicts nothing. */
  keep(candidate: Candidate): void {
    if (this.#kept.has(candidate.hash) || !this.isCurrent(candidate)) return;
    this.#kept.set(candidate.hash, candidate);
    this.#keptBytes += candidate.bytes.length;
    if (this.#kept.size <= CANDIDATES_MAX && this.#keptBytes <= CANDIDATE_BYTES_MAX) return;
    for (const oldest of this.#kept.values()) {
      if (this.#kept.size <= CANDIDATES_MAX * 0.9 && this.#keptBytes <= CANDIDATE_BYTES_MAX * 0.9) break;
      this.forget(oldest);
    }
  }

  forget({ hash, bytes }: Candidate): void {
    if (this.#kept.delete(hash)) this.#keptBytes -= bytes.length;
  }

  async #verify(candidate: Candidate): Promise<Verdict> {
    const { tx, bytes, intrinsicGas } = candidate;
    let verdict: Verdict;
    if (!(await this.#verifier.checkWitnesses(messageHashOfEncoded(tx, bytes), tx.witnesses))) {
      verdict = new Refusal("bad-signature", "A signature does not hold for this message.");
    } else if (tx.kind === "private") {
      verdict = (await this.#verifier.checkProofs(tx, bytes)) ?? { tx, intrinsicGas, bytes };
    } else if (tx.kind === "deployment") {
      verdict = {
        tx,
        intrinsicGas,
        bytes,
        deployed: await this.#verifier.checkBytecode(tx.message.bytecode),
      };
    } else {
      verdict = { tx, intrinsicGas, bytes, lastRun: undefined };
    }
    candidate.verdict = verdict;
    return verdict;
  }
}
