// Requests that wait for room in the mempool. Room is asked for ahead, so that none waits while there is some.

const ASK_AGAIN_MS = 25;

interface Waiter {
  readonly txs: number;
  settle(isThrough: boolean): void;
}

export class Line {
  readonly #askForRoom: () => Promise<number>;
  /** Oldest first. */
  readonly #waiting = new Set<Waiter>();
  #room = 0;
  #lastRoom = 0;
  #isAsking = false;

  constructor(askForRoom: () => Promise<number>) {
    this.#askForRoom = askForRoom;
    this.#askIfLow();
  }

  /** True if it need not wait. */
  pass(txs: number): boolean {
    if (this.#waiting.size > 0 || this.#room <= 0) return false;
    this.#room -= txs;
    this.#askIfLow();
    return true;
  }

  join(txs: number): { readonly isThrough: Promise<boolean>; giveUp(): void } {
    const waiter: Waiter = { txs, settle: () => {} };
    const isThrough = new Promise<boolean>((resolve) => {
      waiter.settle = (hasRoom) => {
        this.#waiting.delete(waiter);
        resolve(hasRoom);
      };
    });
    this.#waiting.add(waiter);
    this.#askIfLow();
    return { isThrough, giveUp: () => waiter.settle(false) };
  }

  #askIfLow(): void {
    if (this.#isAsking || this.#room > this.#lastRoom / 2) return;
    this.#isAsking = true;
    void this.#askForRoom().then((room) => {
      this.#isAsking = false;
      this.#lastRoom = room;
      this.#room += room;
      for (const waiter of this.#waiting) {
        if (this.#room <= 0) break;
        this.#room -= waiter.txs;
        waiter.settle(true);
      }
      // Those who have just gone through must reach the app before it can tell what room is left.
      if (this.#waiting.size > 0) setTimeout(() => this.#askIfLow(), ASK_AGAIN_MS).unref();
    });
  }
}
