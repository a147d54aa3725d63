import protobuf from "protobufjs";
import { plain } from "../protocol/bytes.js";
import { packagePath } from "../system/paths.js";

export const PACKAGE = "tendermint.abci";
export const schema: protobuf.Root = protobuf.loadSync(packagePath("proto", "abci.proto")).resolveAll().root;

/** A 64-bit integer as protobufjs holds it. Given a bigint, it would write 0. */
export type Int64 = number | { readonly low: number; readonly high: number; readonly unsigned?: boolean };

/** protobufjs gives an empty array for bytes that were left out. */
export type Bytes = Uint8Array | readonly never[];

export interface Time {
  readonly seconds: Int64;
  readonly nanos: number;
}

export interface Validator {
  readonly address: Bytes;
  readonly power: Int64;
}

export interface ValidatorUpdate {
  readonly pubKey: { readonly ed25519: Bytes } | null;
  readonly power: Int64;
}

export interface VoteInfo {
  readonly validator: Validator | null;
  readonly signedLastBlock: boolean;
  readonly blockIdFlag: number;
}

export interface Misbehavior {
  readonly type: number;
  readonly validator: Validator | null;
  readonly height: Int64;
  readonly time: Time | null;
  readonly totalVotingPower: Int64;
}

export interface ConsensusParams {
  readonly block?: { readonly maxBytes: Int64; readonly maxGas: Int64 } | null;
  readonly evidence?: {
    readonly maxAgeNumBlocks: Int64;
    readonly maxAgeDuration: Time | null;
    readonly maxBytes: Int64;
  } | null;
  readonly validator?: { readonly pubKeyTypes: readonly string[] } | null;
  readonly version?: { readonly app: Int64 } | null;
}

export interface Header {
  readonly height: Int64;
  readonly time: Time | null;
  readonly proposerAddress: Bytes;
}

export interface Conduct {
  readonly lastCommit: { readonly votes: readonly VoteInfo[] } | null;
  readonly misbehavior: readonly Misbehavior[];
}

export interface Proposal extends Header {
  readonly txs: readonly Bytes[];
}

export interface Snapshot {
  readonly height: Int64;
  readonly format: number;
  readonly chunks: number;
  readonly hash: Bytes;
  readonly metadata: Bytes;
}

/** The decoded request of each call. */
export interface Requests {
  echo: { readonly message: Bytes };
  flush: object;
  info: { readonly blockVersion: Int64; readonly abciVersion: string };
  initChain: {
    readonly time: Time | null;
    readonly chainId: string;
    readonly consensusParams: ConsensusParams | null;
    readonly validators: readonly ValidatorUpdate[];
    readonly appStateBytes: Bytes;
    readonly initialHeight: Int64;
  };
  query: { readonly data: Bytes; readonly path: Bytes; readonly height: Int64; readonly prove: boolean };
  checkTx: { readonly tx: Bytes; readonly type: number };
  prepareProposal: Proposal & { readonly maxTxBytes: Int64 };
  processProposal: Proposal;
  extendVote: object;
  verifyVoteExtension: { readonly voteExtension: Bytes };
  finalizeBlock: Proposal & Conduct;
  beginBlock: Conduct & { readonly header: Header | null };
  deliverTx: { readonly tx: Bytes };
  endBlock: object;
  commit: object;
  listSnapshots: object;
  offerSnapshot: { readonly snapshot: Snapshot | null; readonly appHash: Bytes };
  loadSnapshotChunk: { readonly height: Int64; readonly format: number; readonly chunk: number };
  applySnapshotChunk: { readonly index: number; readonly chunk: Bytes; readonly sender: string };
}

export type Call = keyof Requests;

export function messageType(name: string): protobuf.Type {
  return schema.lookupType(`${PACKAGE}.${name}`);
}

export function toInt64(value: bigint): Int64 {
  if (value >= 0n && value <= 0xffff_ffffn) return Number(value);
  return { low: Number(BigInt.asIntN(32, value)), high: Number(BigInt.asIntN(32, value >> 32n)) };
}

export function fromInt64(value: Int64): bigint {
  if (typeof value === "number") return BigInt(value);
  return (BigInt(value.unsigned ? value.high >>> 0 : value.high) << 32n) | BigInt(value.low >>> 0);
}

export function fromBytes(value: Bytes | undefined): Uint8Array {
  return value instanceof Uint8Array ? plain(value) : new Uint8Array(0);
}
