// How much gas this network gets through in a block without falling behind. The gas cap suits a machine to
// each node; several nodes on one, or a slow disk, manage less, and only measuring can tell.

/** From one commit to the next, above what an empty block takes. */
export const BLOCK_WORK_MS = 800;
/** CometBFT's pause after each commit, as a new home sets it. Empty blocks show the true figure. */
export const EMPTY_BLOCK_MS = 500;
/** However slow blocks are, this much gets in. A node starts here, since its code is slow until V8 has compiled it. */
export const PACED_GAS_MIN = 150_000;
/** A block with less says more about the network's latency than about its throughput. */
const MEASURABLE_GAS = 50_000;
/** A quicker block is mostly overhead and jitter, so it is no reason to propose less. */
const TELLING_WORK_MS = BLOCK_WORK_MS / 4;
const GROWTH_MAX = 2;
/** The weight that earlier blocks keep. A block may pay for checking the next one, so one alone says little. */
const MEMORY = 0.7;
const IDLE_DRIFT = 0.02;

/** Roughly. */
const TRANSFER_GAS = 450;

interface Totals {
  readonly intrinsicGas: bigint;
  readonly declaredGas: bigint;
}

export class Pace {
  #blockGasMax: number;
  readonly #isMeasured: boolean;
  readonly #now: () => number;
  #gas: number;
  #emptyBlockMs = EMPTY_BLOCK_MS;
  #recentGas = 0;
  #recentMs = 0;
  #committedAt: number;
  #proposedAt: number | undefined;

  /** Unless it `isMeasured`, it stays at the cap. */
  constructor(blockGasMax: bigint, isMeasured: boolean, now: () => number = () => performance.now()) {
    this.#blockGasMax = Number(blockGasMax);
    this.#isMeasured = isMeasured;
    this.#now = now;
    this.#committedAt = now();
    this.#gas = isMeasured ? Math.min(this.#blockGasMax, PACED_GAS_MIN) : this.#blockGasMax;
  }

  /** After a vote. */
  setCap(blockGasMax: bigint): void {
    this.#blockGasMax = Number(blockGasMax);
    this.#gas = this.#isMeasured ? Math.min(this.#blockGasMax, this.#gas) : this.#blockGasMax;
  }

  /** A block's worth, in gas used. */
  get gas(): bigint {
    return BigInt(Math.floor(this.#gas));
  }

  /** About how many blocks these would fill. */
  blocksFor({ intrinsicGas, declaredGas }: Totals): number {
    return Math.max(Number(intrinsicGas) / this.#gas, Number(declaredGas) / this.#blockGasMax);
  }

  /** About how many such would fill one. */
  txsLike(entries: Totals & { readonly size: number }): number {
    return Math.min(this.#gas / TRANSFER_GAS, entries.size / this.blocksFor(entries) || Infinity);
  }

  /** Whether its proposer would have added more, whatever its own pace. */
  hadRoom({ usedGas, declaredGas }: { usedGas: bigint; declaredGas: bigint }): boolean {
    return usedGas < PACED_GAS_MIN && 2 * Number(declaredGas) < this.#blockGasMax;
  }

  proposed(): void {
    if (this.#isMeasured) this.#proposedAt = this.#now();
  }

  /** A block that came with no proposal, as in block sync, is not measured. */
  committed(usedGas: bigint): void {
    const [now, proposedAt, lastAt] = [this.#now(), this.#proposedAt, this.#committedAt];
    this.#committedAt = now;
    this.#proposedAt = undefined;
    if (proposedAt === undefined) return;
    // Checking transactions delays a proposal, and so counts. Waiting out an absent proposer does not.
    const tookMs = Math.min(now - lastAt, now - proposedAt + 2 * this.#emptyBlockMs);
    this.#recentGas *= MEMORY;
    this.#recentMs *= MEMORY;
    const gas =
      usedGas < MEASURABLE_GAS ? this.#afterEmpty(tookMs) : this.#afterLoad(Number(usedGas), tookMs);
    this.#gas = Math.min(this.#blockGasMax, Math.max(PACED_GAS_MIN, gas));
  }

  #afterEmpty(tookMs: number): number {
    // Quick to fall and slow to rise, so that one hiccup is not taken for the latency.
    this.#emptyBlockMs = Math.min(tookMs, this.#emptyBlockMs + (tookMs - this.#emptyBlockMs) / 10);
    return this.#gas + (PACED_GAS_MIN - this.#gas) * IDLE_DRIFT;
  }

  #afterLoad(usedGas: number, tookMs: number): number {
    this.#recentGas += usedGas;
    this.#recentMs += tookMs;
    const fitting = (this.#recentGas / this.#recentMs) * (this.#emptyBlockMs + BLOCK_WORK_MS);
    const isQuick = tookMs - this.#emptyBlockMs < TELLING_WORK_MS;
    return Math.min(this.#gas * GROWTH_MAX, isQuick ? Math.max(this.#gas, usedGas * GROWTH_MAX) : fitting);
  }
}
