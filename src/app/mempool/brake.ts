// Slows senders who wait for their answers, by answering later the longer the queue is. Not reading the socket would
// slow the others too, but it also stops CometBFT's peer connections, which carry the votes.

/** In blocks' worth: one block being agreed on, and the next. */
export const UNBRAKED_BLOCKS = 2;
export const HOLD_MS_PER_BLOCK = 50;
/** Ten of these must fit CometBFT's time for a request. */
export const HOLD_MS_MAX = 250;
/** With more held than this, the senders are not waiting. */
export const HELD_MAX = 256;

export class Brake {
  #hold: Promise<void> | undefined;
  #release = (): void => {};
  #held = 0;
  #isCommitting = false;

  /** What an answer must wait for, if anything. */
  hold(queuedBlocks: number): Promise<void> | undefined {
    if (this.#isCommitting || queuedBlocks <= UNBRAKED_BLOCKS) return undefined;
    const hold = this.#hold ?? this.#start((queuedBlocks - UNBRAKED_BLOCKS) * HOLD_MS_PER_BLOCK);
    if (++this.#held >= HELD_MAX) this.#release();
    return hold;
  }

  /** Commit waits for every answer. */
  blockBegun(): void {
    this.#isCommitting = true;
    this.#release();
  }

  blockCommitted(): void {
    this.#isCommitting = false;
  }

  #start(ms: number): Promise<void> {
    this.#hold = new Promise((resolve) => {
      const timer = setTimeout(() => this.#release(), Math.min(ms, HOLD_MS_MAX));
      this.#release = () => {
        clearTimeout(timer);
        this.#hold = undefined;
        this.#held = 0;
        resolve();
      };
    });
    return this.#hold;
  }
}
