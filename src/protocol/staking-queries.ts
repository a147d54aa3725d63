// The JSON of the staking queries. Amounts and heights are decimal strings, and times are Unix milliseconds.

/** Of inactive validators in `validators`, and of stakes in `stakes`. */
export const STAKING_PAGE_MAX = 100;

/**
 * - `active`: in the validator set, or entering it within two blocks.
 * - `candidate`: eligible, but others have more stake and the set is full.
 * - `inactive`: its operator has less than the minimum staked.
 * - `jailed`: missed too many blocks, and stays out until its operator unjails it.
 * - `tombstoned`: signed twice, and is out for good.
 */
export type ValidatorStatus = "active" | "candidate" | "inactive" | "jailed" | "tombstoned";

export interface ValidatorJson {
  readonly name: string;
  /** Base64. */
  readonly consensus_key: string;
  /** The key that it registered with, if it has changed to another since. Events name it by this one. */
  readonly first_key?: string;
  /** Upper-case hex, as in block headers. */
  readonly address: string;
  readonly operator: string;
  readonly status: ValidatorStatus;
  /** "0" outside the set. */
  readonly power: string;
  readonly stake: string;
  readonly self_stake: string;
  readonly commission_basis_points: number;
  /** The earliest block time at which it may be unjailed; null unless it is jailed. */
  readonly jailed_until_ms: string | null;
  /** It missed `missed` of the last `counted` blocks that it was due to sign. `counted` grows to `window`. */
  readonly uptime: { readonly missed: number; readonly counted: number; readonly window: number };
}

export interface UnbondingJson {
  readonly amount: string;
  /** The tokens return in the first block that has reached both. */
  readonly completion_height: string;
  readonly completion_time_ms: string;
}

export interface StakeJson {
  /** The consensus key, in base64. */
  readonly validator: string;
  readonly validator_name: string;
  readonly validator_status: ValidatorStatus;
  readonly amount: string;
  /** What `withdraw` would pay now, an operator's commission included. */
  readonly rewards: string;
  readonly unbonding: readonly UnbondingJson[];
}

/** To get the next page, send a reply's `next` as `after`. It is null on the last page. */
export interface StakingQueries {
  /** The first page starts with the whole validator set, by power. */
  readonly validators: {
    readonly request: { readonly after?: string };
    readonly response: {
      readonly validators: readonly ValidatorJson[];
      readonly total_power: string;
      readonly next: string | null;
    };
  };
  /** By consensus key or by address. */
  readonly validator: { readonly request: { readonly validator: string }; readonly response: ValidatorJson };
  readonly stakes: {
    readonly request: { readonly account_id: string; readonly after?: string };
    readonly response: { readonly stakes: readonly StakeJson[]; readonly next: string | null };
  };
}
