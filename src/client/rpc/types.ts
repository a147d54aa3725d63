import type { ProofOp } from "../../store/types.js";

export interface NodeStatus {
  readonly chainId: string;
  readonly height: bigint;
  readonly timeMs: bigint;
  readonly blockHash: Uint8Array;
  /** From the latest header, so of the state before that block. */
  readonly appHash: Uint8Array;
  /** Above the chain's first height on a node that prunes, or that joined by state sync. */
  readonly earliestHeight: bigint;
  readonly isCatchingUp: boolean;
  readonly nodeId: string;
  readonly moniker: string;
  /** CometBFT's, as it reports it. Some releases report an earlier one. */
  readonly version: string;
}

export interface BlockHeader {
  readonly chainId: string;
  readonly height: bigint;
  readonly timeMs: bigint;
  readonly hash: Uint8Array;
  readonly parentHash: Uint8Array | undefined;
  /** Of the state before this block. */
  readonly appHash: Uint8Array;
  /** A validator's 20-byte address. */
  readonly proposer: Uint8Array;
  readonly transactionCount: number;
}

export interface RawBlock extends BlockHeader {
  readonly txs: readonly Uint8Array[];
  /** The addresses of the validators that voted on the block before this one. */
  readonly lastSigners: readonly Uint8Array[];
}

export interface ChainEvent {
  readonly type: string;
  readonly attributes: readonly { readonly key: string; readonly value: string }[];
}

export interface RawResult {
  /** 0 is success. */
  readonly code: number;
  readonly log: string;
  readonly gasUsed: bigint;
  readonly events: readonly ChainEvent[];
}

export interface RawTransaction {
  readonly hash: Uint8Array;
  readonly bytes: Uint8Array;
  readonly height: bigint;
  readonly index: number;
  readonly result: RawResult;
}

export interface QueryReply {
  readonly code: number;
  readonly log: string;
  readonly height: bigint;
  readonly key: Uint8Array;
  readonly value: Uint8Array;
  readonly proofOps: readonly ProofOp[];
}

export interface ConsensusValidator {
  readonly address: Uint8Array;
  readonly publicKey: Uint8Array;
  readonly power: bigint;
}

export interface Page {
  readonly number: number;
  readonly size: number;
  /** `asc` is oldest first. */
  readonly order: "asc" | "desc";
}
