import type { Entry, StateReader, StateView } from "../state/view.js";

/** CometBFT's wrapper for a proof. Ours has the type `ics23:smt`, and a `CommitmentProof` as its data. */
export interface ProofOp {
  readonly type: string;
  readonly key: Uint8Array;
  readonly data: Uint8Array;
}

/** The state after one block. Use it at once: it closes when its height leaves the store's window. */
export interface CommittedState extends StateReader {
  readonly height: bigint;
  readonly root: Uint8Array;
  /** An ICS-23 proof that `key` has its value, or has none. The state must not be empty. */
  prove(key: Uint8Array): ProofOp;
}

/** A block's writes. No reader of the store sees them before `commit`. To discard them, drop the block. */
export interface PendingBlock extends StateView {
  /** The app hash that committing now would give. */
  root(): Uint8Array;
  /** One transaction, on disk when this returns. Heights must rise, except that genesis commits at 0. */
  commit(height: bigint): void;
}

export interface Snapshot {
  readonly height: bigint;
  readonly format: number;
  readonly chunks: number;
  readonly hash: Uint8Array;
  readonly metadata: Uint8Array;
}

export type OfferResult = "accept" | "abort" | "reject" | "reject-format" | "reject-sender";

export interface SnapshotChunk {
  readonly index: number;
  readonly chunk: Uint8Array;
  readonly sender: string;
}

export interface ChunkResult {
  readonly result: "accept" | "abort" | "retry" | "retry-snapshot" | "reject-snapshot";
  readonly refetchChunks: readonly number[];
  readonly rejectSenders: readonly string[];
  /** This chunk was the last: the snapshot rehashed to the trusted app hash and is now the state. */
  readonly restored: boolean;
}

export interface Snapshots {
  /** Newest first. */
  list(): Snapshot[];
  /** Empty if there is no such chunk. */
  loadChunk(height: bigint, format: number, index: number): Promise<Uint8Array>;
  offer(snapshot: Snapshot, appHash: Uint8Array): OfferResult;
  applyChunk(chunk: SnapshotChunk): ChunkResult;
  /** The lowest height that is served or being written. Blocks from there on must be kept. */
  oldestHeight(): bigint | undefined;
  /** Resolves when no snapshot is being written. */
  idle(): Promise<void>;
}

export interface Store {
  /** Of the last commit; 0 until a block has been committed. */
  readonly height: bigint;
  readonly root: Uint8Array;
  /** Always reads the latest commit, so it is safe to keep. */
  readonly state: StateReader;
  readonly snapshots: Snapshots;
  /** The latest state, or a recent one. Any other height throws the NssaError `height-unavailable`. */
  at(height?: bigint): CommittedState;
  begin(): PendingBlock;
  /** Forgets a genesis, so that InitChain can run again. Only at height 0. */
  clear(): void;
  /** Takes these entries as the state at `height`, all at once. False, with nothing changed, if they do not hash to `root`. */
  replace(chunks: AsyncIterable<readonly Entry[]>, height: bigint, root?: Uint8Array): Promise<boolean>;
  /**
   * Goes back to `height`, whose app hash is `root`, by undoing the last block; or else to the newest snapshot at or
   * below it. False if it can do neither. Later snapshots are deleted.
   */
  rewind(height: bigint, root: Uint8Array | undefined): Promise<boolean>;
  close(): Promise<void>;
}

export interface StoreOptions {
  /** How many heights, the latest included, can be read. */
  readonly keepHeights?: number;
  /** A snapshot is taken at each height that this divides; 0 (the default) takes none. */
  readonly snapshotInterval?: number;
  readonly keepSnapshots?: number;
  /** Told of a snapshot that could not be written or restored. The chain goes on. */
  readonly onSnapshotError?: (error: unknown) => void;
}
