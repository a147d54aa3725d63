// The bytes of a chain's file, in each version that it has had.

import { accountCodec } from "../../protocol/account.js";
import {
  bool,
  byteString,
  bytes32,
  type Codec,
  field,
  list,
  oneOf,
  optional,
  struct,
  text,
  u32,
  u64,
  u128,
} from "../../protocol/codec.js";
import { BYTECODE_BYTES_MAX, TX_BYTES_MAX } from "../../protocol/limits.js";
import type { PdaDerivation, PrivateAccountKind } from "../../protocol/private-account.js";
import { storedTreeCodec } from "../sync/commitment-tree.js";
import {
  type BalanceChange,
  type ChainData,
  emptyChainData,
  emptyScan,
  type Followed,
  type HeldNote,
  type Named,
  type Role,
  type Scan,
  SENT_STATUSES,
  type SentTransaction,
} from "./chain-data.js";

export const CHAIN_DATA_VERSION = 2;

const NO_LIMIT = 2 ** 32 - 1;
const many = <T>(item: Codec<T>): Codec<readonly T[]> => list(item, NO_LIMIT, "records");
const anyText = text(NO_LIMIT, "text");
const names = many(struct<Named>({ id: bytes32, name: anyText }));
const bytecode = byteString(BYTECODE_BYTES_MAX, "bytecode");
const seen = struct({ height: u64, timeMs: u64 });

const firstScanFields = {
  epoch: u32,
  height: optional(u64),
  tree: storedTreeCodec,
  notes: many(
    struct<HeldNote>({
      id: bytes32,
      keysId: bytes32,
      kind: struct<PrivateAccountKind>({
        identifier: u128,
        pda: optional(struct<PdaDerivation>({ program: bytes32, seed: bytes32 })),
      }),
      account: accountCodec,
      leaf: u32,
      nullifier: optional(field),
    }),
  ),
  usedStandingAccounts: many(bytes32),
  changes: many(
    struct<BalanceChange>({
      keysId: bytes32,
      height: u64,
      hash: optional(bytes32),
      token: optional(bytes32),
      isCredit: bool,
      amount: u128,
    }),
  ),
};

const firstSentFields = {
  hash: bytes32,
  summary: anyText,
  accounts: many(bytes32),
  intent: bytes32,
  sentAtMs: u64,
  status: oneOf(SENT_STATUSES, "status"),
  height: optional(u64),
  gasUsed: u64,
  problem: optional(anyText),
  bytes: optional(byteString(TX_BYTES_MAX, "a transaction")),
  isReported: bool,
  waiter: optional(struct({ pid: u32, untilMs: u64 })),
};

const version1 = struct({
  chainId: anyText,
  // A node's word for the built-ins, which is now ignored.
  builtIns: struct({ native: bytes32, token: bytes32, tokenBytecode: bytecode }),
  seen,
  scan: struct(firstScanFields),
  sent: many(struct(firstSentFields)),
  tokenNames: names,
  deployed: names,
});

const version2 = struct<ChainData>({
  chainId: anyText,
  seen,
  scan: struct<Scan>({
    ...firstScanFields,
    keysIds: many(bytes32),
    setAside: optional(struct({ count: u32, notesMax: u32 })),
  }),
  sent: many(struct<SentTransaction>({ ...firstSentFields, spendsOwn: bool })),
  tokenNames: names,
  deployed: names,
  followed: many(struct<Followed>({ id: bytes32, bytecode: optional(bytecode) })),
  roles: many(struct<Role>({ id: bytes32, owner: bytes32, token: optional(bytes32), nonce: u128 })),
  keyPins: names,
});

export function encodeChainData(data: ChainData): Uint8Array {
  return version2.encode(data);
}

export function decodeChainData(bytes: Uint8Array, version: number): ChainData {
  if (version === CHAIN_DATA_VERSION) return version2.decode(bytes);
  const { builtIns: _, scan, ...rest } = version1.decode(bytes);
  return {
    ...emptyChainData(rest.chainId, scan.epoch),
    ...rest,
    // It does not say which keys it looked for from the start, so the next sync looks for all of them again.
    scan: { ...emptyScan(scan.epoch), ...scan },
    sent: rest.sent.map((sent) => ({ ...sent, spendsOwn: true })),
    followed: rest.deployed.map(({ id }) => ({ id, bytecode: undefined })),
  };
}
