// CometBFT passes a transaction to each peer once, as it joins its list, and drops one in silence if that list has
// just filled. So the app hands it in again: both those that it has lost, and those that peers seem to have missed.
import { setTimeout } from "node:timers/promises";
import type { Entry, Queue } from "./queue.js";

/** Hands transactions to this node's own CometBFT, as a sender would. It never rejects. */
export interface Relay {
  /** What its list holds. */
  readonly listMax: { readonly txs: number; readonly bytes: number };
  readonly batchMax: number;
  readonly batchBytesMax: number;
  offer(txs: readonly Uint8Array[]): Promise<"taken" | "full" | "unreachable">;
}

/** Blocks with room that leave a transaction out before it is offered again. Each offer doubles it, up to the most. */
export const PATIENCE_BLOCKS = 4;
const PATIENCE_BLOCKS_MAX = 64;
/** A full block says little about what its proposer lacked. */
const FULL_BLOCK_WEIGHT = 1 / 8;
/** After this many commits, one that waits for a nonce gives up its place in CometBFT's list. */
export const EARLY_LISTED_BLOCKS = 2;
export const UNREACHABLE_BLOCKS = 16;
const OFFERS_DUE_MAX = 4_000;
const FULL_PAUSE_MS = 100;
const UNLISTED = -2;

export class Offers {
  readonly #queue: Queue;
  readonly #relay: Relay;
  readonly #due = new Set<Entry>();
  #isOffering = false;
  /** The commit before which nothing is withdrawn, because CometBFT could not be reached. */
  #unreachableUntil = 0;
  #now = 0;
  /** Since the last commit, the rechecks included. */
  #listedTxs = 0;
  #listedBytes = 0;

  constructor(queue: Queue, relay: Relay) {
    this.#queue = queue;
    this.#relay = relay;
  }

  /** Before the rechecks of commit number `now`. */
  blockCommitted(now: number, hadRoom: boolean): void {
    this.#now = now;
    this.#listedTxs = this.#listedBytes = 0;
    for (const entry of this.#queue.ready) {
      if (entry.listedAt < now - 1) this.#offer(entry);
      else if (hadRoom) entry.passedOver++;
      else if (entry.ranAt === now - 1) entry.passedOver += FULL_BLOCK_WEIGHT;
    }
  }

  /** After a CheckTx that it passed. If the list is full, CometBFT drops it, though its sender was told code 0. */
  listed(entry: Entry): void {
    this.#due.delete(entry);
    const { txs, bytes } = this.#relay.listMax;
    this.#listedBytes += entry.candidate.bytes.length;
    if (++this.#listedTxs > txs || this.#listedBytes > bytes) entry.isSent = true;
  }

  /** At a recheck: whether CometBFT should forget it, so that it takes it afresh later. The app keeps it. */
  withdraws(entry: Entry): boolean {
    if (this.#now < this.#unreachableUntil) return false;
    if (this.#queue.early.has(entry)) {
      if (this.#now - entry.acceptedAt < EARLY_LISTED_BLOCKS) return false;
    } else {
      const patience = Math.min(PATIENCE_BLOCKS * 2 ** entry.offers, PATIENCE_BLOCKS_MAX);
      if (entry.passedOver < patience || this.#due.size >= OFFERS_DUE_MAX) return false;
      entry.passedOver = 0;
      entry.offers++;
      this.#offer(entry);
    }
    entry.listedAt = UNLISTED;
    return true;
  }

  stop(): void {
    this.#due.clear();
  }

  #offer(entry: Entry): void {
    if (this.#due.size < OFFERS_DUE_MAX) this.#due.add(entry);
    if (!this.#isOffering) void this.#offerAll();
  }

  async #offerAll(): Promise<void> {
    this.#isOffering = true;
    for (let outcome = "full"; this.#due.size > 0; ) {
      // At first too: CometBFT is still rechecking.
      if (outcome === "full") await setTimeout(FULL_PAUSE_MS, undefined, { ref: false });
      const batch = this.#nextBatch();
      if (batch.length === 0) break;
      outcome = await this.#relay.offer(batch.map(({ candidate }) => candidate.bytes));
      this.#unreachableUntil = outcome === "unreachable" ? this.#now + UNREACHABLE_BLOCKS : 0;
      if (outcome === "taken") for (const entry of batch) this.#due.delete(entry);
      // The next commit finds them again.
      if (outcome === "unreachable") this.#due.clear();
    }
    this.#isOffering = false;
  }

  #nextBatch(): Entry[] {
    const batch: Entry[] = [];
    let bytes = 0;
    for (const entry of this.#due) {
      if (!this.#queue.has(entry)) {
        this.#due.delete(entry);
        continue;
      }
      bytes += entry.candidate.bytes.length;
      if (batch.length > 0 && bytes > this.#relay.batchBytesMax) break;
      if (batch.push(entry) === this.#relay.batchMax) break;
    }
    return batch;
  }
}
