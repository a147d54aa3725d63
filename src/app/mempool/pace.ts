// How much gas this network gets through in a block without falling behind. The gas cap suits a machine to
// each node; several nodes on one, or a slow disk, manage less, and only measuring can tell.

/** From a proposal to its commit, above what an empty block takes. */
export const BLOCK_WORK_MS = 800;
/** However slow blocks are, this much gets in. */
export const PACED_GAS_MIN = 250_000;
/** A block with less says more about the network's latency than about its throughput. */
const MEASURABLE_GAS = 50_000;
/** A quicker block is mostly overhead and jitter, so it is no reason to admit less. */
const TELLING_WORK_MS = BLOCK_WORK_MS / 4;
const GROWTH_MAX = 1.25;
/** An empty block proves nothing, and the load that paused for it may be back for the next. */
const IDLE_GROWTH = 1.02;

export class Pace {
  readonly #blockGasMax: number;
  readonly #now: () => number;
  #gas: number;
  #emptyBlockMs: number | undefined;
  #proposedAt: number | undefined;

  constructor(blockGasMax: bigint, now: () => number = () => performance.now()) {
    this.#blockGasMax = Number(blockGasMax);
    this.#now = now;
    this.#gas = this.#blockGasMax;
  }

  /** A block's worth, for the mempool. */
  get gas(): bigint {
    return BigInt(Math.floor(this.#gas));
  }

  proposed(): void {
    this.#proposedAt = this.#now();
  }

  /** A block that came with no proposal, as in block sync, is not measured. */
  committed(blockGas: bigint): void {
    if (this.#proposedAt === undefined) return;
    const tookMs = this.#now() - this.#proposedAt;
    this.#proposedAt = undefined;
    const isIdle = blockGas < MEASURABLE_GAS;
    let gas = this.#gas * (isIdle ? IDLE_GROWTH : GROWTH_MAX);
    if (isIdle) {
      // Quick to fall and slow to rise, so that one hiccup is not taken for the latency.
      const last = this.#emptyBlockMs ?? tookMs;
      this.#emptyBlockMs = Math.min(tookMs, last + (tookMs - last) / 10);
    } else {
      const workMs = Math.max(1, tookMs - (this.#emptyBlockMs ?? 0));
      const fitting = (Number(blockGas) * BLOCK_WORK_MS) / workMs;
      gas = Math.min(gas, workMs >= TELLING_WORK_MS ? fitting : Math.max(fitting, this.#gas));
    }
    this.#gas = Math.min(this.#blockGasMax, Math.max(PACED_GAS_MIN, gas));
  }
}
