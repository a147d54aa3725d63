// The node's own index of transactions, outside the state and its hash. docs/internals/storage.md has the layout.
import { renameSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { at, invariant, messageOf, NssaError } from "../../protocol/errors.js";
import { Batch, type SearchedTransaction } from "./batch.js";
import { draftPath, type Job, loadSegments, logPath, prepareFolder, runPath } from "./folder.js";
import { appendToLog } from "./log.js";
import { merged, runsToMerge } from "./merge.js";
import { type FoundPage, findPage, type PageRequest } from "./page.js";
import { Run, writeRun } from "./run.js";
import type { Heights, Segment } from "./segment.js";
import type { Salt } from "./terms.js";

export class SearchIndex {
  readonly salt: Salt;
  readonly #folder: string;
  readonly #onError: (error: unknown) => void;
  /** In order, with no overlaps. All are below the tail. */
  #older: Segment[] = [];
  /** Takes the next block. */
  #tail = new Batch(1);
  readonly #jobs = new Map<Job, Promise<void>>();
  /** The node has pruned the blocks below it. */
  #floor = 0;
  #isClosed = false;

  /**
   * Its opener must hold the lock on the state, and `resumeAt` or `startAt` comes first. `onError` hears of
   * work in the background that failed, which loses nothing and is tried again.
   */
  constructor(folder: string, onError: (error: unknown) => void) {
    this.#folder = folder;
    this.#onError = onError;
    this.salt = this.#writing(() => prepareFolder(folder));
  }

  /** The lowest heights that it lacks. It can be searched only when there are none. */
  get gap(): Heights | undefined {
    let from = 1;
    for (const segment of [...this.#older, this.#tail]) {
      if (segment.from > from) return { from, to: segment.from - 1 };
      from = segment.to + 1;
    }
    return undefined;
  }

  /** Forgets what lies above the state's height. Whatever it lacks up to there is a gap. */
  resumeAt(height: bigint): void {
    const lastHeight = Number(height);
    this.#release();
    this.#older = this.#writing(() => loadSegments(this.#folder, lastHeight));
    const last = this.#older.at(-1);
    const goesOn = last instanceof Batch && last.to === lastHeight && !last.isFull;
    if (goesOn) this.#older.pop();
    this.#tail = goesOn ? last : this.#newTail(lastHeight + 1);
    this.#tidy();
  }

  /** Forgets everything: the node's history begins with this block, after genesis or a snapshot. */
  startAt(height: bigint): void {
    this.resumeAt(0n);
    if (height > 1n) this.#log(Number(height) - 1, []);
  }

  /** Comes before the state's commit, so that a crash between the two leaves a block to drop, and no gap. */
  addBlock(height: bigint, transactions: readonly SearchedTransaction[]): void {
    if (Number(height) !== this.#tail.to + 1) this.resumeAt(height - 1n);
    this.#log(Number(height), transactions);
  }

  /** Lets go of pruned heights, a whole run at a time. */
  forgetBelow(height: bigint): void {
    if (Number(height) <= this.#floor) return;
    this.#floor = Number(height);
    this.#forgetPruned();
  }

  /** Takes the first heights of the gap. False if the batch no longer fits there. */
  fillGap(batch: Batch): boolean {
    const { gap } = this;
    if (this.#isClosed || batch.from !== gap?.from || batch.to > gap.to) return false;
    this.#older = [...this.#older, batch].sort((a, b) => a.from - b.from);
    this.#tidy();
    return true;
  }

  find(request: PageRequest): FoundPage {
    invariant(!this.gap, "only a whole index is searched");
    return findPage([...this.#older, this.#tail], this.salt, request);
  }

  /** Resolves when nothing is being written in the background. */
  async idle(): Promise<void> {
    while (this.#jobs.size > 0) await Promise.all(this.#jobs.values());
  }

  close(): Promise<void> {
    this.#isClosed = true;
    this.#release();
    return this.idle();
  }

  /** A job gives up when its segments are gone. */
  #release(): void {
    for (const segment of this.#older.splice(0)) segment.close();
  }

  #newTail(from: number): Batch {
    return new Batch(from, logPath(this.#folder, from));
  }

  #log(height: number, transactions: readonly SearchedTransaction[]): void {
    const tail = this.#tail;
    const block = tail.addBlock(this.salt, height, transactions);
    this.#writing(() => appendToLog(logPath(this.#folder, tail.from), block));
    if (!tail.isFull) return;
    this.#older.push(tail);
    this.#tail = this.#newTail(height + 1);
    this.#tidy();
  }

  /** Folds go on beside a merge, which can take long, so that batches never pile up in memory. */
  #tidy(): void {
    const batch = this.#older.find((segment) => segment instanceof Batch);
    if (batch) this.#start("fold", [batch], batch.sorted());
    this.#forgetPruned();
    // A run that took in newer ones for ever would never be all pruned.
    const runs = runsToMerge(this.#older.filter(({ from }) => from >= this.#floor));
    if (runs) this.#start("merge", runs, merged(runs));
  }

  /** An empty run takes their place, so that their heights are no gap. */
  #forgetPruned(): void {
    const kept = this.#older.findIndex((segment) => !(segment instanceof Run) || segment.to >= this.#floor);
    const pruned = kept < 0 ? [...this.#older] : this.#older.slice(0, kept);
    if (pruned.length > 1) this.#start("merge", pruned, undefined);
  }

  /** With no parts, the new run is empty. */
  #start(job: Job, sources: readonly Segment[], parts: Iterable<Uint8Array> | undefined): void {
    if (this.#jobs.has(job)) return;
    const done = this.#replace(sources, parts, draftPath(this.#folder, job)).then(
      () => {
        this.#jobs.delete(job);
        this.#tidy();
      },
      (error: unknown) => {
        this.#jobs.delete(job);
        this.#onError(error);
      },
    );
    this.#jobs.set(job, done);
  }

  async #replace(
    sources: readonly Segment[],
    parts: Iterable<Uint8Array> | undefined,
    draft: string,
  ): Promise<void> {
    const [first, last] = [at(sources, 0), at(sources, sources.length - 1)];
    const rows = parts ? sources.reduce((sum, { rows }) => sum + rows.length, 0) : 0;
    const isWanted = (): boolean => this.#older.includes(first);
    try {
      if (!(await writeRun(draft, rows, parts ?? [], isWanted)) || !isWanted()) return;
      const heights = { from: first.from, to: last.to };
      renameSync(draft, runPath(this.#folder, heights));
      const run = Run.open(runPath(this.#folder, heights), heights);
      invariant(run, "a run that was just written is whole");
      this.#older.splice(this.#older.indexOf(first), sources.length, run);
      for (const source of sources) {
        if (source.path) rmSync(source.path, { force: true });
        source.close();
      }
    } finally {
      await rm(draft, { force: true });
    }
  }

  #writing<T>(action: () => T): T {
    try {
      return action();
    } catch (cause) {
      if (cause instanceof NssaError) throw cause;
      const message = `The search index in ${this.#folder} could not be written: ${messageOf(cause)}.`;
      const hint = "Check that the disk has room, then start the node again. No committed block is lost.";
      throw new NssaError("write-failed", message, { hint, cause });
    }
  }
}
