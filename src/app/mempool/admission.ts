// When CheckTx answers "busy", which a sender by `broadcast_tx_async` never hears. So it is kept for floods, and for
// limits that CometBFT's own come well before. This is no part of consensus, so it may read a clock.
import { Refusal } from "../../protocol/refusal.js";
import type { Candidate } from "../candidates.js";
import type { Queue } from "./queue.js";

/** Above CometBFT's limits by what it may let past them, which the app then keeps for it. */
export const QUEUE_TXS_MAX = 40_000;
export const QUEUE_BYTES_MAX = 64 * 1024 * 1024;
/** In full blocks: costly transactions are not queued for longer than they would be kept. */
export const QUEUE_BLOCKS_MAX = 500n;
/** Transactions that wait for a nonce may never run or pay, so they have less room. */
export const EARLY_TXS_MAX = 10_000;
export const EARLY_DECLARED_GAS_MAX = 100_000_000n;
export const EARLY_INTRINSIC_GAS_MAX = 8_000_000n;
/** CometBFT's Commit waits for every CheckTx under way, so this bounds how long proofs and bytecode hold it up. */
export const SLOW_GAS_UNDER_WAY_MAX = 8_000_000n;
/** So much of that is with the verifier at once: enough for its batches to be cheap. */
export const SLOW_GAS_VERIFYING_MAX = 1_000_000;
/** Above this, refusing a transaction can take a node far longer than it took its sender to make it. */
export const COSTLY_GAS = 3_000n;
/** Time that may go on costly transactions which are then refused: a burst, and a share of all time. */
export const WASTE_BURST_MS = 2_000;
export const WASTE_SHARE = 0.15;
const GAS_PER_MS = 1_000;

export const isCostly = ({ tx }: Candidate): boolean => tx.message.gas > COSTLY_GAS;
export const needsSlowLane = ({ tx }: Candidate): boolean =>
  tx.kind === "private" || tx.kind === "deployment";

const FULL = new Refusal("busy", "The node's queue of transactions is full. Send it again shortly.");
export const BEHIND = new Refusal(
  "busy",
  "The node has too many transactions to verify. Send it again shortly.",
);
const FLOODED = new Refusal(
  "busy",
  "The node is turning away costly transactions, after many that were invalid. Send it again shortly.",
);

export function fullness(
  { ready, early }: Queue,
  candidate: Candidate,
  blockGasMax: bigint,
): Refusal | undefined {
  const isFull =
    ready.size + early.size >= QUEUE_TXS_MAX ||
    ready.bytes + early.bytes + candidate.bytes.length > QUEUE_BYTES_MAX ||
    (isCostly(candidate) && ready.declaredGas >= QUEUE_BLOCKS_MAX * blockGasMax);
  return isFull ? FULL : undefined;
}

export function hasRoomForEarly({ early }: Queue, { intrinsicGas, tx }: Candidate): boolean {
  return (
    early.size < EARLY_TXS_MAX &&
    early.declaredGas + tx.message.gas <= EARLY_DECLARED_GAS_MAX &&
    early.intrinsicGas + intrinsicGas <= EARLY_INTRINSIC_GAS_MAX
  );
}

/** Bounds the work that checks under way can make, and the share of it that is wasted. */
export class Admission {
  readonly #now: () => number;
  #underWay = 0;
  #slowGasUnderWay = 0n;
  #wasteLeftMs = WASTE_BURST_MS;
  #wasteCountedAt: number;

  constructor(now: () => number = () => performance.now()) {
    this.#now = now;
    this.#wasteCountedAt = now();
  }

  get underWay(): number {
    return this.#underWay;
  }

  /** Whether to start on a new transaction at all. */
  refusal(candidate: Candidate): Refusal | undefined {
    if (needsSlowLane(candidate) && this.#slowGasUnderWay >= SLOW_GAS_UNDER_WAY_MAX) return BEHIND;
    return this.flooding(candidate);
  }

  flooding(candidate: Candidate): Refusal | undefined {
    return isCostly(candidate) && this.#wasteLeft() <= 0 ? FLOODED : undefined;
  }

  /** No more is verified at once than the allowance could cover, should it all be refused. */
  mayVerifyBeside(verifyingGas: bigint): boolean {
    return (
      verifyingGas === 0n || verifyingGas < Math.min(SLOW_GAS_VERIFYING_MAX, this.#wasteLeft() * GAS_PER_MS)
    );
  }

  start(candidate: Candidate): void {
    this.#underWay++;
    if (needsSlowLane(candidate)) this.#slowGasUnderWay += candidate.intrinsicGas;
  }

  finish(candidate: Candidate): void {
    this.#underWay--;
    if (needsSlowLane(candidate)) this.#slowGasUnderWay -= candidate.intrinsicGas;
  }

  /** Returns the function to call if the candidate is refused, which counts the time until then as waste. */
  timeWaste({ tx, intrinsicGas }: Candidate): (refusal: Refusal) => void {
    const startedAt = this.#now();
    // Its gas bounds its fair share: a thread may be starting, or the machine busy with something else.
    const mostMs = (2 * Number(tx.message.gas)) / GAS_PER_MS;
    return ({ code }) => {
      // Proofs are verified in batches, where all the waiting falls on the first.
      const wastedMs = code.startsWith("bad-proof")
        ? Number(intrinsicGas) / GAS_PER_MS
        : Math.min(this.#now() - startedAt, mostMs);
      this.#wasteLeftMs = this.#wasteLeft() - wastedMs;
    };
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
