import { toHex } from "../protocol/bytes.js";
import type { ChainEvent } from "../protocol/events.js";
import type { AccountId } from "../protocol/ids.js";
import type { Parameters } from "../protocol/parameters.js";
import type { ConsensusKey } from "../protocol/staking-action.js";
import { type StakingContext, stakingEvent, type Vote } from "./context.js";
import { countVote, forgetMisses, type Offence, slashStakes, tombstone } from "./faults.js";
import { Position } from "./position.js";
import { type BlockEarnings, distributeRewards } from "./rewards.js";
import type { ValidatorPower } from "./tables.js";
import { ACTIVE_SET, VALIDATORS } from "./tables.js";
import { finishUnbondings, shortenUnbondings } from "./unbonding.js";
import { updateValidatorSet } from "./validator-set.js";
import { newValidator, rankAfresh, saveValidator, signingKeyOf } from "./validators.js";

export interface GenesisValidator {
  readonly name: string;
  readonly consensusKey: ConsensusKey;
  readonly operator: AccountId;
  readonly commissionBasisPoints: number;
  /** Part of the genesis supply: no account pays for it. */
  readonly stake: bigint;
  /** It is in the export that the genesis names, and its stakes come from there. */
  readonly isCarried?: boolean | undefined;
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

/** For a state that comes from another chain. Whoever is left out is jailed, so its stakers keep all that they have. */
export function restartStaking(
  context: StakingContext,
  validators: readonly GenesisValidator[],
): ValidatorPower[] {
  const { state } = context;
  const carried = new Set(
    validators.flatMap(({ consensusKey, isCarried }) => (isCarried ? toHex(consensusKey) : [])),
  );
  for (const [, validator] of VALIDATORS.scan(state)) {
    const goesOn = carried.has(toHex(signingKeyOf(state, validator)));
    validator.jailedUntilMs = goesOn ? undefined : (validator.jailedUntilMs ?? context.timeMs);
    forgetMisses(context, validator);
    saveValidator(context, validator);
  }
  ACTIVE_SET.put(state, undefined);
  return initStaking(
    context,
    validators.filter(({ isCarried }) => !isCarried),
  );
}

/** Brings the records into line with the context's parameters, which were `before` until now. */
export function adoptParameters(context: StakingContext, before: Parameters): void {
  const { staking, slashing } = context.parameters;
  if (
    staking.minSelfStake !== before.staking.minSelfStake ||
    staking.tokensPerPower !== before.staking.tokensPerPower
  )
    rankAfresh(context);
  if (staking.unbondingSeconds < before.staking.unbondingSeconds) shortenUnbondings(context);
  const { downtimeWindowBlocks, missedBlocksMax } = before.slashing;
  // Misses that were within the old limit must not jail anyone under the new.
  if (slashing.downtimeWindowBlocks === downtimeWindowBlocks && slashing.missedBlocksMax >= missedBlocksMax)
    return;
  for (const [, validator] of VALIDATORS.scan(context.state)) {
    forgetMisses(context, validator);
    saveValidator(context, validator);
  }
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
