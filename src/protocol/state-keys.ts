// Where the ledger keeps things in the authenticated store, so that a client can check a proof.
// Numbers in keys are big-endian, to sort in order. First bytes from 0x80 up are staking's.

import { type Account, accountCodec, BLANK_ACCOUNT } from "./account.js";
import { bytes32, type Codec, field, struct, u8, u32, u64 } from "./codec.js";
import { type Field, fieldToBytes } from "./field.js";
import type { AccountId, ProgramId } from "./ids.js";
import { type EncryptedOutput, encryptedOutputCodec } from "./output.js";
import type { CircuitSet } from "./versions.js";

export const TABLE = {
  account: 0x01,
  program: 0x02,
  nullifier: 0x03,
  commitment: 0x04,
  root: 0x05,
  treeNode: 0x06,
  output: 0x07,
  treeHead: 0x08,
  supply: 0x09,
  chain: 0x0a,
  keys: 0x0b,
  lastBlock: 0x0c,
  milestones: 0x0d,
  enacted: 0x0e,
} as const;

function keyOf(table: number, id: Uint8Array): Uint8Array {
  const key = new Uint8Array(1 + id.length);
  key[0] = table;
  key.set(id, 1);
  return key;
}

const bigEndian = (index: number): number[] => [index >>> 24, index >>> 16, index >>> 8, index];

/** Holds `accountCodec`'s bytes. A blank account is absent. */
export const accountKey = (id: AccountId): Uint8Array => keyOf(TABLE.account, id);
/** Holds the bytecode. */
export const programKey = (id: ProgramId): Uint8Array => keyOf(TABLE.program, id);
/** Holds the u32 index of the output that it was published with. */
export const nullifierKey = (nullifier: Field): Uint8Array => keyOf(TABLE.nullifier, fieldToBytes(nullifier));
/** Holds its u32 index in the tree. */
export const commitmentKey = (commitment: Field): Uint8Array =>
  keyOf(TABLE.commitment, fieldToBytes(commitment));
/** Holds the u32 size that the tree had with this root. */
export const rootKey = (root: Field): Uint8Array => keyOf(TABLE.root, fieldToBytes(root));
/** Holds the root of a full subtree. Level 0 is the commitments. */
export const treeNodeKey = (level: number, index: number): Uint8Array =>
  Uint8Array.of(TABLE.treeNode, level, ...bigEndian(index));
/** Holds a `StoredOutput`. */
export const outputKey = (index: number): Uint8Array => Uint8Array.of(TABLE.output, ...bigEndian(index));
/** Holds the manifest of a set of circuits' keys, as JSON with sorted keys. */
export const keysKey = ({ slot }: CircuitSet): Uint8Array => Uint8Array.of(TABLE.keys, ...slot);
/** Holds the `TreeHead`. */
export const TREE_HEAD_KEY: Uint8Array = Uint8Array.of(TABLE.treeHead);

export function accountFromStore(value: Uint8Array | undefined): Account {
  return value?.length ? accountCodec.decode(value) : BLANK_ACCOUNT;
}

/** The commitment tree at the end of the last block. */
export interface TreeHead {
  readonly root: Field;
  /** Counts the dummy commitment at index 0, which has no output and no nullifier. */
  readonly size: number;
}

export const treeHeadCodec: Codec<TreeHead> = struct({ root: field, size: u32 });

/** All that one private account of one transaction adds to the chain. */
export interface StoredOutput {
  readonly commitment: Field;
  readonly nullifier: Field;
  /** 0 for genesis. */
  readonly height: bigint;
  /** All zeros for genesis. */
  readonly txHash: Uint8Array;
  /** Among its transaction's private accounts. The encryption key depends on it. */
  readonly indexInTx: number;
  readonly output: EncryptedOutput;
}

export const storedOutputCodec: Codec<StoredOutput> = struct({
  commitment: field,
  nullifier: field,
  height: u64,
  txHash: bytes32,
  indexInTx: u8,
  output: encryptedOutputCodec,
});
