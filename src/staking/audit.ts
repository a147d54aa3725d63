import { equalBytes } from "../protocol/bytes.js";
import { invariant } from "../protocol/errors.js";
import { quote } from "../protocol/text.js";
import type { StateReader } from "../state/view.js";
import { sum, sumAmounts } from "./amounts.js";
import { REWARD_SCALE, settleRewards } from "./rewards.js";
import { readTotals } from "./supply.js";
import { RANKING, STAKES, STAKES_BY_ACCOUNT, UNBONDING_QUEUE, VALIDATORS } from "./tables.js";
import { findValidator, isPunished, owed } from "./validators.js";

/** Recounts every record, and throws if a running total or an index disagrees. Too slow for each block. */
export function auditStaking(state: StateReader): void {
  const validators = VALIDATORS.scan(state);
  const allStakes = validators.flatMap(([address, validator]) => {
    const name = quote(validator.name);
    const entries = STAKES.scan(state, { prefix: [address] });
    for (const [account, stake] of entries) {
      settleRewards(validator, stake);
      invariant(STAKES_BY_ACCOUNT.get(state, account, address), `each stake with ${name} is indexed`);
    }
    const stakes = entries.map(([, stake]) => stake);
    const own = entries.find(([account]) => equalBytes(account, validator.operator));
    const earned = sum(stakes.map((stake) => stake.earned)) + validator.rewardCarry;
    invariant(sumAmounts(stakes) === validator.stake, `the stakes with ${name} add up`);
    invariant(own?.[1].amount === validator.selfStake, `the self-stake of ${name} is its operator's`);
    invariant(earned === validator.rewardPool * REWARD_SCALE, `the rewards with ${name} add up`);
    return stakes;
  });

  const totals = readTotals(state);
  const unbondings = allStakes.flatMap((stake) => stake.unbondings);
  invariant(totals.stake === sumAmounts(allStakes), "the total stake adds up");
  invariant(totals.unbonding === sumAmounts(unbondings), "the total unbonding adds up");
  invariant(totals.rewards === sum(validators.map(([, validator]) => owed(validator))), "the rewards add up");
  invariant(UNBONDING_QUEUE.scan(state).length === unbondings.length, "each unbonding is queued once");
  invariant(STAKES_BY_ACCOUNT.scan(state).length === allStakes.length, "only stakes are indexed");
  for (const [, { key, stake }] of RANKING.scan(state)) {
    const validator = findValidator(state, key);
    invariant(validator?.stake === stake && !isPunished(validator), "the ranking is up to date");
  }
}
