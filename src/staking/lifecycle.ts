import type { ChainEvent } from "../protocol/events.js";
import type { AccountId } from "../protocol/ids.js";
import type { ConsensusKey } from "../protocol/staking-action.js";
import { type StakingContext, stakingEvent, type Vote } from "./context.js";
import { countVote, type Offence, slashStakes, tombstone } from "./faults.js";
import { Position } from "./position.js";
import { type BlockEarnings, distributeRewards } from "./rewards.js";
import type { ValidatorPower } from "./tables.js";
import { finishUnbondings } from "./unbonding.js";
import { updateValidatorSet } from "./validator-set.js";
import { newValidator } from "./validators.js";

export interface GenesisValidator {
  readonly name: string;
  readonly consensusKey: ConsensusKey;
  readonly operator: AccountId;
  readonly commissionBasisPoints: number;
  /** Part of the genesis supply: no account pays for it. */
  readonly stake: bigint;
}

/** Registers the validators of a valid genesis, and gives the first validator set. */
export function initStaking(
  context: StakingContext,
  validators: readonly GenesisValidator[],
): ValidatorPower[] {
  for (const { name, consensusKey: key, operator, commissionBasisPoints, stake } of validators) {
    const validator = newValidator({ key, operator, name, commissionBasisPoints });
    const position = new Position(context.state, context.parameters, validator, operator);
    position.changeAmount(stake);
    position.save(context);
  }
  return updateValidatorSet(context);
}

export function beginStakingBlock(
  context: StakingContext,
  { votes, evidence }: { readonly votes: readonly Vote[]; readonly evidence: readonly Offence[] },
): ChainEvent[] {
  return [
    ...evidence.flatMap((offence) => tombstone(context, offence)),
    ...slashStakes(context),
    ...votes.flatMap((vote) => countVote(context, vote)),
  ];
}

export function endStakingBlock(
  context: StakingContext,
  earnings: BlockEarnings,
): { readonly events: ChainEvent[]; readonly validatorUpdates: ValidatorPower[] } {
  distributeRewards(context, earnings);
  const reward = stakingEvent("reward", { amount: context.parameters.rewards.blockReward + earnings.fees });
  return { events: [reward, ...finishUnbondings(context)], validatorUpdates: updateValidatorSet(context) };
}
