// How many more transactions senders may hand to CometBFT. Checking more than blocks can take only slows the blocks,
// and one that CometBFT has not been given costs no node anything.
import { EMPTY_BLOCK_MS } from "./pace.js";

/** In blocks' worth: one block being agreed on, and a start on the next. */
export const CROWDED_BLOCKS = 1.5;
/** A node sees late what the others have let in, so it gives this much of a block at once, and no quicker than blocks come. */
export const ROOM_BLOCKS_MAX = 0.125;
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
  #nextRoomAt = 0;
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
        const room = Math.max(txs, ROOM_TXS_MIN);
        const blocks = Math.min(1, room / this.#crowd.blockTxs());
        this.#nextRoomAt =
          Math.max(this.#nextRoomAt, performance.now() - EMPTY_BLOCK_MS / 2) + blocks * EMPTY_BLOCK_MS;
        return room;
      }
      await new Promise((resolve) => setTimeout(resolve, POLL_MS).unref());
    }
  }

  blockCommitted(hadRoom: boolean): void {
    const isLong = this.#crowd.queuedBlocks() > 1;
    this.#idleBlocks = hadRoom && isLong ? this.#idleBlocks + 1 : 0;
    this.#committedAt = performance.now();
    this.#hasGivenRoom = false;
  }

  #roomNow(): number {
    const isMoving = this.#idleBlocks < IDLE_BLOCKS_MAX && performance.now() - this.#committedAt < STALL_MS;
    const freeBlocks = CROWDED_BLOCKS - (isMoving ? this.#crowd.queuedBlocks() : 0);
    if (freeBlocks <= 0 || (isMoving && performance.now() < this.#nextRoomAt)) return 0;
    const blockTxs = this.#crowd.blockTxs();
    const share = Math.max(ROOM_TXS_MIN, Math.floor(Math.min(freeBlocks, ROOM_BLOCKS_MAX) * blockTxs));
    return this.#crowd.checksUnderWay() > 2 * share ? 0 : share;
  }
}
