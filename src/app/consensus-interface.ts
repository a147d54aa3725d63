import type { ChunkResult, OfferResult, ProofOp, Snapshot, SnapshotChunk } from "../store/types.js";

export type { ChunkResult, OfferResult, ProofOp, Snapshot, SnapshotChunk };

export type Awaitable<T> = T | Promise<T>;

/**
 * What consensus asks of the chain, in no version's wire format.
 *
 * Bad input gets a result with a code. A throw or a rejection is a fault, and stops the node.
 *
 * Calls start in the order that they arrived. A `checkTx` may start while earlier ones are still running;
 * any other call waits for those before it on its connection. The four connections (consensus, mempool,
 * queries, snapshots) interleave wherever a handler awaits.
 *
 * Bytes in a request are views of a network buffer: copy what you keep for long.
 */
export interface Application {
  info(): Awaitable<AppInfo>;
  /** Comes again after a restart, until the first block has been committed. */
  initChain(request: InitChainRequest): Awaitable<InitChainResult>;
  checkTx(tx: Uint8Array, kind: CheckKind): Awaitable<CheckResult>;
  /** The transactions to propose. `proposalBytes` of each must add up to at most `maxTxBytes`. */
  prepareProposal(request: PrepareRequest): Awaitable<readonly Uint8Array[]>;
  processProposal(request: Proposal): Awaitable<boolean>;
  /**
   * Transactions that `deliverTx` is about to get, so that their signatures and proofs can be checked in
   * parallel. Only a hint: ABCI 1.0 never gives it, and it must not change any result.
   */
  preverify(txs: readonly Uint8Array[]): Awaitable<void>;
  /** Drops any block that was begun and not committed. */
  beginBlock(block: BlockInfo): Awaitable<readonly AppEvent[]>;
  deliverTx(tx: Uint8Array): Awaitable<TxResult>;
  endBlock(): Awaitable<BlockResult>;
  /** Called only after `endBlock`. The block is on disk when this returns. */
  commit(): Awaitable<CommitResult>;
  query(request: QueryRequest): Awaitable<QueryResult>;
  listSnapshots(): Awaitable<readonly Snapshot[]>;
  loadSnapshotChunk(height: bigint, format: number, index: number): Awaitable<Uint8Array>;
  offerSnapshot(snapshot: Snapshot, appHash: Uint8Array): Awaitable<OfferResult>;
  applySnapshotChunk(chunk: SnapshotChunk): Awaitable<ChunkResult>;
}

export interface AppInfo {
  readonly name: string;
  readonly version: string;
  /** Goes into block headers. It must equal `version.app` of the consensus parameters. */
  readonly appVersion: bigint;
  /** 0 until the first block has been committed, whatever the initial height. */
  readonly height: bigint;
  readonly appHash: Uint8Array;
}

/** An Ed25519 consensus key and its voting power. Power 0 removes it. */
export interface ValidatorUpdate {
  readonly publicKey: Uint8Array;
  readonly power: bigint;
}

/** A group that is present replaces the whole of that group. */
export interface ConsensusParams {
  readonly block?: { readonly maxBytes: bigint; readonly maxGas: bigint };
  readonly evidence?: { readonly maxAgeBlocks: bigint; readonly maxAgeMs: bigint; readonly maxBytes: bigint };
  readonly validator?: { readonly publicKeyTypes: readonly string[] };
  readonly version?: { readonly app: bigint };
}

export interface InitChainRequest {
  readonly chainId: string;
  readonly timeMs: bigint;
  readonly initialHeight: bigint;
  readonly consensusParams: ConsensusParams;
  /** A key of another type than Ed25519 arrives empty. */
  readonly validators: readonly ValidatorUpdate[];
  /** The JSON text of the genesis file's `app_state`. */
  readonly appState: Uint8Array;
}

export interface InitChainResult {
  readonly appHash: Uint8Array;
  /** Empty keeps the validators of the genesis file. */
  readonly validators: readonly ValidatorUpdate[];
  readonly consensusParams?: ConsensusParams;
}

export interface AppEvent {
  readonly type: string;
  readonly attributes: readonly { readonly key: string; readonly value: string; readonly index: boolean }[];
}

export type CheckKind = "new" | "recheck";

/** It has no `data`, which cosmjs would misread. */
export interface CheckResult {
  /** 0 is success. */
  readonly code: number;
  readonly codespace?: string;
  readonly log?: string;
  readonly gasWanted?: bigint;
  readonly gasUsed?: bigint;
}

/** Consensus hashes `code`, `data`, `gasWanted` and `gasUsed`. */
export interface TxResult extends CheckResult {
  readonly data?: Uint8Array;
  readonly events?: readonly AppEvent[];
}

export interface Vote {
  /** The first 20 bytes of the SHA-256 of the consensus key. */
  readonly address: Uint8Array;
  readonly power: bigint;
  /** A vote for nil counts as signed, since ABCI 1.0 cannot tell the two apart. */
  readonly signed: boolean;
}

export interface Evidence {
  readonly kind: "duplicate-vote" | "light-client-attack" | "unknown";
  readonly address: Uint8Array;
  readonly power: bigint;
  readonly height: bigint;
  readonly timeMs: bigint;
  readonly totalPower: bigint;
}

export interface Proposal {
  readonly height: bigint;
  readonly timeMs: bigint;
  readonly proposer: Uint8Array;
  readonly txs: readonly Uint8Array[];
}

export interface PrepareRequest extends Proposal {
  readonly maxTxBytes: number;
}

/** What a transaction takes of `maxTxBytes`: its bytes, their length as a varint, and a field tag. */
export function proposalBytes(tx: Uint8Array): number {
  return 1 + Math.max(1, Math.ceil((32 - Math.clz32(tx.length)) / 7)) + tx.length;
}

export interface BlockInfo {
  readonly height: bigint;
  readonly timeMs: bigint;
  readonly proposer: Uint8Array;
  /** On the block before this one; the first block has none. */
  readonly votes: readonly Vote[];
  readonly evidence: readonly Evidence[];
}

export interface BlockResult {
  readonly appHash: Uint8Array;
  readonly events: readonly AppEvent[];
  readonly validatorUpdates: readonly ValidatorUpdate[];
  readonly consensusParams?: ConsensusParams;
}

export interface CommitResult {
  /** CometBFT deletes the blocks below this height for good; 0 keeps them all. */
  readonly retainHeight: bigint;
}

export interface QueryRequest {
  readonly path: string;
  readonly data: Uint8Array;
  /** 0 asks for the latest. */
  readonly height: bigint;
  readonly prove: boolean;
}

export interface QueryResult {
  readonly code: number;
  readonly codespace?: string;
  readonly log?: string;
  readonly height: bigint;
  readonly key?: Uint8Array;
  readonly value?: Uint8Array;
  readonly proofOps?: readonly ProofOp[];
}
