// Where senders wait while the queue is long. Checking more than blocks can take only slows the blocks, and a
// transaction that has not been handed to CometBFT costs no node anything.

/** In blocks' worth: one block being agreed on, and the next. */
export const CROWDED_BLOCKS = 2;
/** Transactions that have been let in and have no verdict yet. Commit waits for them all. */
export const UNCHECKED_MAX = 256;
/** So many get in after each block however long the queue is, since peers may be what keeps it long. */
export const TRICKLE_TXS = 50;
/** Waiting helps nobody once so many blocks with room have left a long queue out, or no block has come for so long. */
export const IDLE_BLOCKS_MAX = 3;
export const STALL_MS = 10_000;
const POLL_MS = 10;

export interface Crowd {
  queuedBlocks(): number;
  checksUnderWay(): number;
}

interface Pass {
  readonly txs: number;
  readonly onEntered: () => void;
}

export class Gate {
  readonly #crowd: Crowd;
  /** Oldest first. */
  readonly #waiting = new Set<Pass>();
  #inside = 0;
  #trickleLeft = 0;
  #idleBlocks = 0;
  #committedAt = performance.now();
  #timer: NodeJS.Timeout | undefined;

  constructor(crowd: Crowd) {
    this.#crowd = crowd;
  }

  /** Gives the function to call, once, when CometBFT has the transactions or their sender has gone. */
  enter(txs: number, onEntered: () => void): () => void {
    const pass = { txs, onEntered };
    this.#waiting.add(pass);
    this.#letIn();
    return () => {
      if (!this.#waiting.delete(pass)) this.#inside -= txs;
      this.#letIn();
    };
  }

  blockCommitted(hadRoom: boolean): void {
    this.#idleBlocks = hadRoom && this.#crowd.queuedBlocks() > CROWDED_BLOCKS ? this.#idleBlocks + 1 : 0;
    this.#committedAt = performance.now();
    this.#trickleLeft = TRICKLE_TXS;
  }

  get #isCrowded(): boolean {
    const isMoving = this.#idleBlocks < IDLE_BLOCKS_MAX && performance.now() - this.#committedAt < STALL_MS;
    return isMoving && this.#crowd.queuedBlocks() > CROWDED_BLOCKS;
  }

  #letIn(): void {
    for (const pass of this.#waiting) {
      const unchecked = Math.max(this.#inside, this.#crowd.checksUnderWay());
      const mustWait = unchecked >= UNCHECKED_MAX || this.#isCrowded;
      if (mustWait && this.#trickleLeft <= 0) break;
      this.#trickleLeft -= pass.txs;
      this.#waiting.delete(pass);
      this.#inside += pass.txs;
      pass.onEntered();
    }
    if (this.#waiting.size === 0 || this.#timer) return;
    this.#timer = setTimeout(() => {
      this.#timer = undefined;
      this.#letIn();
    }, POLL_MS).unref();
  }
}
