import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { equalBytes } from "../protocol/bytes.js";
import { invariant, NssaError } from "../protocol/errors.js";
import type { Binary } from "../state/binary.js";
import { Overlay } from "../state/overlay.js";
import { type TreeUpdate, updateTree } from "../state/tree/update.js";
import type { Entry, StateReader } from "../state/view.js";
import type { PinnedState } from "./committed.js";
import { Disk, KEEP_HEIGHTS_MAX } from "./disk.js";
import { countWrites, HeightWindow } from "./heights.js";
import { lockDirectory } from "./lock.js";
import { SnapshotArchive } from "./snapshot-archive.js";
import { Restorer } from "./snapshot-restore.js";
import type { CommittedState, PendingBlock, Snapshots, Store, StoreOptions } from "./types.js";
import { readUndo, writeUndo } from "./undo.js";

export const DEFAULT_KEEP_HEIGHTS = 100;
export const DEFAULT_KEEP_SNAPSHOTS = 3;

/** Opens the store in `directory`, or makes an empty one there. */
export function openStore(directory: string, options: StoreOptions = {}): Store {
  return new LmdbStore(directory, options, false);
}

/** A store that never waits for the disk, in a folder that is deleted on `close` or at exit. */
export function openTemporaryStore(options: StoreOptions = {}): Store {
  const settings = checked(options);
  const directory = mkdtempSync(join(tmpdir(), "nssa-store-"));
  if (!process.listeners("exit").includes(removeTemporaries)) process.on("exit", removeTemporaries);
  temporaries.add(directory);
  return new LmdbStore(directory, settings, true);
}

const temporaries = new Set<string>();

function removeTemporary(directory: string): void {
  if (temporaries.delete(directory)) rmSync(directory, { recursive: true, force: true });
}

function removeTemporaries(): void {
  for (const directory of temporaries) removeTemporary(directory);
}

function checked(options: StoreOptions): Required<StoreOptions> {
  const { keepHeights = DEFAULT_KEEP_HEIGHTS, keepSnapshots = DEFAULT_KEEP_SNAPSHOTS } = options;
  const { snapshotInterval = 0, onSnapshotError = (): void => {} } = options;
  requireWithin("The number of heights to keep", keepHeights, 1, KEEP_HEIGHTS_MAX);
  requireWithin("The number of snapshots to keep", keepSnapshots, 1, 1000);
  requireWithin("The snapshot interval", snapshotInterval, 0, 1_000_000_000);
  return { keepHeights, keepSnapshots, snapshotInterval, onSnapshotError };
}

function requireWithin(name: string, value: number, min: number, max: number): void {
  if (!Number.isInteger(value) || value < min || value > max)
    throw new NssaError(
      "invalid-option",
      `${name} must be a whole number from ${min} to ${max}, not ${value}.`,
    );
}

class LmdbStore implements Store {
  readonly state: StateReader;
  readonly snapshots: Snapshots;
  readonly #directory: string;
  readonly #isTemporary: boolean;
  readonly #unlock: () => Promise<void>;
  readonly #disk: Disk;
  readonly #window: HeightWindow;
  readonly #archive: SnapshotArchive;
  #closed: Promise<void> | undefined;

  constructor(directory: string, options: StoreOptions, temporary: boolean) {
    const settings = checked(options);
    mkdirSync(directory, { recursive: true });
    this.#directory = directory;
    this.#isTemporary = temporary;
    this.#unlock = lockDirectory(directory);
    try {
      this.#archive = new SnapshotArchive(join(directory, "snapshots"), settings);
      this.#disk = new Disk(directory, !temporary);
    } catch (error) {
      void this.#unlock();
      throw error;
    }
    const archive = this.#archive;
    const window = new HeightWindow(settings.keepHeights, this.#disk.pin());
    const restorer = new Restorer(this.#disk, () => this.#startOver(), settings.onSnapshotError);
    this.#window = window;
    this.state = { get: (key) => window.latest.get(key), range: (range) => window.latest.range(range) };
    this.snapshots = {
      list: () => archive.list(),
      loadChunk: (height, format, index) => archive.loadChunk(height, format, index),
      oldestHeight: () => archive.oldestHeight(),
      idle: () => archive.idle(),
      offer: (snapshot, appHash) => restorer.offer(snapshot, appHash),
      applyChunk: (chunk) => restorer.applyChunk(chunk),
    };
  }

  get height(): bigint {
    return this.#window.latest.height;
  }

  get root(): Uint8Array {
    return this.#window.latest.root;
  }

  at(height?: bigint): CommittedState {
    return height === undefined ? this.#window.latest : this.#window.at(height);
  }

  begin(): PendingBlock {
    const base = this.#window.latest;
    return new Block(base, (height, update) => {
      invariant(!this.#closed, "the store is closed");
      invariant(base === this.#window.latest, "the state has changed since this block began");
      invariant(
        height > base.height || (height === 0n && base.height === 0n),
        `height ${height} cannot follow ${base.height}`,
      );
      if (base.height > 0n && !this.#isTemporary) writeUndo(this.#directory, height, base, update.entries);
      this.#disk.commit(height, update);
      this.#window.push(this.#disk.pin(), countWrites(update.entries));
      this.#archive.takeIfDue(this.#window.latest);
    });
  }

  clear(): void {
    invariant(this.height === 0n, "only a genesis can be cleared");
    this.#disk.clearSpare();
    this.#disk.promoteSpare(0n);
    this.#startOver();
  }

  async replace(
    chunks: AsyncIterable<readonly Entry[]>,
    height: bigint,
    root?: Uint8Array,
  ): Promise<boolean> {
    this.#disk.clearSpare();
    let found: Uint8Array | undefined;
    for await (const entries of chunks) {
      found = this.#disk.addToSpare(entries);
      this.#startOver();
    }
    const isRight = found !== undefined && equalBytes(found, root ?? found);
    if (isRight) this.#disk.promoteSpare(height);
    else this.#disk.clearSpare();
    this.#startOver();
    return isRight;
  }

  async rewind(height: bigint, root: Uint8Array | undefined): Promise<boolean> {
    await this.#archive.removeAbove(height);
    if (this.height <= height || (root && this.#undo(height, root))) return true;
    for (const snapshot of this.#archive.list()) {
      try {
        return await this.replace(this.#archive.entriesOf(snapshot), snapshot.height);
      } catch (error) {
        if (!(error instanceof NssaError) || error.code !== "snapshot-failed") throw error;
      }
    }
    return false;
  }

  #undo(height: bigint, root: Uint8Array): boolean {
    const writes = this.height === height + 1n && readUndo(this.#directory, this.height);
    const update = writes && updateTree(this.#window.latest.loadRecord, writes);
    if (!update || !equalBytes(update.root, root)) return false;
    this.#disk.commit(height, update);
    this.#startOver();
    return true;
  }

  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  async #close(): Promise<void> {
    await this.#archive.stop();
    this.#window.clear();
    await this.#disk.close();
    await this.#unlock();
    removeTemporary(this.#directory);
  }

  #startOver(): void {
    this.#window.clear();
    this.#window.push(this.#disk.pin(), 0);
  }
}

type Save = (height: bigint, update: TreeUpdate) => void;

class Block extends Overlay implements PendingBlock {
  readonly #base: PinnedState;
  readonly #save: Save;
  #update: TreeUpdate | undefined;

  constructor(base: PinnedState, save: Save) {
    super(base);
    this.#base = base;
    this.#save = save;
  }

  root(): Uint8Array {
    return this.#updated().root;
  }

  commit(height: bigint): void {
    this.#save(height, this.#updated());
  }

  protected override write(key: Binary, value: Uint8Array | null): void {
    this.#update = undefined;
    super.write(key, value);
  }

  #updated(): TreeUpdate {
    this.#update ??= updateTree(this.#base.loadRecord, this.writes);
    return this.#update;
  }
}
