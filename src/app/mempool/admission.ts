// When CheckTx answers "busy". This is each node's own policy and no part of consensus, so it may read a clock.
import { Refusal } from "../../protocol/refusal.js";
import type { Envelope } from "../../protocol/transaction.js";
import type { Candidate } from "../candidates.js";

/** CometBFT's Commit waits for every CheckTx under way, so these three bound how long that takes. */
export const CHECKS_UNDER_WAY_MAX = 4_096;
export const PLAIN_GAS_UNDER_WAY_MAX = 2_000_000n;
export const COSTLY_GAS_UNDER_WAY_MAX = 500_000n;
/** Above this, refusing a transaction can take a node far longer than it took its sender to make it. */
export const COSTLY_GAS = 3_000n;
/** Time that may go on costly transactions which are then refused: a burst, and a share of all time. */
export const WASTE_BURST_MS = 2_000;
export const WASTE_SHARE = 0.15;
/** In blocks' worth: how full the mempool may get with transactions that outbid the rest. */
export const OUTBID_BLOCKS_MAX = 4n;

export const isCostly = ({ tx }: Candidate): boolean => tx.message.gas > COSTLY_GAS;
export const needsSlowLane = ({ tx }: Candidate): boolean =>
  tx.kind === "private" || tx.kind === "deployment";

const FULL = new Refusal(
  "busy",
  "The mempool holds a block's worth already. Send it again shortly, or raise its fee.",
);
const BEHIND = new Refusal("busy", "The node has too many transactions to verify. Send it again shortly.");
const FLOODED = new Refusal(
  "busy",
  "The node is turning away costly transactions, after many that were invalid. Send it again shortly.",
);

export class Admission {
  #blockGas: bigint;
  readonly #now: () => number;
  #pendingGas = 0n;
  #pendingFees = 0n;
  #underWay = 0;
  #plainGasUnderWay = 0n;
  #costlyGasUnderWay = 0n;
  #wasteLeftMs = WASTE_BURST_MS;
  #wasteCountedAt: number;

  constructor(blockGas: bigint, now: () => number = () => performance.now()) {
    this.#blockGas = blockGas;
    this.#now = now;
    this.#wasteCountedAt = now();
  }

  get pendingGas(): bigint {
    return this.#pendingGas;
  }

  get underWay(): number {
    return this.#underWay;
  }

  /** Whether to start on a new transaction at all. */
  refusal(candidate: Candidate): Refusal | undefined {
    if (this.#underWay >= CHECKS_UNDER_WAY_MAX || this.#plainGasUnderWay >= PLAIN_GAS_UNDER_WAY_MAX)
      return BEHIND;
    if (needsSlowLane(candidate) && this.#costlyGasUnderWay >= COSTLY_GAS_UNDER_WAY_MAX) return BEHIND;
    return this.flooding(candidate) ?? this.fullness(candidate.tx.message);
  }

  flooding(candidate: Candidate): Refusal | undefined {
    return isCostly(candidate) && this.#wasteLeft() <= 0 ? FLOODED : undefined;
  }

  /** Whether a plain transaction will find the mempool full, if those being verified all get in. */
  isSurplus(candidate: Candidate): boolean {
    return !isCostly(candidate) && this.#pendingGas + this.#plainGasUnderWay >= this.#blockGas;
  }

  /** Past a block's worth, only a price above the mempool's average gets in. */
  fullness({ gas, fee }: Envelope): Refusal | undefined {
    if (this.#pendingGas < this.#blockGas) return undefined;
    const outbids = fee * this.#pendingGas > this.#pendingFees * gas;
    return outbids && this.#pendingGas < OUTBID_BLOCKS_MAX * this.#blockGas ? undefined : FULL;
  }

  start(candidate: Candidate): void {
    this.#underWay++;
    if (!isCostly(candidate)) this.#plainGasUnderWay += candidate.tx.message.gas;
    if (needsSlowLane(candidate)) this.#costlyGasUnderWay += candidate.intrinsicGas;
  }

  finish(candidate: Candidate): void {
    this.#underWay--;
    if (!isCostly(candidate)) this.#plainGasUnderWay -= candidate.tx.message.gas;
    if (needsSlowLane(candidate)) this.#costlyGasUnderWay -= candidate.intrinsicGas;
  }

  /** Returns the function to call if the candidate is refused, which counts the time until then as waste. */
  timeWaste(candidate: Candidate): () => void {
    const startedAt = this.#now();
    // Its gas bounds its fair share: a thread may be starting, or the machine busy with something else.
    const mostMs = Number(candidate.tx.message.gas) / 500;
    return () => {
      this.#wasteLeftMs = this.#wasteLeft() - Math.min(this.#now() - startedAt, mostMs);
    };
  }

  admitted({ gas, fee }: Envelope): void {
    this.#pendingGas += gas;
    this.#pendingFees += fee;
  }

  /** Rechecks count whatever is left. `blockGas` is a block's worth from now on. */
  blockCommitted(blockGas: bigint): void {
    this.#blockGas = blockGas;
    this.#pendingGas = 0n;
    this.#pendingFees = 0n;
  }

  #wasteLeft(): number {
    const now = this.#now();
    this.#wasteLeftMs = Math.min(
      WASTE_BURST_MS,
      this.#wasteLeftMs + (now - this.#wasteCountedAt) * WASTE_SHARE,
    );
    this.#wasteCountedAt = now;
    return this.#wasteLeftMs;
  }
}
