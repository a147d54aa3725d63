// A segment in memory, which blocks are added to. It is small enough to search from end to end.
import type { Binary } from "../../state/binary.js";
import {
  type LazyList,
  POSTING_BYTES,
  ROW_BYTES,
  type Row,
  readRow,
  rowAt,
  type Segment,
  termAt,
  viewOf,
  writePosting,
  writeRow,
} from "./segment.js";
import { sortPostings } from "./sort.js";
import { type Salt, type SearchedEvent, type Term, termsOfEvents } from "./terms.js";

/** Once a batch has this many of either, or this many blocks, it is folded into a run. */
export const BATCH_ROWS = 16_384;
export const BATCH_POSTINGS = 5 * BATCH_ROWS;
export const BATCH_BLOCKS = 16_384;

export interface SearchedTransaction {
  /** In its block. */
  readonly index: number;
  readonly hash: Binary;
  readonly events: readonly SearchedEvent[];
}

/** A block's part of a batch, whose postings count rows from the batch's first. */
export interface PackedBlock {
  readonly height: number;
  readonly rows: Uint8Array;
  readonly postings: Uint8Array;
}

class GrowingBytes {
  #room = Buffer.alloc(0);
  length = 0;

  get bytes(): Buffer {
    return this.#room.subarray(0, this.length);
  }

  add(part: Uint8Array): void {
    const length = this.length + part.length;
    if (length > this.#room.length) this.#room = Buffer.concat([this.bytes], 2 * length);
    this.#room.set(part, this.length);
    this.length = length;
  }
}

export class Batch implements Segment {
  readonly from: number;
  readonly path: string | undefined;
  to: number;
  readonly #rows = new GrowingBytes();
  readonly #postings = new GrowingBytes();

  constructor(from: number, path?: string) {
    this.from = from;
    this.to = from - 1;
    this.path = path;
  }

  get isFull(): boolean {
    return (
      this.#rows.length >= BATCH_ROWS * ROW_BYTES ||
      this.#postings.length >= BATCH_POSTINGS * POSTING_BYTES ||
      this.to - this.from + 1 >= BATCH_BLOCKS
    );
  }

  get rows(): LazyList<Row> {
    const { bytes } = this.#rows;
    return { length: bytes.length / ROW_BYTES, at: (index) => readRow(bytes, index * ROW_BYTES) };
  }

  rowsWith(term: Term): LazyList<number> {
    const postings = viewOf(this.#postings.bytes);
    const found: number[] = [];
    for (let index = 0, count = postings.byteLength / POSTING_BYTES; index < count; index++)
      if (termAt(postings, index) === term) found.push(rowAt(postings, index));
    return { length: found.length, at: (index) => found[index] as number };
  }

  /** Any heights that it skips have no transactions. */
  addBlock(salt: Salt, height: number, transactions: readonly SearchedTransaction[]): PackedBlock {
    const firstRow = this.#rows.length / ROW_BYTES;
    const terms = transactions.map(({ events }) => termsOfEvents(salt, events));
    const rows = Buffer.alloc(transactions.length * ROW_BYTES);
    const postings = Buffer.alloc(terms.reduce((sum, { length }) => sum + length, 0) * POSTING_BYTES);
    const view = viewOf(postings);
    let count = 0;
    transactions.forEach(({ index, hash }, row) => {
      writeRow(rows, row * ROW_BYTES, { height, index, hash });
      for (const term of terms[row] as Term[]) writePosting(view, count++, term, firstRow + row);
    });
    const block = { height, rows, postings };
    this.addPacked(block);
    return block;
  }

  addPacked({ height, rows, postings }: PackedBlock): void {
    this.#rows.add(rows);
    this.#postings.add(postings);
    this.to = height;
  }

  /** As a run holds them: the rows, then the postings in the order of their terms and rows. */
  *sorted(): Generator<Uint8Array> {
    yield this.#rows.bytes;
    yield sortPostings(this.#postings.bytes);
  }

  close(): void {}
}
