import type { Account } from "../protocol/account.js";
import type { AccountId } from "../protocol/ids.js";
import type { EncryptedOutput } from "../protocol/output.js";
import type { Parameters } from "../protocol/parameters.js";
import type { Protocol } from "../protocol/versions.js";
import type { GenesisValidator } from "../staking/index.js";
import type { Program } from "../vm/program.js";
import type { KeyManifest } from "../zk/keys/manifest.js";

/** The `app_state` of a genesis file: everything that InitChain writes. */
export interface AppState {
  /** The chain starts with it. Its version is also that of the `app_state`. */
  readonly protocol: Protocol;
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
  /** Of a chain that goes on from another. It then has no programs here, and its accounts are only new ones. */
  readonly exported?: ExportReference | undefined;
}

export interface ExportReference {
  readonly chainId: string;
  readonly height: bigint;
  /** The old chain's after that height, to which the entries must hash. */
  readonly appHash: Uint8Array;
  /** Of the file. */
  readonly sha256: string;
  readonly size: number;
  readonly supply: bigint;
  readonly publicAccounts: number;
  readonly outputs: number;
  /** The file itself, if it is small. */
  readonly bytes?: Uint8Array | undefined;
}
