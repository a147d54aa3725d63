// The transactions that this node has accepted and no block has taken, in an order in which their nonces can run.
import { checkNonces, wrongNonce } from "../../ledger/envelope.js";
import { asRefusal, type VerifiedTransaction } from "../../ledger/ledger.js";
import { at } from "../../protocol/errors.js";
import { type AccountId, formatAccountId } from "../../protocol/ids.js";
import { Refusal } from "../../protocol/refusal.js";
import type { Envelope } from "../../protocol/transaction.js";
import { type Binary, toBinary } from "../../state/binary.js";
import type { Candidate } from "../candidates.js";

/** How far past a signer's next nonce a transaction may be. */
export const NONCE_GAP_MAX = 10_000n;

export interface Entry {
  /** Only `replaceAll` changes these two. */
  candidate: Candidate;
  verified: VerifiedTransaction;
  /** On the mempool's clock. */
  readonly acceptedAtMs: number;
  /** Counted in commits: when it came, when it last ran here, and when CometBFT last showed that it has it. */
  readonly acceptedAt: number;
  ranAt: number;
  listedAt: number;
  /** Whether it is known to have been sent. CheckTx is the same for the `check_tx` route, which only asks. */
  isSent: boolean;
  /** By its last run. */
  gasUsed: bigint;
  /** How many blocks have left it out, and how often it has been offered to peers again for that. */
  passedOver: number;
  offers: number;
}

/** One signer's transactions. Those from `committed` up to `next` are all here, and ready. */
interface Lane {
  readonly name: Binary;
  readonly byNonce: Map<bigint, Entry>;
  committed: bigint;
  next: bigint;
}

/** A set of entries, oldest first, with their totals. */
export class Entries extends Set<Entry> {
  bytes = 0;
  declaredGas = 0n;
  intrinsicGas = 0n;

  override add(entry: Entry): this {
    const { bytes, tx, intrinsicGas } = entry.candidate;
    this.bytes += bytes.length;
    this.declaredGas += tx.message.gas;
    this.intrinsicGas += intrinsicGas;
    return super.add(entry);
  }

  override delete(entry: Entry): boolean {
    if (!super.delete(entry)) return false;
    const { bytes, tx, intrinsicGas } = entry.candidate;
    this.bytes -= bytes.length;
    this.declaredGas -= tx.message.gas;
    this.intrinsicGas -= intrinsicGas;
    return true;
  }
}

const ORPHANED = new Refusal("wrong-nonce", "An earlier transaction of one of its signers has been dropped.");
const SUPERSEDED = new Refusal("wrong-nonce", "Another transaction with one of its nonces is in a block.");

export class Queue {
  /** Each comes after all that have a lower nonce of one of its signers. */
  readonly ready = new Entries();
  /** These wait for a lower nonce, which another node may be about to pass on. */
  readonly early = new Entries();
  readonly #byHash = new Map<Binary, Entry>();
  readonly #lanes = new Map<Binary, Lane>();
  readonly #committedNonce: (id: AccountId) => bigint;
  readonly #onDropped: (entry: Entry, refusal: Refusal) => void;

  constructor(
    committedNonce: (id: AccountId) => bigint,
    onDropped: (entry: Entry, refusal: Refusal) => void,
  ) {
    this.#committedNonce = committedNonce;
    this.#onDropped = onDropped;
  }

  get size(): number {
    return this.#byHash.size;
  }

  get(hash: Binary): Entry | undefined {
    return this.#byHash.get(hash);
  }

  has(entry: Entry): boolean {
    return this.#byHash.get(entry.candidate.hash) === entry;
  }

  withNonce(signer: AccountId, nonce: bigint): Entry | undefined {
    return this.#lanes.get(toBinary(signer))?.byNonce.get(nonce);
  }

  nextNonce(signer: AccountId): bigint {
    return this.#lanes.get(toBinary(signer))?.next ?? this.#committedNonce(signer);
  }

  /** Where its nonces would put a transaction. */
  placeOf(message: Envelope): "ready" | "early" | Refusal {
    let isEarly = false;
    try {
      checkNonces(
        message,
        (signer, given) => {
          const lane = this.#lanes.get(toBinary(signer));
          const next = lane?.next ?? this.#committedNonce(signer);
          if (given >= next && lane?.byNonce.has(given)) throw taken(signer, given);
          isEarly ||= given > next;
          return next;
        },
        NONCE_GAP_MAX,
      );
    } catch (error) {
      return asRefusal(error);
    }
    return isEarly ? "early" : "ready";
  }

  /** What keeps an early transaction waiting. */
  gapOf({ signers, nonces }: Envelope): Refusal {
    const index = signers.findIndex((signer, place) => at(nonces, place) > this.nextNonce(signer));
    return wrongNonce(at(signers, index), this.nextNonce(at(signers, index)), at(nonces, index));
  }

  /** Gives the early entries that it has made ready. */
  add(entry: Entry): Entry[] {
    const { signers, nonces } = entry.candidate.tx.message;
    this.#byHash.set(entry.candidate.hash, entry);
    let isReady = true;
    const lanes = signers.map((signer, index) => {
      const lane = this.#openLane(signer);
      lane.byNonce.set(at(nonces, index), entry);
      isReady &&= lane.next === nonces[index];
      return lane;
    });
    if (!isReady) {
      this.early.add(entry);
      return [];
    }
    this.ready.add(entry);
    for (const lane of lanes) lane.next++;
    return this.#promote(lanes);
  }

  /** Also drops those that follow it in a signer's nonces, which could not run without it. */
  drop(entry: Entry, refusal: Refusal): void {
    this.#onDropped(entry, refusal);
    this.#dropOrphans(this.#remove(entry));
  }

  /** Puts each transaction under new rules, in its place, and drops those that they refuse. */
  replaceAll(reopen: (entry: Entry) => Pick<Entry, "candidate" | "verified"> | Refusal): void {
    for (const entry of [...this.#byHash.values()]) {
      if (!this.has(entry)) continue;
      const reopened = reopen(entry);
      if (reopened instanceof Refusal) {
        this.drop(entry, reopened);
        continue;
      }
      const entries = this.ready.has(entry) ? this.ready : this.early;
      entries.intrinsicGas += reopened.candidate.intrinsicGas - entry.candidate.intrinsicGas;
      Object.assign(entry, reopened);
    }
  }

  /** `included` has every transaction of the block, by its hash. */
  blockCommitted(included: ReadonlyMap<Binary, Candidate>): void {
    const moved = new Set<Lane>();
    const spent: Entry[] = [];
    for (const { tx, hash } of included.values()) {
      const isQueued = this.#byHash.has(hash);
      for (const signer of tx.message.signers) {
        const lane = this.#lanes.get(toBinary(signer));
        // A lane with only this transaction is about to go, so its account need not be read.
        if (!lane || moved.has(lane) || (isQueued && lane.byNonce.size === 1)) continue;
        moved.add(lane);
        for (const committed = this.#committedNonce(signer); lane.committed < committed; lane.committed++) {
          const entry = lane.byNonce.get(lane.committed);
          if (entry) spent.push(entry);
        }
        if (lane.next < lane.committed) lane.next = lane.committed;
      }
    }
    for (const hash of included.keys()) {
      const entry = this.#byHash.get(hash);
      if (entry) this.#dropOrphans(this.#remove(entry));
    }
    for (const entry of spent) if (this.has(entry)) this.drop(entry, SUPERSEDED);
    if (this.early.size > 0) this.#promote([...moved]);
  }

  #openLane(signer: AccountId): Lane {
    const name = toBinary(signer);
    let lane = this.#lanes.get(name);
    if (!lane) {
      const committed = this.#committedNonce(signer);
      lane = { name, byNonce: new Map(), committed, next: committed };
      this.#lanes.set(name, lane);
    }
    return lane;
  }

  #lanesOf({ candidate }: Entry): Lane[] {
    return candidate.tx.message.signers.map((signer) => this.#openLane(signer));
  }

  /** Makes ready whatever waited for these lanes, and whatever waited for that. */
  #promote(moved: Lane[]): Entry[] {
    const promoted: Entry[] = [];
    for (const { byNonce, next } of moved) {
      const entry = byNonce.get(next);
      if (!entry) continue;
      const lanes = this.#lanesOf(entry);
      if (!lanes.every((lane, index) => lane.next === entry.candidate.tx.message.nonces[index])) continue;
      this.early.delete(entry);
      this.ready.add(entry);
      promoted.push(entry);
      for (const lane of lanes) lane.next++;
      moved.push(...lanes);
    }
    return promoted;
  }

  /** Gives the entries that were ready only because of it. */
  #remove(entry: Entry): Entry[] {
    this.#byHash.delete(entry.candidate.hash);
    if (!this.ready.delete(entry)) this.early.delete(entry);
    const orphans: Entry[] = [];
    this.#lanesOf(entry).forEach((lane, index) => {
      const nonce = at(entry.candidate.tx.message.nonces, index);
      lane.byNonce.delete(nonce);
      if (lane.byNonce.size === 0) this.#lanes.delete(lane.name);
      if (nonce < lane.committed || nonce >= lane.next) return;
      for (let later = nonce + 1n; later < lane.next; later++) {
        const orphan = lane.byNonce.get(later);
        if (orphan) orphans.push(orphan);
      }
      lane.next = nonce;
    });
    return orphans;
  }

  #dropOrphans(orphans: Entry[]): void {
    for (const orphan of orphans) {
      if (!this.has(orphan)) continue;
      this.#onDropped(orphan, ORPHANED);
      for (const next of this.#remove(orphan)) orphans.push(next);
    }
  }
}

function taken(signer: AccountId, nonce: bigint): Refusal {
  return new Refusal(
    "wrong-nonce",
    `Another transaction of ${formatAccountId(signer)} with the nonce ${nonce} is waiting at this node.`,
  );
}
