// Every read that a node answers through `abci_query`. docs/users/queries.md is the reference.
//
// The path is `/<name>`, the data is the request as JSON, and the value is the response as JSON. Amounts and
// heights are decimal strings, ids are base58, and field elements are the hex of their little-endian bytes.

import { type Account, isOwned, NO_OWNER } from "./account.js";
import { fromHex, fromLittleEndian, toHex, utf8 } from "./bytes.js";
import { NssaError } from "./errors.js";
import { FIELD_ORDER, type Field, fieldToBytes } from "./field.js";
import { formatId, parseId } from "./ids.js";
import type { EncryptedOutput } from "./output.js";
import type { ParametersJson } from "./parameters.js";
import type { ProposalQueries } from "./proposal-queries.js";
import type { RefusalCode } from "./refusal.js";
import type { StakingQueries } from "./staking-queries.js";
import { quote } from "./text.js";

export const OUTPUTS_PAGE_MAX = 2_000;
/** A page of outputs ends early once its ciphertexts reach this, to keep the reply under gRPC's 4 MiB. */
export const OUTPUTS_PAGE_BYTES_MAX = 1024 * 1024;
export const NULLIFIERS_PAGE_MAX = 4_000;
export const TREE_NODES_PAGE_MAX = 4_000;
export const PROGRAMS_PAGE_MAX = 100;
export const TRANSACTIONS_PAGE_MAX = 100;
export const NONCES_MAX = 100;

export interface AccountJson {
  /** Null when the account has none. */
  readonly program_owner: string | null;
  readonly balance: string;
  readonly nonce: string;
  /** The blob is hex. */
  readonly data: { readonly words: readonly string[]; readonly blob: string };
}

export interface OutputJson {
  /** Its commitment's index in the tree. */
  readonly index: number;
  readonly commitment: string;
  /** The nullifier that was published with it. */
  readonly nullifier: string;
  /** "0" for genesis. */
  readonly height: string;
  /** Upper-case hex, as CometBFT shows it. Null for genesis. */
  readonly tx_hash: string | null;
  /** Among its transaction's private accounts. The encryption key depends on it. */
  readonly index_in_tx: number;
  readonly view_tag: number;
  /** Hex. */
  readonly ephemeral_key: string;
  /** Base64. */
  readonly ciphertext: string;
}

export interface ChainJson {
  readonly chain_id: string;
  /** The app hash of the genesis state without its keys, in hex. It tells two chains of one name apart. */
  readonly genesis_id: string;
  /** Of the last block; "0" and the genesis time before the first. */
  readonly height: string;
  readonly time_ms: string;
  /** The ids of the programs that genesis holds, by name. */
  readonly built_in_programs: Readonly<Record<string, string>>;
  /** Null when the chain has no keys, and so takes no private transactions. */
  readonly keys_label: "local" | "ceremony" | null;
  readonly parameters: ParametersJson;
  /** The version in force. A node of the first release, which runs version 1, leaves it out. */
  readonly protocol_version?: number;
}

export interface SupplyJson {
  /** `genesis + minted - burned`, which is also the sum of the five holdings below. */
  readonly total: string;
  readonly genesis: string;
  readonly minted: string;
  readonly burned: string;
  readonly public: string;
  readonly private: string;
  readonly stake: string;
  readonly unbonding: string;
  readonly rewards: string;
}

export interface SimulatedCall {
  /** 0 for the first. Calls are listed in the order that they ran, which is depth first. */
  readonly depth: number;
  readonly program_id: string;
  readonly program: string;
  readonly instruction: string;
  /** Null when the words do not fit the instruction's types. */
  readonly args: Readonly<Record<string, string | boolean | null>> | null;
  readonly accounts: readonly {
    readonly name: string;
    readonly account_id: string;
    readonly is_authorized: boolean;
  }[];
}

/** A blob longer than this is cut short in a simulation's changes. */
export const SIMULATED_BLOB_BYTES_MAX = 16 * 1024;

export type SimulationJson =
  | {
      readonly ok: true;
      readonly gas_used: string;
      /** `gas_used` at the minimum price. */
      readonly min_fee: string;
      readonly changes: readonly {
        readonly account_id: string;
        readonly before: AccountJson;
        readonly after: AccountJson;
      }[];
      readonly calls: readonly SimulatedCall[];
    }
  | { readonly ok: false; readonly code: RefusalCode; readonly message: string };

type Query<Request, Response> = { readonly request: Request; readonly response: Response };
type Empty = Readonly<Record<string, never>>;
type Page = { readonly from?: number; readonly limit?: number };
/** `size` is the tree's, at the reply's height. Send `next` as `from`; it is null on the last page. */
type Paged = { readonly size: number; readonly next: number | null };

export interface Queries extends StakingQueries, ProposalQueries {
  readonly chain: Query<Empty, ChainJson>;
  readonly parameters: Query<Empty, ParametersJson>;
  readonly supply: Query<Empty, SupplyJson>;
  readonly account: Query<{ readonly account_id: string }, { readonly account_id: string } & AccountJson>;
  /** `next_nonces` also counts the transactions that wait in this node's mempool. */
  readonly nonces: Query<
    { readonly account_ids: readonly string[] },
    { readonly nonces: readonly string[]; readonly next_nonces: readonly string[] }
  >;
  /** By id, or by a built-in's name. The bytecode is base64. */
  readonly program: Query<
    { readonly program_id: string },
    { readonly program_id: string; readonly name: string; readonly bytecode: string }
  >;
  /** In the order of their ids' bytes. Anyone can deploy a program under any name, a built-in's too. */
  readonly programs: Query<
    { readonly after?: string; readonly limit?: number },
    {
      readonly programs: readonly {
        readonly program_id: string;
        readonly name: string;
        readonly is_built_in: boolean;
      }[];
      readonly next: string | null;
    }
  >;
  /** `size` counts the dummy at index 0. Every later index has one output and one nullifier. */
  readonly "commitment-root": Query<Empty, { readonly root: string; readonly size: number }>;
  /** From index 1 at the earliest. A page may be shorter than `limit` without being the last. */
  readonly outputs: Query<Page, Paged & { readonly outputs: readonly OutputJson[] }>;
  readonly nullifiers: Query<Page, Paged & { readonly from: number; readonly nullifiers: readonly string[] }>;
  /** Naming a nullifier tells the node which account you care about. Wallets read ranges. */
  readonly nullifier: Query<
    { readonly nullifier: string },
    { readonly is_spent: boolean; readonly index: number | null }
  >;
  /** Roots of the full subtrees of `2 ** level` commitments, which save a wallet from hashing them all. */
  readonly "tree-nodes": Query<
    Page & { readonly level: number },
    Paged & { readonly from: number; readonly nodes: readonly string[] }
  >;
  /** Naming a commitment tells the node which one you will spend. Wallets build their own paths. */
  readonly "membership-proof": Query<
    { readonly commitment: string },
    { readonly root: string; readonly index: number; readonly siblings: readonly string[] }
  >;
  /**
   * Runs a transaction, given in base64 or hex, as the next block would, and keeps nothing. Witnesses and
   * proofs are not looked at and may be missing; nor are the nonces, the declared gas or the minimum fee.
   */
  readonly simulate: Query<{ readonly tx: string }, SimulationJson>;
  /** Where the transactions that match all of the filter are. CometBFT's `tx` gives each by its hash. */
  readonly transactions: Query<
    {
      readonly account_id?: string;
      readonly program_id?: string;
      readonly nullifier?: string;
      readonly order?: "asc" | "desc";
      /** A height and an index in its block, as in `120.3`. */
      readonly after?: string;
      readonly skip?: number;
      readonly limit?: number;
    },
    {
      readonly transactions: readonly {
        readonly hash: string;
        readonly height: string;
        readonly index: number;
      }[];
      readonly total: number;
      readonly next: string | null;
    }
  >;
  /** The chain's key manifest, for `parseKeyManifest`. */
  readonly keys: Query<Empty, { readonly manifest: unknown }>;
  /** Part of a proving key or a witness generator, in base64. It is short at the end of the file. */
  readonly "key-chunk": Query<
    { readonly circuit: string; readonly kind: string; readonly offset: number; readonly length: number },
    { readonly chunk: string }
  >;
  /** Part of the export that genesis names, in base64, for a new node that replays every block. */
  readonly "export-chunk": Query<
    { readonly offset: number; readonly length: number },
    { readonly chunk: string }
  >;
  /** Any entry of the store, by its key in hex (state-keys.ts). The value is hex, or null. */
  readonly store: Query<{ readonly key: string }, { readonly value: string | null }>;
}

export type QueryName = keyof Queries;
export type QueryRequestOf<Name extends QueryName> = Queries[Name]["request"];
export type QueryResponseOf<Name extends QueryName> = Queries[Name]["response"];

/**
 * With `prove`, these answer with what the proof is about instead of JSON: the store's key, its stored
 * bytes (none if it is absent) and an ICS-23 proof. state-keys.ts has the keys and the values' codecs.
 */
export const PROVABLE_QUERIES = ["account", "program", "commitment-root", "nullifier", "store"] as const;

export function encodeQuery<Name extends QueryName>(
  name: Name,
  request: QueryRequestOf<Name>,
): { readonly path: string; readonly data: Uint8Array } {
  return { path: `/${name}`, data: utf8(JSON.stringify(request)) };
}

export function decodeQueryResponse<Name extends QueryName>(
  _name: Name,
  value: Uint8Array,
): QueryResponseOf<Name> {
  return JSON.parse(new TextDecoder().decode(value)) as QueryResponseOf<Name>;
}

export function fieldToJson(value: Field): string {
  return toHex(fieldToBytes(value));
}

export function fieldFromJson(text: string): Field {
  const value = fromLittleEndian(hexFromJson(text));
  if (text.length === 64 && value < FIELD_ORDER) return value;
  throw new NssaError("bad-field", `${quote(text)} is not a field element: 64 hex digits, below the order.`);
}

function hexFromJson(text: string): Uint8Array {
  const bytes = fromHex(text);
  if (bytes) return bytes;
  throw new NssaError("bad-hex", `${quote(text)} is not hex.`);
}

export function accountToJson(account: Account): AccountJson {
  return {
    program_owner: isOwned(account) ? formatId(account.owner) : null,
    balance: String(account.balance),
    nonce: String(account.nonce),
    data: { words: account.data.words.map(String), blob: toHex(account.data.blob) },
  };
}

export function accountFromJson(json: AccountJson): Account {
  return {
    owner: json.program_owner === null ? NO_OWNER : parseId(json.program_owner, "program id"),
    balance: BigInt(json.balance),
    data: { words: json.data.words.map(BigInt), blob: hexFromJson(json.data.blob) },
    nonce: BigInt(json.nonce),
  };
}

export function encryptedOutputFromJson(json: OutputJson): EncryptedOutput {
  return {
    ephemeralKey: hexFromJson(json.ephemeral_key),
    viewTag: json.view_tag,
    ciphertext: new Uint8Array(Buffer.from(json.ciphertext, "base64")),
  };
}
