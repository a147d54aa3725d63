// A segment in a file that never changes: a header, its rows, and its postings by term and row.
import { close, fstatSync, openSync, readSync } from "node:fs";
import { open } from "node:fs/promises";
import { invariant } from "../../protocol/errors.js";
import {
  bisect,
  type Heights,
  type LazyList,
  POSTING_BYTES,
  ROW_BYTES,
  type Row,
  readRow,
  rowAt,
  type Segment,
  termAt,
  viewOf,
} from "./segment.js";
import type { Term } from "./terms.js";

/** The number of rows, and the length of the file (f64). */
const HEADER_BYTES = 16;

export class Run implements Segment {
  readonly from: number;
  readonly to: number;
  readonly path: string;
  /** Without those above `to`, which a file keeps after a rollback. Their postings are to be ignored. */
  readonly rows: LazyList<Row>;
  readonly postingCount: number;
  readonly #descriptor: number;
  readonly #postingsStart: number;

  /** Undefined if the file is not whole. */
  static open(path: string, heights: Heights): Run | undefined {
    const descriptor = openSync(path, "r");
    const header = Buffer.alloc(HEADER_BYTES);
    readSync(descriptor, header, 0, HEADER_BYTES, 0);
    const { size } = fstatSync(descriptor);
    if (size >= HEADER_BYTES && header.readDoubleLE(8) === size)
      return new Run(path, heights, descriptor, header.readDoubleLE(0), size);
    close(descriptor);
    return undefined;
  }

  private constructor(path: string, { from, to }: Heights, descriptor: number, rows: number, size: number) {
    this.from = from;
    this.to = to;
    this.path = path;
    this.#descriptor = descriptor;
    this.#postingsStart = HEADER_BYTES + rows * ROW_BYTES;
    this.postingCount = (size - this.#postingsStart) / POSTING_BYTES;
    const at = (index: number): Row => readRow(this.readRows(index, 1), 0);
    this.rows = { length: bisect(0, rows, (index) => at(index).height <= to), at };
  }

  rowsWith(term: Term): LazyList<number> {
    const firstFrom = (start: number, row: number): number =>
      bisect(start, this.postingCount, (index) => {
        const posting = this.readPostings(index, 1);
        return (termAt(posting, 0) - term || rowAt(posting, 0) - row) < 0;
      });
    const start = firstFrom(0, 0);
    return {
      length: firstFrom(start, this.rows.length) - start,
      at: (index) => rowAt(this.readPostings(start + index, 1), 0),
    };
  }

  readRows(start: number, count: number): Buffer {
    return this.#read(HEADER_BYTES + start * ROW_BYTES, count * ROW_BYTES);
  }

  readPostings(start: number, count: number): DataView {
    return viewOf(this.#read(this.#postingsStart + start * POSTING_BYTES, count * POSTING_BYTES));
  }

  /** On another thread, since closing a deleted file is what frees its space, and that can be slow. */
  close(): void {
    close(this.#descriptor);
  }

  #read(position: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    invariant(readSync(this.#descriptor, bytes, 0, length, position) === length, "a run keeps its length");
    return bytes;
  }
}

/** Other work runs between the parts. The file is on disk when this gives true; false means that it gave up. */
export async function writeRun(
  path: string,
  rows: number,
  parts: Iterable<Uint8Array>,
  isWanted: () => boolean,
): Promise<boolean> {
  const file = await open(path, "w");
  try {
    const header = Buffer.alloc(HEADER_BYTES);
    await file.writeFile(header);
    if (!isWanted()) return false;
    let size = HEADER_BYTES;
    for (const part of parts) {
      await file.writeFile(part);
      if (!isWanted()) return false;
      size += part.length;
    }
    header.writeDoubleLE(rows, 0);
    header.writeDoubleLE(size, 8);
    await file.write(header, 0, HEADER_BYTES, 0);
    await file.datasync();
    return true;
  } finally {
    await file.close();
  }
}
