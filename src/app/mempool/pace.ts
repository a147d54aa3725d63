// How much gas this network gets through in a block without falling behind. The gas cap suits a machine to
// each node; several nodes on one, or a slow disk, manage less, and only measuring can tell.

/** From a proposal to its commit, above what an empty block takes. */
export const BLOCK_WORK_MS = 800;
/** However slow blocks are, this much gets in. A node starts here, since its code is slow until V8 has compiled it. */
export const PACED_GAS_MIN = 150_000;
/** A block with less says more about the network's latency than about its throughput. */
const MEASURABLE_GAS = 50_000;
/** A quicker block is mostly overhead and jitter, so it is no reason to propose less. */
const TELLING_WORK_MS = BLOCK_WORK_MS / 4;
const GROWTH_MAX = 2;
const IDLE_DRIFT = 0.02;

/** Roughly. */
const TRANSFER_GAS = 450;

interface Totals {
  readonly intrinsicGas: bigint;
  readonly declaredGas: bigint;
}

export class Pace {
  readonly #blockGasMax: number;
  readonly #isMeasured: boolean;
  readonly #now: () => number;
  #gas: number;
  #emptyBlockMs: number | undefined;
  #proposedAt: number | undefined;

  /** Unless it `isMeasured`, it stays at the cap. */
  constructor(blockGasMax: bigint, isMeasured: boolean, now: () => number = () => performance.now()) {
    this.#blockGasMax = Number(blockGasMax);
    this.#isMeasured = isMeasured;
    this.#now = now;
    this.#gas = isMeasured ? Math.min(this.#blockGasMax, PACED_GAS_MIN) : this.#blockGasMax;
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
  committed(blockGas: bigint): void {
    if (this.#proposedAt === undefined) return;
    const tookMs = this.#now() - this.#proposedAt;
    this.#proposedAt = undefined;
    let gas = this.#gas * GROWTH_MAX;
    if (blockGas < MEASURABLE_GAS) {
      gas = this.#gas + (PACED_GAS_MIN - this.#gas) * IDLE_DRIFT;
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
