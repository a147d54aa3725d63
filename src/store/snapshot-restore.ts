import { NssaError } from "../protocol/errors.js";
import type { Disk } from "./disk.js";
import { decodeChunk, isChunkOf, isWellFormed, SNAPSHOT_FORMAT } from "./snapshot-format.js";
import type { ChunkResult, OfferResult, Snapshot, SnapshotChunk } from "./types.js";

interface Restore {
  readonly snapshot: Snapshot;
  readonly appHash: Uint8Array;
  nextChunk: number;
  lastKey?: Uint8Array;
}

/** Rebuilds the tree from a peer's snapshot beside the live state. Only the offered app hash is trusted. */
export class Restorer {
  readonly #disk: Disk;
  /** Called after each write: a state that stayed pinned would keep LMDB from reusing any page. */
  readonly #repin: () => void;
  readonly #onError: (error: unknown) => void;
  #restore: Restore | undefined;

  constructor(disk: Disk, repin: () => void, onError: (error: unknown) => void) {
    this.#disk = disk;
    this.#repin = repin;
    this.#onError = onError;
  }

  offer(snapshot: Snapshot, appHash: Uint8Array): OfferResult {
    this.#abandon();
    if (snapshot.format !== SNAPSHOT_FORMAT) return "reject-format";
    if (!isWellFormed(snapshot)) return "reject";
    this.#restore = { snapshot, appHash, nextChunk: 0 };
    return "accept";
  }

  applyChunk({ index, chunk, sender }: SnapshotChunk): ChunkResult {
    const restore = this.#restore;
    // Over gRPC, CometBFT carries on with an app that has restarted. This has it offer the snapshot again.
    if (!restore || index > restore.nextChunk) {
      this.#abandon();
      return outcome("retry-snapshot");
    }
    if (index < restore.nextChunk) return outcome("accept");
    if (!isChunkOf(restore.snapshot, index, chunk))
      return { ...outcome("retry"), refetchChunks: [index], rejectSenders: sender ? [sender] : [] };

    const entries = decodeChunk(chunk, restore.lastKey);
    if (!entries) return this.#reject(restore, `chunk ${index} is malformed`);
    const root = this.#disk.addToSpare(entries);
    this.#repin();
    restore.lastKey = entries.at(-1)?.[0];
    if (++restore.nextChunk < restore.snapshot.chunks) return outcome("accept");

    if (Buffer.compare(root, restore.appHash) !== 0)
      return this.#reject(restore, "its contents do not hash to the trusted app hash");
    this.#disk.promoteSpare(restore.snapshot.height);
    this.#restore = undefined;
    this.#repin();
    return { ...outcome("accept"), restored: true };
  }

  #reject({ snapshot }: Restore, reason: string): ChunkResult {
    this.#abandon();
    this.#onError(
      new NssaError(
        "snapshot-rejected",
        `The snapshot of height ${snapshot.height} was rejected: ${reason}.`,
      ),
    );
    return outcome("reject-snapshot");
  }

  #abandon(): void {
    if (this.#restore) this.#disk.clearSpare();
    this.#restore = undefined;
  }
}

function outcome(result: ChunkResult["result"]): ChunkResult {
  return { result, refetchChunks: [], rejectSenders: [], restored: false };
}
