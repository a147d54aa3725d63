// Takes new transactions to the mempool. They are verified side by side, and reach it in the order that they came.
import { Refusal } from "../../protocol/refusal.js";
import type { Candidate, Candidates, Verdict } from "../candidates.js";
import type { Awaitable } from "../consensus-interface.js";
import { Admission, isCostly, needsSlowLane } from "./admission.js";

export interface Judge<Admitted> {
  /** The cheap refusals, which spare a verification. */
  screen(candidate: Candidate): Refusal | undefined;
  admit(candidate: Candidate, verdict: Verdict): Admitted | Refusal;
}

export class Intake<Admitted> {
  readonly admission = new Admission();
  readonly #candidates: Candidates;
  readonly #judge: Judge<Admitted>;
  /** Proofs and bytecode under way, oldest first: those not yet with the verifier, and those that are. */
  readonly #unstarted = new Set<Candidate>();
  readonly #started = new Set<Candidate>();
  #startedGas = 0n;
  #lastTurn: Promise<unknown> | undefined;

  constructor(candidates: Candidates, judge: Judge<Admitted>) {
    this.#candidates = candidates;
    this.#judge = judge;
  }

  take(candidate: Candidate): Awaitable<Admitted | Refusal> {
    const busy = this.admission.refusal(candidate);
    if (busy) return busy;
    const isAlone = this.admission.underWay === 0;
    const { verdict } = candidate;
    if (verdict && !(verdict instanceof Promise) && isAlone) return this.#admit(candidate, verdict);
    if (!verdict) {
      const refusal = this.#judge.screen(candidate);
      // One of those under way may yet fund it, in which case it gets a second look in its turn.
      if (refusal && isAlone) return refusal;
      if (!refusal) this.#startVerifying(candidate);
    }
    const turn = this.#takeTurn(candidate, this.#lastTurn);
    this.#lastTurn = turn;
    return turn;
  }

  #startVerifying(candidate: Candidate): void {
    if (needsSlowLane(candidate)) {
      this.#unstarted.add(candidate);
      this.#fillSlowLane();
    } else {
      this.#candidates.verify(candidate);
    }
  }

  #fillSlowLane(): void {
    for (const candidate of this.#unstarted) {
      if (!this.admission.mayVerifyBeside(this.#startedGas)) return;
      this.#unstarted.delete(candidate);
      if (this.admission.flooding(candidate) || this.#judge.screen(candidate)) continue;
      this.#started.add(candidate);
      this.#startedGas += candidate.intrinsicGas;
      this.#candidates.verify(candidate);
    }
  }

  async #takeTurn(candidate: Candidate, previous: Promise<unknown> | undefined): Promise<Admitted | Refusal> {
    this.admission.start(candidate);
    try {
      await previous;
      // Those before it may have used up the allowance. A call's cost is in running it, which is still to come.
      const isPaidFor = needsSlowLane(candidate) && candidate.verdict !== undefined;
      const refusal =
        (isPaidFor ? undefined : this.admission.flooding(candidate)) ??
        (candidate.verdict ? undefined : this.#judge.screen(candidate));
      if (refusal) return refusal;
      const countWaste = isCostly(candidate) ? this.admission.timeWaste(candidate) : undefined;
      return this.#admit(candidate, await this.#candidates.verify(candidate), countWaste);
    } finally {
      this.admission.finish(candidate);
      if (needsSlowLane(candidate)) this.#leaveSlowLane(candidate);
    }
  }

  #admit(
    candidate: Candidate,
    verdict: Verdict,
    countWaste = isCostly(candidate) ? this.admission.timeWaste(candidate) : undefined,
  ): Admitted | Refusal {
    const result = this.#judge.admit(candidate, verdict);
    if (result instanceof Refusal) countWaste?.(result);
    return result;
  }

  #leaveSlowLane(candidate: Candidate): void {
    this.#unstarted.delete(candidate);
    if (this.#started.delete(candidate)) this.#startedGas -= candidate.intrinsicGas;
    this.#fillSlowLane();
  }
}
