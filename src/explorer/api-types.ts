// The replies of the REST API, which the page reads too. docs/users/explorer.md lists the paths.
import type { BlockJson, DescribedAccountJson, HeaderJson, TransactionJson } from "../client/json/types.js";
import type { QueryResponseOf, SupplyJson } from "../protocol/queries.js";
import type { ValidatorJson } from "../protocol/staking-queries.js";

export interface LatestReply {
  readonly chain_id: string;
  readonly height: string;
  readonly hash: string;
  readonly time_ms: string;
}

/** Null for a validator that the staking state no longer lists. */
type Proposed = { readonly proposer_name: string | null };

export type BlockSummary = HeaderJson & Proposed;

export interface BlocksReply {
  /** Newest first. */
  readonly blocks: readonly BlockSummary[];
  readonly earliest_height: string;
  readonly latest_height: string;
}

/** Its `transactions` are one page of `transaction_count`. */
export type BlockReply = BlockJson & Proposed & { readonly page: number; readonly pages: number };

export interface TransactionsReply {
  /** Newest first. */
  readonly transactions: readonly TransactionJson[];
  readonly total: number;
  readonly page: number;
  readonly pages: number;
}

/** The time is null if the node has pruned the block. */
export type TransactionReply = TransactionJson & { readonly time_ms: string | null };

export type AccountReply = DescribedAccountJson & {
  /** For each id in its data, the `name` in the data of the account that it points to, such as a token's. */
  readonly names: Readonly<Record<string, string>>;
  readonly stakes: QueryResponseOf<"stakes">["stakes"];
};

export type ProgramsReply = QueryResponseOf<"programs">;

export type ProposalsReply = QueryResponseOf<"proposals">;

export interface ValidatorsReply {
  readonly validators: readonly ValidatorJson[];
  readonly total_power: string;
}

export interface Throughput {
  readonly bucket_ms: number;
  /** Transactions in each bucket, oldest first. The last holds the latest block. */
  readonly buckets: readonly number[];
  /** Null until there are two blocks. */
  readonly block_interval_ms: number | null;
}

export interface OverviewReply extends LatestReply {
  readonly blocks: readonly BlockSummary[];
  readonly transactions: readonly TransactionJson[];
  readonly throughput: Throughput;
  readonly mempool_size: number;
  readonly supply: SupplyJson;
  readonly private_pool: {
    readonly balance: string;
    readonly commitments: number;
    /** Null when the chain takes no private transactions. */
    readonly keys_label: "local" | "ceremony" | null;
  };
  readonly active_validators: number;
}

export interface SearchReply {
  readonly kind: "block" | "transaction" | "account" | "program" | "validator";
  readonly id: string;
}

export interface ErrorReply {
  readonly error: { readonly code: string; readonly message: string; readonly hint?: string | undefined };
}
