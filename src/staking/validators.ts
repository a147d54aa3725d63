import { equalBytes, toLittleEndian } from "../protocol/bytes.js";
import { consensusAddress } from "../protocol/consensus-key.js";
import { invariant } from "../protocol/errors.js";
import type { Parameters } from "../protocol/parameters.js";
import type { ConsensusKey } from "../protocol/staking-action.js";
import type { StateReader } from "../state/view.js";
import type { StakingContext } from "./context.js";
import { addToTotals } from "./supply.js";
import { RANKING, VALIDATORS, type Validator } from "./tables.js";

export type ValidatorIdentity = Pick<Validator, "key" | "operator" | "name" | "commissionBasisPoints">;

export function newValidator(identity: ValidatorIdentity): Validator {
  return {
    ...identity,
    stake: 0n,
    selfStake: 0n,
    commission: 0n,
    rewardPool: 0n,
    rewardIndex: 0n,
    rewardCarry: 0n,
    jailedUntilMs: undefined,
    offenceHeight: undefined,
    blocksCounted: 0n,
    blocksMissed: 0,
  };
}

export function findValidator(state: StateReader, key: ConsensusKey): Validator | undefined {
  const validator = VALIDATORS.get(state, consensusAddress(key));
  return validator && equalBytes(validator.key, key) ? validator : undefined;
}

/** For an address that came from another of staking's records. */
export function validatorAt(state: StateReader, address: Uint8Array): Validator {
  const validator = VALIDATORS.get(state, address);
  invariant(validator, "every validator that the state names is registered");
  return validator;
}

export function isTombstoned(validator: Validator): boolean {
  return validator.offenceHeight !== undefined;
}

export function isPunished(validator: Validator): boolean {
  return isTombstoned(validator) || validator.jailedUntilMs !== undefined;
}

export function isEligible(validator: Validator, { staking }: Parameters): boolean {
  return (
    !isPunished(validator) &&
    validator.selfStake >= staking.minSelfStake &&
    validator.stake >= staking.tokensPerPower
  );
}

/** The only way a validator is written, which keeps the ranking and the totals true. */
export function saveValidator({ state, parameters }: StakingContext, validator: Validator): void {
  const address = consensusAddress(validator.key);
  const before = VALIDATORS.get(state, address) ?? newValidator(validator);
  VALIDATORS.put(state, validator, address);
  addToTotals(state, { stake: validator.stake - before.stake, rewards: owed(validator) - owed(before) });

  const [wasRanked, isRanked] = [isEligible(before, parameters), isEligible(validator, parameters)];
  if (wasRanked === isRanked && before.stake === validator.stake) return;
  if (wasRanked) RANKING.put(state, undefined, rankKey(before.stake), address);
  if (isRanked) RANKING.put(state, validator, rankKey(validator.stake), address);
}

export function owed(validator: Validator): bigint {
  return validator.commission + validator.rewardPool;
}

/** Sorts the largest stake first. */
function rankKey(stake: bigint): Uint8Array {
  return toLittleEndian(2n ** 256n - 1n - stake, 32).reverse();
}
