import { equalBytes } from "../protocol/bytes.js";
import { consensusAddress } from "../protocol/consensus-key.js";
import type { ChainEvent } from "../protocol/events.js";
import type { AccountId } from "../protocol/ids.js";
import { BASIS_POINTS, type Parameters } from "../protocol/parameters.js";
import type { StateReader } from "../state/view.js";
import { least, sumAmounts } from "./amounts.js";
import { type StakingContext, stakingEvent } from "./context.js";
import { addRewards, REWARD_SCALE, settleRewards } from "./rewards.js";
import { addToTotals } from "./supply.js";
import {
  DEPOSITS_MAX,
  type Movement,
  STAKES,
  STAKES_BY_ACCOUNT,
  type Stake,
  type Validator,
} from "./tables.js";
import { saveValidator } from "./validators.js";

/** The validator set of a block follows from the stakes as they were this many blocks earlier. */
const SET_DELAY_BLOCKS = 2n;

/**
 * An account's stake together with its validator, brought up to date: rewards so far are counted, and any
 * penalty is taken. Changes reach the state only on `save`.
 */
export class Position {
  readonly validator: Validator;
  readonly account: AccountId;
  readonly stake: Stake;
  readonly isOperator: boolean;
  readonly #address: Uint8Array;
  readonly #isStored: boolean;
  readonly #unbondingBefore: bigint;
  #burned = 0n;

  constructor(state: StateReader, parameters: Parameters, validator: Validator, account: AccountId) {
    this.validator = validator;
    this.account = account;
    this.isOperator = equalBytes(account, validator.operator);
    this.#address = consensusAddress(validator.key);
    const stored = STAKES.get(state, this.#address, account);
    this.#isStored = stored !== undefined;
    this.stake = stored ?? {
      amount: 0n,
      rewardIndex: 0n,
      earned: 0n,
      deposits: [],
      unbondings: [],
      isSlashed: false,
    };
    this.#unbondingBefore = sumAmounts(this.stake.unbondings);
    settleRewards(validator, this.stake);
    if (validator.offenceHeight !== undefined && !this.stake.isSlashed)
      this.#slash(validator.offenceHeight, parameters.slashing.doubleSignBasisPoints);
  }

  /** Whole tokens, with the commission if the account is the operator. */
  get rewards(): bigint {
    return this.stake.earned / REWARD_SCALE + (this.isOperator ? this.validator.commission : 0n);
  }

  takeRewards(amount: bigint): void {
    const fromCommission = this.isOperator ? least(amount, this.validator.commission) : 0n;
    this.validator.commission -= fromCommission;
    addRewards(this.validator, this.stake, fromCommission - amount);
  }

  /** Bonds tokens, or releases them if `amount` is negative. */
  changeAmount(amount: bigint): void {
    const { validator, stake } = this;
    stake.amount += amount;
    validator.stake += amount;
    if (this.isOperator) validator.selfStake += amount;
    // The last staker to leave takes the fraction that had not divided.
    if (amount < 0n && validator.stake === 0n) {
      stake.earned += validator.rewardCarry;
      validator.rewardCarry = 0n;
    }
  }

  deposit(amount: bigint, height: bigint): void {
    this.changeAmount(amount);
    this.stake.deposits = withMovement(this.stake.deposits, { height, amount }).slice(-DEPOSITS_MAX);
  }

  /** Writes both records, and gives the event of any penalty. */
  save(context: StakingContext): ChainEvent[] {
    const { state } = context;
    const { validator, account, stake } = this;
    const isEmpty = stake.amount === 0n && stake.unbondings.length === 0 && this.rewards === 0n;
    // An operator's stake is always kept, since commission can still arrive after it has left.
    const isKept = !isEmpty || this.isOperator;
    if (!isKept) validator.rewardCarry += stake.earned;
    STAKES.put(state, isKept ? stake : undefined, this.#address, account);
    if (isKept !== this.#isStored) STAKES_BY_ACCOUNT.put(state, isKept || undefined, account, this.#address);
    saveValidator(context, validator);
    const burned = this.#burned;
    addToTotals(state, { unbonding: sumAmounts(stake.unbondings) - this.#unbondingBefore, burned });
    return burned > 0n
      ? [stakingEvent("slashed", { account, validator: validator.key, amount: burned })]
      : [];
  }

  /** Burns a fraction of what stood behind the offending vote, wherever those tokens are now. */
  #slash(offenceHeight: bigint, basisPoints: bigint): void {
    const { stake } = this;
    const isLater = ({ height }: Movement): boolean => height > offenceHeight - SET_DELAY_BLOCKS;
    const leaving = stake.unbondings.filter(isLater);
    const bondedThen = stake.amount + sumAmounts(leaving) - sumAmounts(stake.deposits.filter(isLater));
    const penalty = bondedThen > 0n ? (bondedThen * basisPoints) / BASIS_POINTS : 0n;
    const burn = (available: bigint): bigint => {
      const amount = least(available, penalty - this.#burned);
      this.#burned += amount;
      return amount;
    };
    for (const entry of leaving) entry.amount -= burn((entry.amount * basisPoints) / BASIS_POINTS);
    this.changeAmount(-burn(stake.amount));
    // What rounding left, if no stake is still bonded.
    for (const entry of leaving) entry.amount -= burn(entry.amount);
    stake.isSlashed = true;
  }
}

/** Appends a movement, or adds it to the last one if that is of the same block. */
export function withMovement<T extends Movement>(movements: readonly T[], next: T): T[] {
  const last = movements.at(-1);
  if (last?.height !== next.height) return [...movements, next];
  return [...movements.slice(0, -1), { ...last, amount: last.amount + next.amount }];
}
