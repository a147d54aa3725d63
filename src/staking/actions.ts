// The staking transactions.

import { formatConsensusKey } from "../protocol/consensus-key.js";
import type { ChainEvent } from "../protocol/events.js";
import { type AccountId, formatAccountId } from "../protocol/ids.js";
import { Refusal } from "../protocol/refusal.js";
import type { StakingAction } from "../protocol/staking-action.js";
import { plural, quote } from "../protocol/text.js";
import { type StakingContext, stakingEvent } from "./context.js";
import { forgetMisses } from "./faults.js";
import {
  changeValidator,
  checkCommission,
  checkKeyIsFree,
  checkKeyProof,
  checkName,
  refuseTombstoned,
} from "./identity.js";
import { Position } from "./position.js";
import type { Validator } from "./tables.js";
import { beginUnbonding, payOut } from "./unbonding.js";
import { findValidator, newValidator } from "./validators.js";

type Registration = Extract<StakingAction, { kind: "register" }>;

/** Throws a `Refusal`, after which the state that it was given must be dropped. */
export function runStakingAction(
  context: StakingContext,
  signers: readonly AccountId[],
  action: StakingAction,
): ChainEvent[] {
  const account = stakerOf(context, signers);
  const validator =
    action.kind === "register"
      ? register(context, account, action)
      : findValidator(context.state, action.validator);
  if (!validator)
    throw new Refusal(
      "unknown-validator",
      `No validator has the key ${formatConsensusKey(action.validator)}.`,
      {
        hint: "`nssa wallet staking validators` lists them.",
      },
    );
  const position = new Position(context.state, context.parameters, validator, account);
  const amount = apply(context, position, action);
  const event = stakingEvent("staking", { action: action.kind, account, validator: validator.key, amount });
  return [event, ...position.save(context)];
}

/** Gives the tokens moved. */
function apply(context: StakingContext, position: Position, action: StakingAction): bigint | undefined {
  switch (action.kind) {
    case "register":
    case "stake":
      stake(context, position, action.amount);
      return action.amount;
    case "unstake":
      unstake(context, position, action.amount);
      return action.amount;
    case "withdraw":
      return withdraw(context, position);
    case "unjail":
      unjail(context, position);
      return undefined;
    case "edit":
    case "rotate":
      changeValidator(context, position, action);
      return undefined;
  }
}

function stakerOf({ accounts }: StakingContext, signers: readonly AccountId[]): AccountId {
  const [account] = signers;
  if (!account || signers.length > 1)
    throw new Refusal("bad-staker", `A staking transaction has one signer, and this has ${signers.length}.`);
  if (accounts.balanceOf(account) === undefined)
    throw new Refusal(
      "bad-staker",
      `${formatAccountId(account)} cannot stake, since authenticated transfer does not own it.`,
      { hint: "Use a public account that holds native tokens." },
    );
  return account;
}

function register(context: StakingContext, operator: AccountId, action: Registration): Validator {
  const { validator: key, name, commissionBasisPoints, amount } = action;
  const { minSelfStake } = context.parameters.staking;
  checkName(name);
  checkCommission(commissionBasisPoints);
  if (amount < minSelfStake)
    throw new Refusal(
      "stake-too-low",
      `Registering takes a stake of ${minSelfStake} or more, not ${amount}.`,
    );
  checkKeyIsFree(context, key, operator);
  // Before the curve arithmetic, which an account with no tokens should not be able to cause.
  balanceAfter(context, operator, amount);
  checkKeyProof(context, key, action.keyProof, operator);
  return newValidator({ key, operator, name, commissionBasisPoints });
}

function balanceAfter({ accounts }: StakingContext, account: AccountId, amount: bigint): bigint {
  const balance = accounts.balanceOf(account) ?? 0n;
  if (balance >= amount) return balance - amount;
  throw new Refusal(
    "stake-unaffordable",
    `${formatAccountId(account)} has ${balance} after any fee, which is too little to stake ${amount}.`,
  );
}

function stake(context: StakingContext, position: Position, amount: bigint): void {
  refuseTombstoned(position.validator);
  if (amount === 0n) throw new Refusal("stake-too-low", "The amount to stake is 0.");
  context.accounts.setBalance(position.account, balanceAfter(context, position.account, amount));
  position.deposit(amount, context.height);
}

function unstake(context: StakingContext, position: Position, amount: bigint): void {
  const { validator, account, stake } = position;
  if (amount === 0n) throw new Refusal("stake-too-low", "The amount to unstake is 0.");
  if (amount > stake.amount)
    throw new Refusal(
      "not-enough-staked",
      `${formatAccountId(account)} has ${stake.amount} staked with ${quote(validator.name)}, not ${amount}.`,
    );
  beginUnbonding(context, position, amount);
}

function withdraw(context: StakingContext, position: Position): bigint {
  const { validator, account, rewards } = position;
  const paid = payOut(context, position, rewards);
  if (paid === 0n)
    throw new Refusal(
      "nothing-to-withdraw",
      rewards === 0n
        ? `${formatAccountId(account)} has no rewards with ${quote(validator.name)}.`
        : `${formatAccountId(account)} holds the largest possible balance, and has no room for rewards.`,
    );
  position.takeRewards(paid);
  return paid;
}

function unjail(context: StakingContext, { validator, isOperator }: Position): void {
  const { timeMs, parameters } = context;
  const name = quote(validator.name);
  const { minSelfStake } = parameters.staking;
  if (!isOperator)
    throw new Refusal("not-operator", `Only ${formatAccountId(validator.operator)} can unjail ${name}.`);
  refuseTombstoned(validator);
  if (validator.jailedUntilMs === undefined) throw new Refusal("not-jailed", `${name} is not jailed.`);
  if (timeMs < validator.jailedUntilMs) {
    const seconds = (validator.jailedUntilMs - timeMs + 999n) / 1000n;
    throw new Refusal("still-jailed", `${name} stays jailed for another ${plural(seconds, "second")}.`);
  }
  if (validator.selfStake < minSelfStake)
    throw new Refusal(
      "stake-too-low",
      `The operator of ${name} has ${validator.selfStake} staked, and needs ${minSelfStake} to return.`,
    );
  validator.jailedUntilMs = undefined;
  forgetMisses(context, validator);
}
