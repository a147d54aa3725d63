// CometBFT halts for good on an update that it refuses, so updates are only ever the difference of two whole sets.

import { toHex } from "../protocol/bytes.js";
import { consensusAddress } from "../protocol/consensus-key.js";
import type { ConsensusKey } from "../protocol/staking-action.js";
import type { StateReader } from "../state/view.js";
import { sum } from "./amounts.js";
import type { StakingContext } from "./context.js";
import { ACTIVE_SET, RANKING, type Validator, type ValidatorPower } from "./tables.js";
import { isPunished, isTombstoned, signingKeyOf, validatorAt } from "./validators.js";

/** Proposer priorities reach a few times the total power, and cosmjs cannot read one above 2^53. */
export const TOTAL_POWER_MAX = 2n ** 48n;

export function activeSet(state: StateReader): readonly ValidatorPower[] {
  return ACTIVE_SET.get(state) ?? [];
}

/** Stores the set that the stakes now call for, and gives the updates that lead to it. */
export function updateValidatorSet({ state, parameters }: StakingContext): ValidatorPower[] {
  const { maxValidators, tokensPerPower } = parameters.staking;
  const before = activeSet(state);
  const ranked = RANKING.scan(state, { limit: Number(maxValidators) }).map(([, entry]) => ({
    key: signingKeyOf(state, entry),
    stake: entry.stake,
  }));
  const after = ranked.length > 0 ? powersOf(ranked, tokensPerPower) : caretakers(state, before);

  const leaving = new Map(before.map((member) => [toHex(member.publicKey), member]));
  const updates: ValidatorPower[] = [];
  for (const member of after) {
    if (leaving.get(toHex(member.publicKey))?.power !== member.power) updates.push(member);
    leaving.delete(toHex(member.publicKey));
  }
  for (const { publicKey } of leaving.values()) updates.push({ publicKey, power: 0n });
  if (updates.length > 0) ACTIVE_SET.put(state, after);
  return updates;
}

export function powersOf(
  ranked: readonly { readonly key: ConsensusKey; readonly stake: bigint }[],
  tokensPerPower: bigint,
): ValidatorPower[] {
  const powerOf = powerScale(ranked, tokensPerPower);
  return ranked.map(({ key, stake }) => ({ publicKey: key, power: powerOf(stake) }));
}

/** Halves every power as often as the total needs, so that a small change of stake rescales nobody else. */
export function powerScale(
  set: readonly { readonly stake: bigint }[],
  tokensPerPower: bigint,
): (stake: bigint) => bigint {
  const room = TOTAL_POWER_MAX - BigInt(set.length);
  const totalStake = sum(set.map(({ stake }) => stake));
  let divisor = tokensPerPower;
  while (totalStake / divisor > room) divisor *= 2n;
  return (stake) => stake / divisor || 1n;
}

/** When nobody is eligible, the least blameworthy of the present set stay on until somebody is. */
function caretakers(state: StateReader, members: readonly ValidatorPower[]): readonly ValidatorPower[] {
  const without = (isBarred: (validator: Validator) => boolean): ValidatorPower[] =>
    members.flatMap(({ publicKey, power }) => {
      const validator = validatorAt(state, consensusAddress(publicKey));
      return isBarred(validator) ? [] : [{ publicKey: signingKeyOf(state, validator), power }];
    });
  return [without(isPunished), without(isTombstoned)].find(({ length }) => length > 0) ?? members;
}
