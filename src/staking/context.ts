import { formatConsensusKey } from "../protocol/consensus-key.js";
import { type AccountId, formatAccountId } from "../protocol/ids.js";
import type { Parameters } from "../protocol/parameters.js";
import type { ConsensusKey } from "../protocol/staking-action.js";
import type { StateView } from "../store/view.js";

/** The public accounts, as far as staking needs them. */
export interface StakingAccounts {
  /** Undefined unless authenticated transfer owns the account. */
  balanceOf(id: AccountId): bigint | undefined;
  setBalance(id: AccountId, balance: bigint): void;
}

export interface StakingContext {
  readonly state: StateView;
  readonly accounts: StakingAccounts;
  readonly parameters: Parameters;
  readonly chainId: string;
  readonly height: bigint;
  readonly timeMs: bigint;
}

/** On the block before this one. */
export interface Vote {
  readonly address: Uint8Array;
  readonly power: bigint;
  readonly signed: boolean;
}

export interface StakingEvent {
  readonly type: string;
  readonly attributes: readonly { readonly key: string; readonly value: string; readonly index: boolean }[];
}

interface EventFields {
  readonly action?: string;
  readonly account?: AccountId;
  readonly validator?: ConsensusKey;
  readonly amount?: bigint;
}

export function stakingEvent(
  type: string,
  { action, account, validator, amount }: EventFields,
): StakingEvent {
  const values = {
    action,
    account: account && formatAccountId(account),
    validator: validator && formatConsensusKey(validator),
    amount: amount?.toString(),
  };
  const attributes = Object.entries(values).flatMap(([key, value]) =>
    value === undefined ? [] : [{ key, value, index: key !== "amount" }],
  );
  return { type, attributes };
}
