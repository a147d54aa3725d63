import type { Account } from "../protocol/account.js";
import type { AccountId } from "../protocol/ids.js";
import type { EncryptedOutput } from "../protocol/output.js";
import type { Parameters } from "../protocol/parameters.js";
import type { GenesisValidator } from "../staking/index.js";
import type { Program } from "../vm/program.js";
import type { KeyManifest } from "../zk/keys/manifest.js";

/** The `app_state` of a genesis file: everything that InitChain writes. */
export interface AppState {
  readonly parameters: Parameters;
  /** Without it, the chain refuses private transactions. */
  readonly keys?: KeyManifest | undefined;
  readonly programs: readonly { readonly name: string; readonly program: Program }[];
  /** The built-ins' own accounts, and the funded ones. */
  readonly accounts: readonly { readonly id: AccountId; readonly account: Account }[];
  /** Each output is encrypted as the first of a transaction. */
  readonly privateAccounts: readonly {
    readonly id: AccountId;
    readonly account: Account;
    readonly output: EncryptedOutput;
  }[];
  /** From the faucet to each recipient's vault. */
  readonly faucetPayouts: readonly { readonly recipient: AccountId; readonly amount: bigint }[];
  readonly validators: readonly GenesisValidator[];
}
