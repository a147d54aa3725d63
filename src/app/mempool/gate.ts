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
/** Room that goes on invalid transactions fills no block, so more is given: at most this many times as much. */
export const WASTED_ROOM_FACTOR_MAX = 20;
/** So much may be on its way, or unused, before room counts as wasted. */
const ROOM_SLACK_TXS = 200;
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
  /** Over the last few blocks. */
  #given = 0;
  #accepted = 0;
  #wasteFactor = 1;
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
        this.#given += room * this.#wasteFactor;
        return Math.floor(room * this.#wasteFactor);
      }
      await new Promise((resolve) => setTimeout(resolve, POLL_MS).unref());
    }
  }

  accepted(): void {
    this.#accepted++;
  }

  blockCommitted(hadRoom: boolean): void {
    const factor = this.#given / (this.#accepted + ROOM_SLACK_TXS);
    this.#wasteFactor = Math.min(WASTED_ROOM_FACTOR_MAX, Math.max(1, factor));
    this.#given /= 2;
    this.#accepted /= 2;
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
