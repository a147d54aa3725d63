// A block's reward moves one index for each validator. A staker's part is worked out only when its stake is touched.

import { toHex } from "../protocol/bytes.js";
import { BASIS_POINTS } from "../protocol/parameters.js";
import { sum } from "./amounts.js";
import type { StakingContext, Vote } from "./context.js";
import { addToTotals, readTotals } from "./supply.js";
import type { Stake, Validator } from "./tables.js";
import { saveValidator, validatorWithAddress } from "./validators.js";

/** Above any u128 stake, so a single token moves the index; and decimal, so round stakes divide it exactly. */
export const REWARD_SCALE = 10n ** 42n;

export interface BlockEarnings {
  readonly proposer: Uint8Array;
  readonly votes: readonly Vote[];
  /** Public and private, already taken from their payers. */
  readonly fees: bigint;
}

export function distributeRewards(context: StakingContext, { proposer, votes, fees }: BlockEarnings): void {
  const { state } = context;
  const { blockReward, proposerBasisPoints } = context.parameters.rewards;
  const { unassigned } = readTotals(state);
  const total = blockReward + fees + unassigned;
  const forSigners = (total * (BASIS_POINTS - proposerBasisPoints)) / BASIS_POINTS;

  const signers = votes.filter(({ signed, power }) => signed && power > 0n);
  const signedPower = sum(signers.map(({ power }) => power));
  const shares = new Map<string, { readonly address: Uint8Array; readonly amount: bigint }>();
  const award = (address: Uint8Array, amount: bigint): void => {
    shares.set(toHex(address), { address, amount: amount + (shares.get(toHex(address))?.amount ?? 0n) });
  };
  for (const { address, power } of signers) award(address, (forSigners * power) / signedPower);
  award(proposer, total - sum(Array.from(shares.values(), ({ amount }) => amount)));

  let unclaimed = 0n;
  for (const { address, amount } of shares.values()) {
    if (amount === 0n) continue;
    const validator = validatorWithAddress(state, address);
    if (validator) {
      accrue(validator, amount);
      saveValidator(context, validator);
    } else unclaimed += amount;
  }
  addToTotals(state, { minted: blockReward, unassigned: unclaimed - unassigned });
}

function accrue(validator: Validator, reward: bigint): void {
  // It goes on signing for two blocks after its last stake has left.
  if (validator.stake === 0n) {
    validator.commission += reward;
    return;
  }
  const commission = (reward * BigInt(validator.commissionBasisPoints)) / BASIS_POINTS;
  const scaled = (reward - commission) * REWARD_SCALE + validator.rewardCarry;
  validator.commission += commission;
  validator.rewardPool += reward - commission;
  validator.rewardIndex += scaled / validator.stake;
  validator.rewardCarry = scaled % validator.stake;
}

/** Must come before any change to the stake's amount. */
export function settleRewards(validator: Validator, stake: Stake): void {
  stake.earned += stake.amount * (validator.rewardIndex - stake.rewardIndex);
  stake.rewardIndex = validator.rewardIndex;
}

/** Moves tokens into a stake's rewards, or out of them if `amount` is negative. */
export function addRewards(validator: Validator, stake: Stake, amount: bigint): void {
  validator.rewardPool += amount;
  stake.earned += amount * REWARD_SCALE;
}
