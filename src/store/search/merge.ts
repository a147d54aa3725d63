// Joining runs, so that their number grows only with the logarithm of the index's size.
import { BATCH_ROWS } from "./batch.js";
import { Run } from "./run.js";
import { POSTING_BYTES, rowAt, type Segment, termAt, viewOf, writePosting } from "./segment.js";

/** A merge gives a run at least this many times the size of its largest part, so a row is seldom rewritten. */
const GROWTH = 4;
/** A posting numbers its row in 32 bits. */
const RUN_ROWS_MAX = 2 ** 31;
/** Rows or postings that are handled between two turns of the event loop: about a millisecond's work. */
const STEP = 32_768;

/** The fewest neighbouring runs that are worth merging, if any are. */
export function runsToMerge(segments: readonly Segment[]): Run[] | undefined {
  let best: Run[] | undefined;
  for (let start = 0; start < segments.length; start++) {
    const runs: Run[] = [];
    let [total, largest] = [0, 0];
    for (const run of segments.slice(start, start + (best ? best.length - 1 : segments.length))) {
      if (!(run instanceof Run) || run.from !== (runs.at(-1)?.to ?? run.from - 1) + 1) break;
      runs.push(run);
      // Even an empty run costs each search something, so those of a quiet chain must be merged too.
      const size = run.rows.length + BATCH_ROWS;
      total += size;
      largest = Math.max(largest, size);
      if (total < GROWTH * largest) continue;
      if (total <= RUN_ROWS_MAX) best = runs;
      break;
    }
  }
  return best;
}

/** The rows and postings of one run that holds all of these. */
export function* merged(runs: readonly Run[]): Generator<Uint8Array> {
  const cursors: Cursor[] = [];
  let firstRow = 0;
  for (const run of runs) {
    const { length } = run.rows;
    for (let row = 0; row < length; row += STEP) yield run.readRows(row, Math.min(STEP, length - row));
    cursors.push(new Cursor(run, firstRow));
    firstRow += length;
  }
  for (let part = nextPostings(cursors); part.length > 0; part = nextPostings(cursors)) yield part;
}

function nextPostings(cursors: readonly Cursor[]): Uint8Array {
  const part = new Uint8Array(STEP * POSTING_BYTES);
  const view = viewOf(part);
  let count = 0;
  for (; count < STEP; count++) {
    // Of equal terms the earliest run's goes first, which keeps the rows rising.
    let least = cursors[0] as Cursor;
    for (const cursor of cursors) if (cursor.term < least.term) least = cursor;
    if (least.term === Number.POSITIVE_INFINITY) break;
    writePosting(view, count, least.term, least.row);
    least.advance();
  }
  return part.subarray(0, count * POSTING_BYTES);
}

/** Reads a run's postings in order, numbering their rows as the merged run will. */
class Cursor {
  /** Infinite after the last. */
  term = Number.POSITIVE_INFINITY;
  row = 0;
  readonly #run: Run;
  readonly #firstRow: number;
  #postings = viewOf(new Uint8Array(0));
  #next = 0;

  constructor(run: Run, firstRow: number) {
    this.#run = run;
    this.#firstRow = firstRow;
    this.advance();
  }

  advance(): void {
    const run = this.#run;
    while (this.#next < run.postingCount) {
      const index = this.#next % STEP;
      if (index === 0)
        this.#postings = run.readPostings(this.#next, Math.min(STEP, run.postingCount - this.#next));
      this.#next++;
      const row = rowAt(this.#postings, index);
      if (row >= run.rows.length) continue;
      this.term = termAt(this.#postings, index);
      this.row = this.#firstRow + row;
      return;
    }
    this.term = Number.POSITIVE_INFINITY;
  }
}
