import { at, NssaError } from "../protocol/errors.js";
import type { Write } from "../state/tree/update.js";
import type { PinnedState } from "./committed.js";

/** LMDB cannot reuse the pages that a kept height still reads, so under load the window narrows. */
export const WINDOW_WRITES_MAX = 50_000;
/** The newest header proves the state one block back, and a client needs a moment to ask for it. */
const BUSY_WINDOW_HEIGHTS = 4;
const PAGE_BYTES = 4096;

/** A large value counts once more for each whole page that it fills. */
export function countWrites(entries: readonly Write[]): number {
  return entries.reduce((count, { value }) => count + 1 + Math.floor((value?.length ?? 0) / PAGE_BYTES), 0);
}

/** The recent heights that can be read, oldest first. */
export class HeightWindow {
  readonly #keep: number;
  readonly #kept: { readonly state: PinnedState; readonly writes: number }[] = [];
  #writes = 0;
  latest: PinnedState;

  constructor(keep: number, state: PinnedState) {
    this.#keep = keep;
    this.latest = state;
    this.#kept.push({ state, writes: 0 });
  }

  push(state: PinnedState, writes: number): void {
    // Genesis is not the state after any block.
    if (this.latest.height === 0n) this.clear();
    this.latest = state;
    this.#kept.push({ state, writes });
    this.#writes += writes;
    while (
      this.#kept.length >
      (this.#writes > WINDOW_WRITES_MAX ? Math.min(BUSY_WINDOW_HEIGHTS, this.#keep) : this.#keep)
    )
      this.#dropOldest();
  }

  at(height: bigint): PinnedState {
    const found = this.#kept.findLast(({ state }) => state.height === height);
    if (found) return found.state;
    const [oldest, latest] = [at(this.#kept, 0).state.height, this.latest.height];
    const kept = oldest === latest ? `only height ${latest}` : `heights ${oldest} to ${latest}`;
    const reason = height > latest ? "has not been committed yet" : "is not kept";
    throw new NssaError(
      "height-unavailable",
      `The state at height ${height} ${reason}: this node has ${kept}.`,
    );
  }

  clear(): void {
    while (this.#kept.length > 0) this.#dropOldest();
  }

  #dropOldest(): void {
    const { state, writes } = at(this.#kept.splice(0, 1), 0);
    this.#writes -= writes;
    state.release();
  }
}
