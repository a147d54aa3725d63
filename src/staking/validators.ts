import { equalBytes, NO_BYTES, toLittleEndian } from "../protocol/bytes.js";
import { consensusAddress } from "../protocol/consensus-key.js";
import { invariant } from "../protocol/errors.js";
import type { Parameters } from "../protocol/parameters.js";
import type { ConsensusKey } from "../protocol/staking-action.js";
import type { StateReader } from "../state/view.js";
import type { StakingContext } from "./context.js";
import { addToTotals } from "./supply.js";
import { LATER_KEYS, RANKING, SIGNING_KEYS, VALIDATORS, type Validator } from "./tables.js";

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

/** By any key that it has had. */
export function findValidator(state: StateReader, key: ConsensusKey): Validator | undefined {
  const address = consensusAddress(key);
  const validator = validatorWithAddress(state, address);
  const isItsKey =
    validator &&
    (equalBytes(validator.key, key) || equalBytes(LATER_KEYS.get(state, address)?.key ?? NO_BYTES, key));
  return isItsKey ? validator : undefined;
}

/** By the address of any key that it has had, as votes and evidence name it. */
export function validatorWithAddress(state: StateReader, address: Uint8Array): Validator | undefined {
  const validator = VALIDATORS.get(state, address);
  const later = validator ? undefined : LATER_KEYS.get(state, address);
  return later ? VALIDATORS.get(state, consensusAddress(later.first)) : validator;
}

export function signingKeyOf(state: StateReader, { key }: Pick<Validator, "key">): ConsensusKey {
  return SIGNING_KEYS.get(state, consensusAddress(key)) ?? key;
}

/** For an address that came from another of staking's records. */
export function validatorAt(state: StateReader, address: Uint8Array): Validator {
  const validator = validatorWithAddress(state, address);
  invariant(validator, "every validator that the state names is registered");
  return validator;
}

export function isTombstoned(validator: Validator): boolean {
  return validator.offenceHeight !== undefined;
}

export function isPunished(validator: Validator): boolean {
  return isTombstoned(validator) || validator.jailedUntilMs !== undefined;
}

export function isEligible(validator: Validator, parameters: Parameters): boolean {
  return !isPunished(validator) && hasEnoughStake(validator, parameters);
}

export function hasEnoughStake(
  { selfStake, stake }: Pick<Validator, "selfStake" | "stake">,
  { staking }: Parameters,
): boolean {
  return selfStake >= staking.minSelfStake && stake >= staking.tokensPerPower;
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

/** After a change of the parameters that say who is eligible. */
export function rankAfresh({ state, parameters }: StakingContext): void {
  for (const [key] of RANKING.scan(state)) RANKING.put(state, undefined, key);
  for (const [address, validator] of VALIDATORS.scan(state))
    if (isEligible(validator, parameters)) RANKING.put(state, validator, rankKey(validator.stake), address);
}

export function owed(validator: Validator): bigint {
  return validator.commission + validator.rewardPool;
}

/** Sorts the largest stake first. */
function rankKey(stake: bigint): Uint8Array {
  return toLittleEndian(2n ** 256n - 1n - stake, 32).reverse();
}
