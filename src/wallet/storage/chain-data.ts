// What a wallet has learnt about one chain.
import { equalBytes } from "../../protocol/bytes.js";
import type { Field } from "../../protocol/field.js";
import type { AccountId, ProgramId } from "../../protocol/ids.js";
import type { Note } from "../../protocol/output.js";
import type { StoredTree } from "../sync/commitment-tree.js";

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
  /** Those of the keys' standing accounts that have been used, even in a way that the keys cannot read. */
  readonly usedStandingAccounts: readonly AccountId[];
  readonly changes: readonly BalanceChange[];
  /** The keys that it has looked for, by their main accounts' ids. */
  readonly keysIds: readonly AccountId[];
  /** How many notes it has had no room for, and the `notes_max` under which that began. */
  readonly setAside: { readonly count: number; readonly notesMax: number } | undefined;
}

export const SENT_STATUSES = ["pending", "committed", "failed", "refused", "abandoned", "unknown"] as const;

export interface SentTransaction {
  readonly hash: Uint8Array;
  readonly summary: string;
  /** Those that were named, with a digest in place of an address. */
  readonly accounts: readonly AccountId[];
  /** A digest of what was asked for, by which a retry is told from a new request. */
  readonly intent: Uint8Array;
  readonly sentAtMs: bigint;
  readonly status: (typeof SENT_STATUSES)[number];
  readonly height: bigint | undefined;
  readonly gasUsed: bigint;
  readonly problem: string | undefined;
  /** Kept for as long as it could still run. The wallet sends them again only while it is pending. */
  readonly bytes: Uint8Array | undefined;
  /** It has a signer of ours, or spends a private account of ours. */
  readonly spendsOwn: boolean;
  /** Its sender has been told how it ended, or asked not to be. */
  readonly isReported: boolean;
  /** The command that is waiting for it, and when that gives up at the latest. */
  readonly waiter: { readonly pid: number; readonly untilMs: bigint } | undefined;
}

export interface ChainData {
  chainId: string;
  /** The latest block whose effects the wallet has seen. A node below it is behind. */
  seen: { readonly height: bigint; readonly timeMs: bigint };
  scan: Scan;
  sent: readonly SentTransaction[];
  tokenNames: readonly Named[];
  /** The programs that this wallet deployed, which `call` takes by name. */
  deployed: readonly Named[];
  followed: readonly Followed[];
  roles: readonly Role[];
  /** For each circuit, the digest of the keys that the chain had when the wallet first met them. */
  keyPins: readonly Named[];
}

/** A program or a token that the user has named, so that notes of it are no stranger's doing. */
export interface Followed {
  readonly id: Uint8Array;
  /** A program's, with which its notes are decoded without asking a node. */
  readonly bytecode: Uint8Array | undefined;
}

/** What one of the wallet's public accounts is, which never changes once it has an owner. */
export interface Role {
  readonly id: AccountId;
  readonly owner: ProgramId;
  /** If it is a holding, of which token. */
  readonly token: AccountId | undefined;
  /** It has been at least this. */
  readonly nonce: bigint;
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
    usedStandingAccounts: [],
    changes: [],
    keysIds: [],
    setAside: undefined,
  };
}

export const NOTHING_SEEN: ChainData["seen"] = { height: 0n, timeMs: 0n };

export function emptyChainData(chainId: string, epoch: number): ChainData {
  const lists = { sent: [], tokenNames: [], deployed: [], followed: [], roles: [], keyPins: [] };
  return { chainId, seen: NOTHING_SEEN, scan: emptyScan(epoch), ...lists };
}
