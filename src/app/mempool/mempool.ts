// CheckTx. What it accepts stays in the queue until a block takes it, it can no longer run, or its time is up.
import type { Ledger } from "../../ledger/ledger.js";
import { sha256Binary } from "../../platform/hashes.js";
import type { AccountId } from "../../protocol/ids.js";
import { Refusal } from "../../protocol/refusal.js";
import type { Binary } from "../../state/binary.js";
import type { BlockRun } from "../blocks/block-run.js";
import type { ProposalSources } from "../blocks/proposals.js";
import { refusalResult } from "../blocks/results.js";
import type { Candidate, Candidates, Verdict } from "../candidates.js";
import type { Awaitable, CheckKind, CheckResult } from "../consensus-interface.js";
import { fullness, hasRoomForEarly, isCostly, needsSlowLane } from "./admission.js";
import { Gate } from "./gate.js";
import { Intake } from "./intake.js";
import { Offers, type Relay } from "./offers.js";
import { Pace } from "./pace.js";
import { type Entry, Queue } from "./queue.js";
import { Trial } from "./trial.js";

/** How long a transaction may wait for a block, and how long for a missing nonce. */
export const WAIT_MS_MAX = 10 * 60_000;
export const EARLY_WAIT_MS_MAX = 60_000;
/** No more of one block's time counts as waiting, so that a halt of the chain expires nothing. */
export const COUNTED_BLOCK_MS_MAX = 10_000;
/** Commits for which a dropped transaction is remembered: past its recheck, and until peers have expired it too. */
export const DROPPED_BLOCKS = 10;

const EXPIRED = new Refusal(
  "busy",
  "No block took it in time, so the node has dropped it. Send it again shortly.",
);
const NEVER_SENT = new Refusal("busy", "CometBFT did not list it. Send it again.");
const WITHDRAWN = refusalResult(
  new Refusal("busy", "The node holds it, and will pass it on when it can run."),
);

const toResult = (taken: CheckResult | Refusal): CheckResult =>
  taken instanceof Refusal ? refusalResult(taken) : taken;

/** For nodes. Each makes what the mempool does depend on timing. */
export interface MempoolOptions {
  /** Proposes less than the gas cap while blocks are slow. */
  readonly keepsPace?: boolean | undefined;
  /** Without one, no transaction is offered to peers again. */
  readonly relay?: Relay | undefined;
}

export interface MempoolStats {
  readonly mempoolTxs: number;
  readonly mempoolGas: bigint;
  readonly checksUnderWay: number;
}

export class Mempool {
  readonly gate = new Gate({
    queuedBlocks: () => this.#pace.blocksFor(this.#queue.ready),
    blockTxs: () => this.#pace.txsLike(this.#queue.ready),
    checksUnderWay: () => this.#intake.admission.underWay,
  });
  readonly #candidates: Candidates;
  readonly #openLedger: () => Ledger;
  readonly #queue: Queue;
  readonly #intake: Intake<CheckResult>;
  readonly #pace: Pace;
  readonly #offers: Offers | undefined;
  /** Oldest first. */
  readonly #dropped = new Map<Binary, { readonly refusal: Refusal; readonly at: number }>();
  /** Nothing is ever run on it. */
  #committed: Ledger;
  #openTrial: Trial | undefined;
  #commits = 0;
  #committedAtMs = performance.now();
  #clockMs = 0;

  constructor(candidates: Candidates, openLedger: () => Ledger, options: MempoolOptions) {
    this.#candidates = candidates;
    this.#openLedger = openLedger;
    this.#committed = openLedger();
    this.#queue = new Queue(
      (id) => this.#committed.accounts.get(id).nonce,
      ({ candidate }, refusal) => {
        candidates.forget(candidate);
        this.#dropped.set(candidate.hash, { refusal, at: this.#commits });
      },
    );
    this.#intake = new Intake(candidates, {
      screen: (candidate) => this.#screen(candidate),
      admit: (candidate, verdict) => this.#admit(candidate, verdict),
    });
    this.#pace = new Pace(this.#blockGasMax, options.keepsPace ?? false);
    this.#offers = options.relay && new Offers(this.#queue, options.relay);
  }

  check(bytes: Uint8Array, kind: CheckKind): Awaitable<CheckResult> {
    this.#trial();
    const hash = sha256Binary(bytes);
    const entry = this.#queue.get(hash);
    if (entry && kind === "recheck") entry.isSent = true;
    if (entry) return kind === "recheck" ? this.#recheck(entry) : this.#takeAgain(entry);
    const dropped = this.#dropped.get(hash)?.refusal;
    if (dropped && (kind === "recheck" || dropped === EXPIRED)) return refusalResult(dropped);

    const candidate = this.#candidates.open(bytes, hash);
    const taken = candidate instanceof Refusal ? candidate : this.#intake.take(candidate);
    return taken instanceof Promise ? taken.then(toResult) : toResult(taken);
  }

  /** The nonce that a transaction sent now should have. */
  nextNonce(id: AccountId): bigint {
    return this.#queue.nextNonce(id);
  }

  /** What a proposal can be made of. `listed` is the start of CometBFT's list. */
  proposable(listed: readonly Uint8Array[]): Pick<ProposalSources, "waiting" | "ran" | "pacedGas"> {
    const { ran } = this.#trial();
    const strangers: Candidate[] = [];
    for (const bytes of listed) {
      const hash = sha256Binary(bytes);
      const entry = this.#queue.get(hash);
      if (entry) entry.isSent = true;
      if (entry || this.#dropped.has(hash)) continue;
      const candidate = this.#candidates.open(bytes, hash);
      if (!(candidate instanceof Refusal)) strangers.push(candidate);
    }
    const sent = [...this.#queue.ready].filter(({ isSent }) => isSent);
    const waiting = [...sent.map(({ candidate }) => candidate), ...strangers];
    return { waiting, ran: [...ran], pacedGas: this.#pace.gas };
  }

  blockProposed(): void {
    this.#pace.proposed();
  }

  blockCommitted(block: Pick<BlockRun, "included" | "declaredGas" | "usedGas">): void {
    this.#commits++;
    const rulesBefore = this.#committed.chain;
    this.#committed = this.#openLedger();
    this.#openTrial = undefined;
    this.#pace.committed(block.usedGas);
    this.#queue.blockCommitted(block.included);
    if (this.#committed.chain !== rulesBefore) this.#changeRules();
    this.#expire();
    const hadRoom = this.#pace.hadRoom(block);
    this.#offers?.blockCommitted(this.#commits, hadRoom);
    this.gate.blockCommitted(hadRoom);
  }

  stats(): MempoolStats {
    const { size, ready, early } = this.#queue;
    return {
      mempoolTxs: size,
      mempoolGas: ready.declaredGas + early.declaredGas,
      checksUnderWay: this.#intake.admission.underWay,
    };
  }

  close(): void {
    this.#offers?.stop();
  }

  get #blockGasMax(): bigint {
    return this.#committed.chain.parameters.fees.blockGasMax;
  }

  #changeRules(): void {
    this.#pace.setCap(this.#blockGasMax);
    this.#queue.replaceAll(({ candidate, verified }) => this.#candidates.reopen(candidate, verified));
    for (const { candidate } of [...this.#queue.ready, ...this.#queue.early])
      this.#candidates.keep(candidate);
  }

  /** Opened at its first use, so that CometBFT has its answer to Commit before the queue is run again. */
  #trial(): Trial {
    this.#openTrial ??= new Trial(this.#commits, this.#openLedger(), this.#queue, this.#pace.gas);
    return this.#openTrial;
  }

  #recheck(entry: Entry): CheckResult {
    return this.#offers?.withdraws(entry) ? WITHDRAWN : this.#list(entry);
  }

  /** CometBFT has lost it, or was told to. One that still waits for a nonce has been round the peers already. */
  #takeAgain(entry: Entry): CheckResult {
    return this.#queue.early.has(entry) ? this.#recheck(entry) : this.#list(entry);
  }

  #list(entry: Entry): CheckResult {
    entry.listedAt = this.#commits;
    this.#offers?.listed(entry);
    return { code: 0, gasWanted: entry.candidate.tx.message.gas, gasUsed: entry.gasUsed };
  }

  #screen(candidate: Candidate): Refusal | undefined {
    const place = this.#placeOf(candidate);
    return place instanceof Refusal ? place : this.#trial().screen(candidate.tx);
  }

  #placeOf(candidate: Candidate): "ready" | "early" | Refusal {
    const { message } = candidate.tx;
    const place = fullness(this.#queue, candidate, this.#blockGasMax) ?? this.#queue.placeOf(message);
    if (place !== "early") return place;
    const mayWait =
      hasRoomForEarly(this.#queue, candidate) &&
      message.signers.every((signer, index) => message.nonces[index] === 0n || this.#trial().knows(signer));
    return mayWait ? place : this.#queue.gapOf(message);
  }

  #admit(candidate: Candidate, verified: Verdict): CheckResult | Refusal {
    if (verified instanceof Refusal) return verified;
    if (!this.#candidates.isCurrent(candidate)) {
      const reopened = this.#candidates.reopen(candidate, verified);
      return reopened instanceof Refusal ? reopened : this.#admit(reopened.candidate, reopened.verified);
    }
    const trial = this.#trial();
    const copy = this.#queue.get(candidate.hash);
    if (copy) return this.#takeAgain(copy);
    const place = this.#placeOf(candidate);
    if (place instanceof Refusal) return place;
    const gasUsed = place === "ready" ? trial.run(verified) : undefined;
    if (gasUsed instanceof Refusal) return gasUsed;
    const refusal = gasUsed === undefined && (trial.screen(candidate.tx) ?? verified.deployed);
    if (refusal instanceof Refusal) return refusal;

    const entry: Entry = {
      candidate,
      verified,
      acceptedAtMs: this.#clockMs,
      acceptedAt: this.#commits,
      ranAt: -1,
      isSent: false,
      listedAt: this.#commits,
      gasUsed: candidate.intrinsicGas,
      passedOver: 0,
      offers: 0,
    };
    this.#dropped.delete(candidate.hash);
    this.#candidates.keep(candidate);
    this.gate.accepted();
    const promoted = this.#queue.add(entry);
    if (place === "early") {
      const { message } = this.#queue.gapOf(candidate.tx.message);
      return {
        ...this.#list(entry),
        log: `${message} It waits ${EARLY_WAIT_MS_MAX / 1000} s for those between.`,
      };
    }
    trial.record(entry, gasUsed);
    for (const next of promoted) this.#try(next, trial);
    return this.#list(entry);
  }

  /** Judges an entry that has stopped waiting for a nonce as it would a newcomer. */
  #try(entry: Entry, trial: Trial): void {
    if (!this.#queue.has(entry) || entry.ranAt === trial.number) return;
    const { candidate } = entry;
    const { admission } = this.#intake;
    // Proofs and bytecode have been paid for, and take no time to run.
    const isRisky = isCostly(candidate) && !needsSlowLane(candidate);
    const countWaste = isRisky ? admission.timeWaste(candidate) : undefined;
    const flooded = isRisky ? admission.flooding(candidate) : undefined;
    const gasUsed = flooded ?? trial.run(entry.verified);
    if (!(gasUsed instanceof Refusal)) {
      trial.record(entry, gasUsed);
      return;
    }
    countWaste?.(gasUsed);
    this.#queue.drop(entry, gasUsed);
  }

  #expire(): void {
    const nowMs = performance.now();
    this.#clockMs += Math.min(nowMs - this.#committedAtMs, COUNTED_BLOCK_MS_MAX);
    this.#committedAtMs = nowMs;
    for (const [hash, { at }] of this.#dropped) {
      if (this.#commits - at < DROPPED_BLOCKS) break;
      this.#dropped.delete(hash);
    }
    const expire = (entries: Iterable<Entry>, waitMs: number): void => {
      for (const entry of entries) {
        if (this.#clockMs - entry.acceptedAtMs > waitMs) this.#queue.drop(entry, EXPIRED);
        else if (!entry.isSent && entry.listedAt < this.#commits - 1) this.#queue.drop(entry, NEVER_SENT);
      }
    };
    expire(this.#queue.early, EARLY_WAIT_MS_MAX);
    expire(this.#queue.ready, WAIT_MS_MAX);
  }
}
