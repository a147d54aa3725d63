import type { Database, Transaction } from "lmdb";
import { plain } from "../protocol/bytes.js";
import { NssaError } from "../protocol/errors.js";
import { PROOF_TYPE } from "../state/tree/ics23.js";
import { EMPTY_NODE, type LoadRecord, nodeHash, ROOT_RECORD } from "../state/tree/nodes.js";
import { proveKey } from "../state/tree/prove.js";
import { type Entry, KEY_BYTES_MAX, type Range } from "../state/view.js";
import type { CommittedState, ProofOp } from "./types.js";

export type Table = Database<Uint8Array, Uint8Array>;

/** One copy of the state: its entries in key order, and the records of the tree over them. */
export interface Tables {
  readonly entries: Table;
  readonly tree: Table;
}

const FIRST_PAGE_ENTRIES = 4;
const PAGE_ENTRIES_MAX = 1024;
const PAGE_BYTES_MAX = 256 * 1024;

/** `getBinaryFast` lends a large shared buffer and overrides its `length`, which native code ignores. */
export function borrow(
  table: Table,
  key: Uint8Array,
  options?: { transaction: Transaction },
): Uint8Array | undefined {
  const lent: Uint8Array | undefined = Reflect.apply(table.getBinaryFast, table, [key, options]);
  return lent && plain(lent);
}

/** A height, held open by an LMDB read transaction: later commits cost nothing extra to keep it. */
export class PinnedState implements CommittedState {
  readonly height: bigint;
  readonly root: Uint8Array;
  readonly #tables: Tables;
  readonly #options: { readonly transaction: Transaction };
  #holders = 1;

  constructor(tables: Tables, height: bigint) {
    this.height = height;
    this.#tables = tables;
    this.#options = { transaction: tables.entries.useReadTransaction() };
    this.root = nodeHash(this.loadRecord(ROOT_RECORD) ?? EMPTY_NODE, 0);
  }

  readonly loadRecord: LoadRecord = (key) => borrow(this.#tables.tree, key, this.#whileOpen());

  get(key: Uint8Array): Uint8Array | undefined {
    if (key.length === 0 || key.length > KEY_BYTES_MAX) return undefined;
    const lent = borrow(this.#tables.entries, key, this.#whileOpen());
    if (!lent) return undefined;
    // Buffer's pool is several times faster than allocating each value by itself.
    const copy = Buffer.allocUnsafe(lent.length);
    copy.set(lent);
    return plain(copy);
  }

  /** Reads a page at a time, so that a scan that is abandoned leaves no cursor open. */
  *range({ start, end, reverse = false, limit = Number.POSITIVE_INFINITY }: Range): Generator<Entry> {
    if (end?.length === 0) return;
    let left = limit;
    let after: Uint8Array | undefined;
    for (let size = FIRST_PAGE_ENTRIES; left > 0; size = Math.min(size * 4, PAGE_ENTRIES_MAX)) {
      const page = this.#page({ start, end, reverse, limit: Math.min(size, left) }, after);
      yield* page.entries;
      if (page.isLast) return;
      left -= page.entries.length;
      after = page.entries.at(-1)?.[0];
    }
  }

  prove(key: Uint8Array): ProofOp {
    return { type: PROOF_TYPE, key, data: proveKey(this.loadRecord, this, key) };
  }

  hold(): void {
    this.#holders++;
  }

  release(): void {
    if (--this.#holders === 0) this.#options.transaction.done();
  }

  #page(
    range: Range & { limit: number },
    after: Uint8Array | undefined,
  ): { entries: Entry[]; isLast: boolean } {
    const { start, end, reverse, limit } = range;
    // No stored key can tell a long bound from its first bytes, and LMDB would refuse the whole.
    const seek = (after ?? (reverse ? end : start))?.subarray(0, KEY_BYTES_MAX + 1);
    const cursor = { ...this.#whileOpen(), start: seek?.length ? seek : undefined, end: undefined, reverse };
    const entries: Entry[] = [];
    let bytes = 0;
    for (const { key, value } of this.#tables.entries.getRange(cursor)) {
      const isBelow = start !== undefined && Buffer.compare(key, start) < 0;
      const isAbove = end !== undefined && Buffer.compare(key, end) >= 0;
      if (reverse ? isBelow : isAbove) break;
      if (isBelow || isAbove || (after && entries.length === 0 && Buffer.compare(key, after) === 0)) continue;
      entries.push([plain(key), plain(value)]);
      bytes += value.length;
      if (entries.length >= limit || bytes >= PAGE_BYTES_MAX) return { entries, isLast: false };
    }
    return { entries, isLast: true };
  }

  #whileOpen(): { readonly transaction: Transaction } {
    if (this.#holders > 0) return this.#options;
    throw new NssaError("height-unavailable", `The state at height ${this.height} is no longer kept.`);
  }
}
