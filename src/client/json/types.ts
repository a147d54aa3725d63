// What the CLI prints with --json and the explorer's REST API returns. Amounts and heights are decimal
// strings, hashes are upper-case hex, and times are Unix milliseconds.
import type { AccountJson } from "../../protocol/queries.js";
import type { SizeClass, Transaction } from "../../protocol/transaction.js";
import type { JsonValues } from "../../vm/values.js";
import type { ChainEvent } from "../rpc/types.js";

export interface ProgramNameJson {
  readonly program_id: string;
  readonly name: string;
  readonly is_built_in: boolean;
}

export interface FieldJson {
  readonly name: string;
  /** Such as `u128`, `id` or `text`. */
  readonly type: string;
}

export interface DecodedValuesJson {
  readonly fields: readonly FieldJson[];
  readonly values: JsonValues;
}

export interface DescribedAccountJson extends AccountJson {
  readonly account_id: string;
  /** Its owner. */
  readonly program: ProgramNameJson | null;
  /** Null unless the data is in one of the owner's layouts. */
  readonly decoded: ({ readonly layout: string } & DecodedValuesJson) | null;
}

export interface CallJson {
  readonly program_id: string;
  readonly program: ProgramNameJson | null;
  readonly instruction: string | null;
  readonly args: DecodedValuesJson | null;
  readonly accounts: readonly { readonly name: string | null; readonly account_id: string }[];
}

export interface WindowJson {
  readonly from: string;
  readonly to: string | null;
}

export interface PrivateJson {
  readonly public_accounts: readonly { readonly account_id: string; readonly balance_after: string }[];
  readonly nullifiers: readonly string[];
  readonly commitments: readonly string[];
  readonly root: string;
  readonly size_classes: readonly SizeClass[];
  readonly disclosed_hashes: readonly { readonly input: string; readonly output: string }[];
  readonly block_window: WindowJson;
  readonly time_window: WindowJson;
  readonly is_fee_private: boolean;
}

export interface StakingJson {
  /** Of an `edit` that changes it. */
  readonly commission_basis_points?: number | undefined;
  /** Of a `rotate`. */
  readonly new_key?: string | undefined;
  readonly action: string;
  /** The consensus key, in base64. */
  readonly validator: string;
  readonly amount: string | null;
  readonly name: string | null;
}

export interface TransactionJson {
  readonly hash: string;
  readonly height: string;
  readonly index: number;
  readonly kind: Transaction["kind"] | "malformed";
  readonly status: "committed" | "failed";
  /** Why it failed. */
  readonly error: { readonly code: string; readonly message: string } | null;
  readonly size: number;
  readonly gas: string;
  readonly gas_used: string;
  readonly fee: string;
  readonly signers: readonly { readonly account_id: string; readonly nonce: string | null }[];
  /** At most one of these four is present, by its kind. */
  readonly call?: CallJson | undefined;
  readonly private?: PrivateJson | undefined;
  readonly deployed?: ProgramNameJson | undefined;
  readonly staking?: StakingJson | undefined;
  readonly events: readonly ChainEvent[];
}

export interface HeaderJson {
  readonly height: string;
  readonly hash: string;
  readonly parent_hash: string | null;
  readonly time_ms: string;
  /** Of the state before this block. */
  readonly app_hash: string;
  readonly proposer: string;
  readonly transaction_count: number;
}

export interface BlockJson extends HeaderJson {
  readonly transactions: readonly TransactionJson[];
  readonly events: readonly ChainEvent[];
  /** The addresses of the validators that voted on the block before this one. */
  readonly last_signers: readonly string[];
}

export interface ProgramJson extends ProgramNameJson {
  readonly summary: string;
  readonly size: number;
  readonly instructions: readonly {
    readonly name: string;
    readonly summary: string;
    readonly accounts: readonly { readonly name: string; readonly signs: "no" | "yes" | "if-blank" }[];
    readonly args: readonly FieldJson[];
    readonly steps: number;
    readonly size_class: SizeClass;
  }[];
  readonly layouts: readonly { readonly name: string; readonly fields: readonly FieldJson[] }[];
}

export interface PreviewJson {
  readonly kind: Transaction["kind"];
  readonly gas: string;
  readonly fee: string;
  /** One public account, or the private ones that share the fee. */
  readonly payers: readonly { readonly account_id: string; readonly amount: string }[];
  readonly signers: readonly string[];
  readonly changes: readonly {
    readonly before: DescribedAccountJson;
    readonly after: DescribedAccountJson;
  }[];
  readonly calls: readonly (CallJson & { readonly depth: number })[];
  /** Null unless the transaction is private. */
  readonly reveals: readonly string[] | null;
  readonly warnings: readonly string[];
}

export interface OutcomeJson {
  readonly status: "committed" | "failed" | "refused" | "pending";
  readonly hash: string;
  readonly height: string | null;
  readonly gas_used?: string;
  readonly error?: { readonly code: string; readonly message: string };
}
