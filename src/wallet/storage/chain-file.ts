// What a wallet has learnt about one chain. Each genesis has a file of its own, chains/<genesis id>.json.
import { join } from "node:path";
import { z } from "zod";
import { accountCodec } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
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
import type { Field } from "../../protocol/field.js";
import type { AccountId, ProgramId } from "../../protocol/ids.js";
import { BYTECODE_BYTES_MAX, TX_BYTES_MAX } from "../../protocol/limits.js";
import type { Note } from "../../protocol/output.js";
import type { PdaDerivation, PrivateAccountKind } from "../../protocol/private-account.js";
import { type StoredTree, storedTreeCodec } from "../sync/commitment-tree.js";
import { damagedFile, readWalletFile, seal, unseal, withFileLock, writeWalletFile } from "./files.js";

/** Of transactions sent, of changes to private balances and of names: the oldest go first. */
export const RECORDS_MAX = 1_000;

/** The latest state of one of the wallet's private accounts. */
export interface HeldNote extends Note {
  readonly id: AccountId;
  /** Which keys it is under, by the id of their main account. */
  readonly keysId: AccountId;
  /** Its commitment's index in the tree. */
  readonly leaf: number;
  /** What spending it would publish. A viewing key cannot work this out. */
  readonly nullifier: Field | undefined;
}

/** What one transaction did to one asset under one private key. */
export interface BalanceChange {
  readonly keysId: AccountId;
  readonly height: bigint;
  /** Absent for genesis. */
  readonly hash: Uint8Array | undefined;
  /** The token's definition. Absent for the native token. */
  readonly token: AccountId | undefined;
  readonly isCredit: boolean;
  readonly amount: bigint;
}

/** All that comes from reading the chain's outputs, and can be read again. */
export interface Scan {
  /** The keyring's `scanEpoch` when it began. */
  readonly epoch: number;
  /** Absent until it has reached the end of the tree and checked the root. */
  readonly height: bigint | undefined;
  readonly tree: StoredTree;
  readonly notes: readonly HeldNote[];
  /** Main accounts that have been used. One without a note was spent in a way that its keys cannot read. */
  readonly usedMainAccounts: readonly AccountId[];
  readonly changes: readonly BalanceChange[];
}

export const SENT_STATUSES = ["pending", "committed", "failed", "refused"] as const;

export interface SentTransaction {
  readonly hash: Uint8Array;
  readonly summary: string;
  readonly accounts: readonly AccountId[];
  /** A digest of what was asked for, by which a retry is told from a new request. */
  readonly intent: Uint8Array;
  readonly sentAtMs: bigint;
  readonly status: (typeof SENT_STATUSES)[number];
  readonly height: bigint | undefined;
  readonly gasUsed: bigint;
  readonly problem: string | undefined;
  /** Kept while it is pending, so that a retry sends these same bytes. */
  readonly bytes: Uint8Array | undefined;
  /** Its sender has been told how it ended, or asked not to be. */
  readonly isReported: boolean;
  /** The command that is waiting for it, and when that gives up at the latest. */
  readonly waiter: { readonly pid: number; readonly untilMs: bigint } | undefined;
}

export interface ChainData {
  readonly chainId: string;
  /** Enough of the built-ins to add up balances offline. */
  readonly nativeProgram: ProgramId;
  readonly tokenProgram: ProgramId;
  readonly tokenBytecode: Uint8Array;
  /** The latest block whose effects the wallet has seen. A node below it is behind. */
  seen: { readonly height: bigint; readonly timeMs: bigint };
  scan: Scan;
  sent: readonly SentTransaction[];
  tokenNames: readonly Named[];
  /** The programs that this wallet deployed, which `call` takes by name. */
  deployed: readonly Named[];
}

export interface Named {
  readonly id: Uint8Array;
  readonly name: string;
}

export function withName(known: readonly Named[], added: Named): Named[] {
  return [...known.filter(({ id }) => !equalBytes(id, added.id)), added].slice(-RECORDS_MAX);
}

export function emptyScan(epoch: number): Scan {
  return {
    epoch,
    height: undefined,
    tree: { size: 0n, nodes: [] },
    notes: [],
    usedMainAccounts: [],
    changes: [],
  };
}

const NO_LIMIT = 2 ** 32 - 1;
const many = <T>(item: Codec<T>): Codec<readonly T[]> => list(item, NO_LIMIT, "records");
const anyText = text(NO_LIMIT, "text");
const names = many(struct<Named>({ id: bytes32, name: anyText }));

const chainDataCodec = struct<ChainData>({
  chainId: anyText,
  nativeProgram: bytes32,
  tokenProgram: bytes32,
  tokenBytecode: byteString(BYTECODE_BYTES_MAX, "bytecode"),
  seen: struct({ height: u64, timeMs: u64 }),
  scan: struct<Scan>({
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
    usedMainAccounts: many(bytes32),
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
  }),
  sent: many(
    struct<SentTransaction>({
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
    }),
  ),
  tokenNames: names,
  deployed: names,
});

const RECOVERY_HINT =
  "Delete it. The next sync finds the funds again; the list of sent transactions is lost.";
const genesisIdSchema = z.string().regex(/^[0-9a-f]{64}$/i);

export class ChainFile {
  readonly #path: string;
  readonly #key: Uint8Array;

  constructor(home: string, genesisId: string, storageKey: Uint8Array) {
    // The id comes from the node, and must not be able to name another path.
    this.#path = join(home, "chains", `${genesisIdSchema.parse(genesisId)}.json`);
    this.#key = storageKey;
  }

  read(): ChainData | undefined {
    const file = readWalletFile(this.#path, z.object({ encrypted: z.string() }), RECOVERY_HINT);
    if (!file) return undefined;
    const bytes = unseal(this.#key, file.encrypted);
    if (!bytes) throw damagedFile(this.#path, "this wallet's key does not open it", RECOVERY_HINT);
    return chainDataCodec.decode(bytes);
  }

  write(data: ChainData): void {
    writeWalletFile(this.#path, { encrypted: seal(this.#key, chainDataCodec.encode(data)) });
  }

  withLock<T>(job: () => Promise<T>, onWait: () => void): Promise<T> {
    return withFileLock(this.#path, job, onWait);
  }
}

const lastChainPath = (home: string): string => join(home, "chains", "last.json");

/** The genesis id of the chain that the wallet last talked to, which offline reads are about. */
export function readLastChain(home: string): string | undefined {
  return readWalletFile(lastChainPath(home), z.object({ genesis_id: genesisIdSchema }), "Delete it.")
    ?.genesis_id;
}

export function writeLastChain(home: string, genesisId: string): Promise<void> {
  const path = lastChainPath(home);
  return withFileLock(path, async () => writeWalletFile(path, { genesis_id: genesisId }));
}
