import type { Awaitable } from "../app/consensus-interface.js";
import type { Call } from "./wire.js";

export interface Job {
  readonly call: Call;
  run(): Awaitable<object>;
  succeed(reply: object): void;
  fail(error: unknown): void;
}

interface Slot {
  readonly job: Job;
  /** Set once the job has an outcome, to the step that hands it over. */
  deliver?: () => void;
  next?: Slot;
}

// Flush does nothing itself: its place in the order of replies is its meaning.
function mayOverlap({ call }: Job): boolean {
  return call === "checkTx" || call === "flush" || call === "echo";
}

/**
 * One connection's calls. They start, and are answered, in the order that they came. CheckTx calls run
 * side by side, so that their signatures can be checked in parallel; any other call runs alone.
 */
export class Pipeline {
  #oldest: Slot | undefined;
  #unstarted: Slot | undefined;
  #newest: Slot | undefined;
  #running = 0;
  #runsAlone = false;
  /** How many calls are still to be answered. */
  size = 0;

  push(job: Job): void {
    const slot: Slot = { job };
    if (this.#newest) this.#newest.next = slot;
    this.#newest = slot;
    this.#oldest ??= slot;
    this.#unstarted ??= slot;
    this.size++;
    this.#advance();
  }

  /** Starts and answers nothing more. */
  clear(): void {
    this.#oldest = this.#unstarted = this.#newest = undefined;
    this.size = 0;
  }

  #advance(): void {
    for (;;) {
      for (let slot = this.#oldest; slot?.deliver; slot = this.#oldest) {
        this.#oldest = slot.next;
        if (!slot.next) this.#newest = undefined;
        this.size--;
        slot.deliver();
      }
      const slot = this.#unstarted;
      if (!slot || (this.#running > 0 && (this.#runsAlone || !mayOverlap(slot.job)))) return;
      this.#unstarted = slot.next;
      this.#start(slot);
    }
  }

  #start(slot: Slot): void {
    const { job } = slot;
    try {
      const outcome = job.run();
      if (!(outcome instanceof Promise)) {
        slot.deliver = () => job.succeed(outcome);
        return;
      }
      this.#running++;
      this.#runsAlone = !mayOverlap(job);
      outcome.then(
        (reply: object) => this.#finish(slot, () => job.succeed(reply)),
        (error: unknown) => this.#finish(slot, () => job.fail(error)),
      );
    } catch (error) {
      slot.deliver = () => job.fail(error);
    }
  }

  #finish(slot: Slot, deliver: () => void): void {
    slot.deliver = deliver;
    this.#running--;
    this.#advance();
  }
}
