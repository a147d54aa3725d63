import { formatConsensusKey } from "../protocol/consensus-key.js";
import { type ChainEvent, chainEvent } from "../protocol/events.js";
import { type AccountId, formatId } from "../protocol/ids.js";
import type { Parameters } from "../protocol/parameters.js";
import type { ConsensusKey } from "../protocol/staking-action.js";
import type { StateView } from "../state/view.js";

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

interface EventFields {
  readonly action?: string;
  readonly account?: AccountId;
  readonly validator?: ConsensusKey;
  readonly amount?: bigint;
}

export function stakingEvent(type: string, { action, account, validator, amount }: EventFields): ChainEvent {
  const values = {
    action,
    account: account && formatId(account),
    validator: validator && formatConsensusKey(validator),
    amount: amount?.toString(),
  };
  const given = Object.entries(values).filter((entry): entry is [string, string] => entry[1] !== undefined);
  return chainEvent(type, Object.fromEntries(given), ["action", "account", "validator"]);
}
