// How many more transactions senders may hand to CometBFT. Checking more than blocks can take only slows the blocks,
// and one that CometBFT has not been given costs no node anything.

/** In blocks' worth: one block being agreed on, and the next. */
export const CROWDED_BLOCKS = 2;
/** Every node gives room without knowing what the others have given, so each gives only this much of a block at once. */
export const ROOM_BLOCKS_MAX = 0.25;
/** The least room that is given. There is this much after each block, since peers may be what keeps the queue long. */
export const ROOM_TXS_MIN = 50;
/** Waiting helps nobody once so many blocks with room have left a long queue out, or no block has come for so long. */
export const IDLE_BLOCKS_MAX = 3;
export const STALL_MS = 10_000;
const POLL_MS = 10;

export interface Crowd {
  queuedBlocks(): number;
  /** How many transactions like those in the queue make a block. */
  blockTxs(): number;
  checksUnderWay(): number;
}

export class Gate {
  readonly #crowd: Crowd;
  #hasGivenRoom = false;
  #idleBlocks = 0;
  #committedAt = performance.now();

  constructor(crowd: Crowd) {
    this.#crowd = crowd;
  }

  /** Waits until there is room, and says for how many transactions. */
  async room(): Promise<number> {
    for (;;) {
      const txs = this.#roomNow();
      if (txs >= ROOM_TXS_MIN || !this.#hasGivenRoom) {
        this.#hasGivenRoom = true;
        return Math.max(txs, ROOM_TXS_MIN);
      }
      await new Promise((resolve) => setTimeout(resolve, POLL_MS).unref());
    }
  }

  blockCommitted(hadRoom: boolean): void {
    const isLong = this.#crowd.queuedBlocks() > CROWDED_BLOCKS / 2;
    this.#idleBlocks = hadRoom && isLong ? this.#idleBlocks + 1 : 0;
    this.#committedAt = performance.now();
    this.#hasGivenRoom = false;
  }

  #roomNow(): number {
    const isMoving = this.#idleBlocks < IDLE_BLOCKS_MAX && performance.now() - this.#committedAt < STALL_MS;
    const freeBlocks = CROWDED_BLOCKS - (isMoving ? this.#crowd.queuedBlocks() : 0);
    if (freeBlocks <= 0) return 0;
    const blockTxs = this.#crowd.blockTxs();
    const share = Math.max(ROOM_TXS_MIN, Math.floor(Math.min(freeBlocks, ROOM_BLOCKS_MAX) * blockTxs));
    return this.#crowd.checksUnderWay() > share ? 0 : share;
  }
}
