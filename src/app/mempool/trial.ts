// The mempool's own state, from one commit to the next: the committed one, with waiting transactions run on top.
// Only the next block's worth is run again after a commit. The rest is run if a newcomer needs it, and time allows.

import { listedAccounts } from "../../ledger/calls.js";
import type { Ledger, Outcome, VerifiedTransaction } from "../../ledger/ledger.js";
import { isOwned } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at } from "../../protocol/errors.js";
import type { AccountId } from "../../protocol/ids.js";
import { Refusal } from "../../protocol/refusal.js";
import type { Envelope, Transaction } from "../../protocol/transaction.js";
import { type Binary, toBinary } from "../../state/binary.js";
import { BEHIND, COSTLY_GAS } from "./admission.js";
import type { Entry, Queue } from "./queue.js";

/** In blocks' worth of gas, the next block's included: what is run again for a newcomer's nonces, and for its funds. */
const RERUN_BLOCKS_FOR_NONCES = 2n;
const RERUN_BLOCKS_FOR_FUNDS = 3n;
const UNRUN_BLOCKS = 2n;
/** Any staking transaction may rest on any other. No id is this short. */
const STAKING: Binary = "staking";

export class Trial {
  /** Counts commits. */
  readonly number: number;
  /** In the order that they ran. */
  readonly ran: Entry[] = [];
  readonly #ledger: Ledger;
  readonly #queue: Queue;
  readonly #blockGas: bigint;
  #rerunGas = 0n;
  /** What newcomers' programs may still take, since Commit waits for every CheckTx. */
  #callGasLeft: bigint;
  /** What costly calls that are accepted without running may still declare. They may all fail, and pay nothing. */
  #unrunGasLeft: bigint;
  #unrunBySubject: Map<Binary, Entry[]> | undefined;

  /** Runs the oldest `blockGas` of the queue, and drops what fails there. */
  constructor(number: number, ledger: Ledger, queue: Queue, blockGas: bigint) {
    this.number = number;
    this.#ledger = ledger;
    this.#queue = queue;
    this.#blockGas = blockGas;
    this.#callGasLeft = ledger.chain.parameters.fees.blockGasMax;
    this.#unrunGasLeft = UNRUN_BLOCKS * ledger.chain.parameters.fees.blockGasMax;
    this.#runOldest();
  }

  /** Whether an account exists, or something that waits here creates it. */
  knows(id: AccountId): boolean {
    return this.#queue.nextNonce(id) > 0n || isOwned(this.#ledger.accounts.get(id));
  }

  /** What can be said against a transaction before it is verified, its nonces aside. */
  screen(tx: Transaction): Refusal | undefined {
    const refusal = this.#ledger.screen(tx);
    return refusal && this.#runSources(tx) ? this.#ledger.screen(tx) : refusal;
  }

  /** Of a transaction whose nonces are next in the queue: the gas that it used, or nothing if it must wait its turn. */
  run(verified: VerifiedTransaction): bigint | Refusal | undefined {
    const { tx, intrinsicGas } = verified;
    const hasTime = tx.kind !== "public" || this.#callGasLeft > 0n;
    if (!hasTime || !this.#runEarlierNonces(tx.message, RERUN_BLOCKS_FOR_NONCES)) return this.#leaveUnrun(tx);
    let outcome = this.#ledger.run(verified);
    if (outcome.status !== "ok" && this.#runSources(tx)) outcome = this.#ledger.run(verified);
    if (outcome.status !== "ok") return outcome.refusal;
    this.#callGasLeft -= outcome.gasUsed - intrinsicGas;
    return outcome.gasUsed;
  }

  /** Notes what `run` gave for an entry that is now ready. */
  record(entry: Entry, gasUsed: bigint | undefined): void {
    if (gasUsed === undefined) {
      if (this.#unrunBySubject) index(this.#unrunBySubject, entry);
      return;
    }
    entry.ranAt = this.number;
    entry.gasUsed = gasUsed;
    this.ran.push(entry);
  }

  #leaveUnrun({ kind, message: { gas } }: Transaction): Refusal | undefined {
    if (kind !== "public" || gas <= COSTLY_GAS) return undefined;
    if (this.#unrunGasLeft <= 0n) return BEHIND;
    this.#unrunGasLeft -= gas;
    return undefined;
  }

  /**
   * Failures have allowances of their own, one for entries that have run before and one for those that never have. So
   * no run of them keeps the rest from their turn.
   */
  #runOldest(): void {
    const wasteLeft = { tried: this.#ledger.chain.parameters.fees.blockGasMax, untried: this.#blockGas };
    let hasSkipped = false;
    for (const entry of this.#queue.ready) {
      if (this.#rerunGas >= this.#blockGas) return;
      const kind = entry.ranAt < 0 ? "untried" : "tried";
      hasSkipped ||= wasteLeft[kind] <= 0n;
      if (wasteLeft[kind] <= 0n) continue;
      const before = this.#rerunGas;
      const outcome = this.#rerun(entry);
      if (outcome.status === "ok") continue;
      wasteLeft[kind] -= this.#rerunGas - before;
      this.#rerunGas = before;
      // Its nonce or its fee may rest on one that was skipped.
      if (outcome.status === "failed" || !hasSkipped) this.#queue.drop(entry, outcome.refusal);
    }
  }

  #rerun(entry: Entry): Outcome {
    const outcome = this.#ledger.run(entry.verified);
    this.#rerunGas += outcome.gasUsed || entry.candidate.intrinsicGas;
    if (outcome.status === "ok") this.record(entry, outcome.gasUsed);
    return outcome;
  }

  /** Out of its turn, a failure proves nothing, so it drops nothing. */
  #rerunEarly(entry: Entry | undefined, blocks: bigint): boolean {
    if (!entry || this.#rerunGas >= blocks * this.#blockGas) return false;
    return this.#rerun(entry).status === "ok";
  }

  #runEarlierNonces({ signers, nonces }: Envelope, blocks: bigint): boolean {
    return signers.every((signer, place) => {
      for (let { nonce } = this.#ledger.accounts.get(signer); nonce < at(nonces, place); nonce++)
        if (!this.#rerunEarly(this.#queue.withNonce(signer, nonce), blocks)) return false;
      return true;
    });
  }

  /** Runs what waits unrun and may fund, create or deploy something that `tx` needs. Says whether any ran. */
  #runSources(tx: Transaction): boolean {
    const before = this.ran.length;
    if (before >= this.#queue.ready.size) return false;
    this.#unrunBySubject ??= this.#indexUnrun();
    const needs = tx.kind === "public" ? [toBinary(tx.message.programId)] : [];
    for (const subject of [...subjectsOf(tx), ...needs]) {
      for (const entry of this.#unrunBySubject.get(subject) ?? []) {
        if (entry.ranAt === this.number || !this.#queue.has(entry)) continue;
        // One that has just stopped waiting for a nonce is in the queue itself, with those after it.
        if (follows(entry.candidate.tx.message, tx.message)) continue;
        if (this.#runEarlierNonces(entry.candidate.tx.message, RERUN_BLOCKS_FOR_FUNDS))
          this.#rerunEarly(entry, RERUN_BLOCKS_FOR_FUNDS);
      }
      this.#unrunBySubject.delete(subject);
    }
    return this.ran.length > before;
  }

  #indexUnrun(): Map<Binary, Entry[]> {
    const bySubject = new Map<Binary, Entry[]>();
    for (const entry of this.#queue.ready) if (entry.ranAt !== this.number) index(bySubject, entry);
    return bySubject;
  }
}

function subjectsOf(tx: Transaction): Binary[] {
  const accounts = [...tx.message.signers, ...listedAccounts(tx)].map(toBinary);
  return tx.kind === "staking" ? [...accounts, STAKING] : accounts;
}

function index(bySubject: Map<Binary, Entry[]>, entry: Entry): void {
  const { tx, deployed } = entry.verified;
  const program = deployed && !(deployed instanceof Refusal) ? [toBinary(deployed)] : [];
  for (const subject of new Set([...subjectsOf(tx), ...program])) {
    const entries = bySubject.get(subject);
    if (entries) entries.push(entry);
    else bySubject.set(subject, [entry]);
  }
}

function follows(later: Envelope, earlier: Envelope): boolean {
  return later.signers.some((signer, place) => {
    const shared = earlier.signers.findIndex((other) => equalBytes(other, signer));
    return shared >= 0 && at(later.nonces, place) >= at(earlier.nonces, shared);
  });
}
