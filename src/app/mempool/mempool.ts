// CheckTx. Each transaction runs on top of those admitted since the last commit, so nonces can queue.
import type { Ledger } from "../../ledger/ledger.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at } from "../../protocol/errors.js";
import type { AccountId } from "../../protocol/ids.js";
import { Refusal } from "../../protocol/refusal.js";
import { refusalResult } from "../blocks/results.js";
import type { Candidate, Candidates, Verdict } from "../candidates.js";
import type { Awaitable, CheckKind, CheckResult } from "../consensus-interface.js";
import { Admission, isCostly, needsSlowLane } from "./admission.js";

/** Enough that a flood of bad signatures is still verified in batches. */
const SURPLUS_BATCH = 128;

export class Mempool {
  readonly admission: Admission;
  readonly #candidates: Candidates;
  readonly #openLedger: () => Ledger;
  #ledger: Ledger;
  /** In the order that they ran. */
  #admitted: Candidate[] = [];
  /** Admitted before the last commit and not in its block. CometBFT is about to recheck them. */
  #awaitingRecheck: Candidate[] = [];
  /** Under way, oldest first, and not to be verified unless their turn finds room for them. */
  readonly #surplus: Candidate[] = [];
  #lastTurn: Promise<unknown> | undefined;

  constructor(candidates: Candidates, openLedger: () => Ledger) {
    this.#candidates = candidates;
    this.#openLedger = openLedger;
    this.#ledger = openLedger();
    this.admission = new Admission(this.#ledger.chain.parameters.fees.blockGasMax);
  }

  get admitted(): readonly Candidate[] {
    return this.#admitted;
  }

  check(bytes: Uint8Array, kind: CheckKind): Awaitable<CheckResult> {
    if (kind === "new" && this.admission.underWay === 0) this.#endRechecks();
    const candidate = this.#candidates.open(bytes);
    if (candidate instanceof Refusal) return refusalResult(candidate);
    const busy = kind === "new" && this.admission.refusal(candidate);
    if (busy) return refusalResult(busy);

    const { underWay } = this.admission;
    const { verdict } = candidate;
    if (verdict && !(verdict instanceof Promise) && underWay === 0)
      return this.#admit(candidate, verdict, kind);
    if (!verdict && kind === "new" && underWay > 0 && this.admission.isSurplus(candidate)) {
      this.#surplus.push(candidate);
    } else if (!verdict) {
      const refusal = this.#startVerifying(candidate);
      // One of those under way may yet fund it, in which case it gets a second look in its turn.
      if (refusal && underWay === 0) return refusalResult(refusal);
    }
    const turn = this.#takeTurn(candidate, kind, this.#lastTurn);
    this.#lastTurn = turn;
    return turn;
  }

  /** The nonce that a transaction sent now should have. */
  nextNonce(id: AccountId): bigint {
    let next = this.#ledger.accounts.get(id).nonce;
    for (const { tx } of this.#awaitingRecheck) {
      const index = tx.message.signers.findIndex((signer) => equalBytes(signer, id));
      if (index >= 0 && at(tx.message.nonces, index) === next) next++;
    }
    return next;
  }

  blockCommitted(included: ReadonlySet<Candidate>, blockGas: bigint): void {
    this.#awaitingRecheck = this.#admitted.filter((candidate) => !included.has(candidate));
    this.#admitted = [];
    this.#ledger = this.#openLedger();
    this.admission.blockCommitted(blockGas);
  }

  /** Unless a first look at the state refuses it. */
  #startVerifying(candidate: Candidate): Refusal | undefined {
    const refusal = this.#ledger.screen(candidate.tx, BigInt(this.admission.underWay));
    if (!refusal) this.#candidates.verify(candidate);
    return refusal;
  }

  /** In the turn of the oldest surplus transaction: turns it away, or starts on it and the next few. */
  #settleSurplus({ tx }: Candidate): Refusal | undefined {
    const full = this.admission.fullness(tx.message);
    if (full) this.#surplus.shift();
    else for (const next of this.#surplus.splice(0, SURPLUS_BATCH)) this.#startVerifying(next);
    return full;
  }

  /** Verification runs side by side, but transactions reach the state in the order that they came. */
  async #takeTurn(
    candidate: Candidate,
    kind: CheckKind,
    previous: Promise<unknown> | undefined,
  ): Promise<CheckResult> {
    this.admission.start(candidate);
    try {
      await previous;
      const full = this.#surplus[0] === candidate && this.#settleSurplus(candidate);
      if (full) return refusalResult(full);
      const refusal = candidate.verdict ? undefined : this.#ledger.screen(candidate.tx);
      if (refusal) return refusalResult(refusal);
      // Its cost is in running it, which is still to come, and those before it may have used up the allowance.
      const flooded = kind === "new" && !needsSlowLane(candidate) && this.admission.flooding(candidate);
      if (flooded) return refusalResult(flooded);
      const countWaste =
        kind === "new" && isCostly(candidate) ? this.admission.timeWaste(candidate) : undefined;
      const result = this.#admit(candidate, await this.#candidates.verify(candidate), kind);
      if (result.code !== 0) countWaste?.();
      return result;
    } finally {
      this.admission.finish(candidate);
    }
  }

  #admit(candidate: Candidate, verdict: Verdict, kind: CheckKind): CheckResult {
    const { message } = candidate.tx;
    if (kind === "new") this.#endRechecks();
    if (verdict instanceof Refusal) return refusalResult(verdict);
    const full = kind === "new" && this.admission.fullness(message);
    if (full) return refusalResult(full);

    const outcome = this.#ledger.run(verdict);
    if (outcome.status !== "ok") {
      if (kind === "recheck") this.#evict(candidate);
      return refusalResult(outcome.refusal);
    }
    this.#admitted.push(candidate);
    this.#candidates.keep(candidate);
    this.admission.admitted(message);
    return { code: 0, gasWanted: message.gas, gasUsed: outcome.gasUsed };
  }

  /** New transactions come after all rechecks. One that had none was dropped by CometBFT, which does not say so. */
  #endRechecks(): void {
    if (this.#awaitingRecheck.length > 0) this.#awaitingRecheck = [];
  }

  #evict(candidate: Candidate): void {
    this.#candidates.forget(candidate);
    const index = this.#awaitingRecheck.indexOf(candidate);
    if (index >= 0) this.#awaitingRecheck.splice(index, 1);
  }
}
