// A stretch of heights in the index, and the two records that it is made of. Numbers are little-endian.
import type { Binary } from "../../state/binary.js";
import type { Term } from "./terms.js";

/** A transaction's place in the chain. */
export interface Place {
  readonly height: number;
  readonly index: number;
}

export interface Row extends Place {
  readonly hash: Binary;
}

/** Height (f64), index in the block (u32), hash. */
export const ROW_BYTES = 44;
/** Term (f64), and the number of a row in the same segment (u32). */
export const POSTING_BYTES = 12;

/** A list that is read only where it is asked for. */
export interface LazyList<T> {
  readonly length: number;
  at(index: number): T;
}

export interface Heights {
  readonly from: number;
  /** Included. It is `from - 1` while there are none. */
  readonly to: number;
}

/** Holds every transaction of its heights. */
export interface Segment extends Heights {
  /** In the chain's order. */
  readonly rows: LazyList<Row>;
  /** The numbers of the rows, rising. */
  rowsWith(term: Term): LazyList<number>;
  /** Undefined if it is only in memory. */
  readonly path: string | undefined;
  close(): void;
}

export function writeRow(bytes: Buffer, offset: number, { height, index, hash }: Row): void {
  bytes.writeDoubleLE(height, offset);
  bytes.writeUInt32LE(index, offset + 8);
  bytes.write(hash, offset + 12, "latin1");
}

export function readRow(bytes: Buffer, offset: number): Row {
  return {
    height: bytes.readDoubleLE(offset),
    index: bytes.readUInt32LE(offset + 8),
    hash: bytes.toString("latin1", offset + 12, offset + ROW_BYTES),
  };
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function writePosting(postings: DataView, index: number, term: Term, row: number): void {
  postings.setFloat64(index * POSTING_BYTES, term, true);
  postings.setUint32(index * POSTING_BYTES + 8, row, true);
}

export function termAt(postings: DataView, index: number): Term {
  return postings.getFloat64(index * POSTING_BYTES, true);
}

export function rowAt(postings: DataView, index: number): number {
  return postings.getUint32(index * POSTING_BYTES + 8, true);
}

/** The first number from `start` that is not early, or `end`. The early ones must all come first. */
export function bisect(start: number, end: number, isEarly: (index: number) => boolean): number {
  let [low, high] = [start, end];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (isEarly(middle)) low = middle + 1;
    else high = middle;
  }
  return low;
}
