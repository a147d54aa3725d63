import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { messageOf, NssaError } from "../protocol/errors.js";
import type { Entry } from "../state/view.js";
import type { PinnedState } from "./committed.js";
import {
  ChunkEncoder,
  decodeChunk,
  describeSnapshot,
  digest,
  isChunkOf,
  isWellFormed,
  SNAPSHOT_FORMAT,
} from "./snapshot-format.js";
import type { Snapshot, StoreOptions } from "./types.js";

const MANIFEST = "manifest.json";
const DRAFT_SUFFIX = ".draft";
/** About a millisecond's work, after which waiting requests get their turn. */
const ENTRIES_PER_TURN = 512;
/** With the longest metadata, this many still fit in a gRPC reply. */
const LISTED_MAX = 6;

/** The snapshots that this node serves: a folder for each height, with a manifest and numbered chunks. */
export class SnapshotArchive {
  readonly #directory: string;
  readonly #options: Required<StoreOptions>;
  /** Newest first. */
  #snapshots: Snapshot[] = [];
  #writing: { readonly height: bigint; readonly done: Promise<void> } | undefined;
  #stopped = false;

  constructor(directory: string, options: Required<StoreOptions>) {
    this.#directory = directory;
    this.#options = options;
    for (const name of existsSync(directory) ? readdirSync(directory) : []) {
      if (name.endsWith(DRAFT_SUFFIX)) rmSync(join(directory, name), { recursive: true, force: true });
      else if (/^[1-9]\d*$/.test(name)) this.#readManifest(BigInt(name));
    }
  }

  list(): Snapshot[] {
    return this.#snapshots.slice(0, LISTED_MAX);
  }

  oldestHeight(): bigint | undefined {
    return this.#snapshots.at(-1)?.height ?? this.#writing?.height;
  }

  async loadChunk(height: bigint, format: number, index: number): Promise<Uint8Array> {
    const snapshot = this.#snapshots.find((held) => held.height === height && held.format === format);
    if (!snapshot || index >= snapshot.chunks) return new Uint8Array(0);
    try {
      const chunk = await readFile(join(this.#folder(height), String(index)));
      if (isChunkOf(snapshot, index, chunk)) return chunk;
      throw new Error(`chunk ${index} is damaged`);
    } catch (error) {
      // It may just have been pruned.
      if (this.#snapshots.includes(snapshot)) this.#report(height, "is no longer served", error);
      await this.#remove(snapshot);
      return new Uint8Array(0);
    }
  }

  /** Throws `snapshot-failed` at a damaged chunk. */
  async *entriesOf({ height, format, chunks }: Snapshot): AsyncGenerator<Entry[]> {
    for (let index = 0; index < chunks; index++) {
      const entries = decodeChunk(await this.loadChunk(height, format, index));
      if (!entries) throw new NssaError("snapshot-failed", `The snapshot of height ${height} is damaged.`);
      yield entries;
    }
  }

  async removeAbove(height: bigint): Promise<void> {
    for (const snapshot of this.#snapshots) if (snapshot.height > height) await this.#remove(snapshot);
  }

  /** Starts a snapshot in the background. One that falls due while another is being written is skipped. */
  takeIfDue(state: PinnedState): void {
    const { height } = state;
    const interval = BigInt(this.#options.snapshotInterval);
    if (interval === 0n || height === 0n || height % interval !== 0n || this.#writing) return;
    if (this.#snapshots.some((snapshot) => snapshot.height === height)) return;
    state.hold();
    const done = this.#take(state).finally(() => {
      state.release();
      this.#writing = undefined;
    });
    this.#writing = { height, done };
  }

  async idle(): Promise<void> {
    await this.#writing?.done;
  }

  stop(): Promise<void> {
    this.#stopped = true;
    return this.idle();
  }

  async #take(state: PinnedState): Promise<void> {
    const folder = this.#folder(state.height);
    const draft = folder + DRAFT_SUFFIX;
    try {
      await mkdir(draft, { recursive: true });
      const snapshot = describeSnapshot(state.height, await this.#writeChunks(state, draft));
      if (!isWellFormed(snapshot)) throw new Error("the state needs more chunks than the format allows");
      const manifest = { format: snapshot.format, metadata: Buffer.from(snapshot.metadata).toString("hex") };
      await writeFile(join(draft, MANIFEST), JSON.stringify(manifest), { flush: true });
      await rm(folder, { recursive: true, force: true });
      await rename(draft, folder);
      this.#add(snapshot);
      for (const old of this.#snapshots.slice(this.#options.keepSnapshots)) await this.#remove(old);
    } catch (error) {
      if (!this.#stopped) this.#report(state.height, "could not be written", error);
      await this.#delete(state.height, draft);
    }
  }

  /** Gives the chunks' hashes, joined. */
  async #writeChunks(state: PinnedState, draft: string): Promise<Uint8Array> {
    const hashes: Uint8Array[] = [];
    const save = async (chunk: Uint8Array): Promise<void> => {
      await writeFile(join(draft, String(hashes.length)), chunk, { flush: true });
      hashes.push(digest(chunk));
    };
    const encoder = new ChunkEncoder();
    let count = 0;
    for (const entry of state.range({})) {
      if (this.#stopped) throw new Error("the store is closing");
      const chunk = encoder.add(entry);
      if (chunk) await save(chunk);
      else if (++count % ENTRIES_PER_TURN === 0) await setImmediate();
    }
    await save(encoder.finish());
    return Buffer.concat(hashes);
  }

  #readManifest(height: bigint): void {
    try {
      const { format, metadata } = JSON.parse(readFileSync(join(this.#folder(height), MANIFEST), "utf8"));
      if (format !== SNAPSHOT_FORMAT)
        throw new Error(`it has format ${Number(format)}, and this version reads format ${SNAPSHOT_FORMAT}`);
      const snapshot = describeSnapshot(height, Buffer.from(String(metadata), "hex"));
      if (!isWellFormed(snapshot)) throw new Error("its manifest is damaged");
      this.#add(snapshot);
    } catch (error) {
      this.#report(height, "is not served", error);
    }
  }

  #add(snapshot: Snapshot): void {
    this.#snapshots = [...this.#snapshots, snapshot].sort((a, b) => (a.height > b.height ? -1 : 1));
  }

  #remove(snapshot: Snapshot): Promise<void> {
    this.#snapshots = this.#snapshots.filter((held) => held !== snapshot);
    return this.#delete(snapshot.height, this.#folder(snapshot.height));
  }

  async #delete(height: bigint, folder: string): Promise<void> {
    await rm(folder, { recursive: true, force: true }).catch((error: unknown) =>
      this.#report(height, "could not be deleted", error),
    );
  }

  #report(height: bigint, what: string, cause: unknown): void {
    const message = `The snapshot of height ${height} ${what}: ${messageOf(cause)}.`;
    this.#options.onSnapshotError(new NssaError("snapshot-failed", message, { cause }));
  }

  #folder(height: bigint): string {
    return join(this.#directory, String(height));
  }
}
