import { toLittleEndian } from "../protocol/bytes.js";
import { consensusAddress } from "../protocol/consensus-key.js";
import { invariant } from "../protocol/errors.js";
import type { ChainEvent } from "../protocol/events.js";
import { WORD_MAX } from "../protocol/limits.js";
import type { Parameters } from "../protocol/parameters.js";
import { Refusal } from "../protocol/refusal.js";
import type { StateReader } from "../state/view.js";
import { least } from "./amounts.js";
import { type StakingContext, stakingEvent } from "./context.js";
import { Position, withMovement } from "./position.js";
import { addRewards } from "./rewards.js";
import {
  type QueuedUnbonding,
  UNBONDING_DEADLINES,
  UNBONDING_QUEUE,
  UNBONDINGS_MAX,
  type Unbonding,
} from "./tables.js";
import { validatorAt } from "./validators.js";

/** More than a block of the default gas cap can begin, so that dust builds no queue. The rest wait. */
export const PAYOUTS_PER_BLOCK_MAX = 4_000;

type QueueEntry = readonly [key: Uint8Array, unbonding: QueuedUnbonding];

export function completionHeight(startHeight: bigint, { staking }: Parameters): bigint {
  return startHeight + staking.unbondingBlocks;
}

type UnbondingEnd = (unbonding: Pick<Unbonding, "height" | "endsMs">) => bigint;

/** When each ends. After a vote has shortened the period, none that began earlier may hold up those behind it. */
export function unbondingEnds(state: StateReader): UnbondingEnd {
  const deadlines = UNBONDING_DEADLINES.scan(state).map(([, deadline]) => deadline);
  return ({ height, endsMs }) =>
    deadlines.reduce(
      (end, deadline) => (height < deadline.height ? least(end, deadline.endsMs) : end),
      endsMs,
    );
}

export function shortenUnbondings({ state, height, timeMs, parameters }: StakingContext): void {
  const endsMs = timeMs + parameters.staking.unbondingSeconds * 1000n;
  UNBONDING_DEADLINES.put(state, { height, endsMs }, toLittleEndian(height, 8).reverse());
}

export function beginUnbonding(context: StakingContext, position: Position, amount: bigint): void {
  const { state, height, timeMs, parameters } = context;
  const { stake, account, validator } = position;
  const endsMs = timeMs + parameters.staking.unbondingSeconds * 1000n;
  stake.unbondings = withMovement(stake.unbondings, { height, amount, endsMs });
  if (stake.unbondings.length > UNBONDINGS_MAX)
    throw new Refusal(
      "too-many-unbondings",
      `This account already has ${UNBONDINGS_MAX} unbondings from this validator, which is the limit.`,
      { hint: "Wait for the oldest to finish." },
    );
  position.changeAmount(-amount);
  const key = [toLittleEndian(height, 8).reverse(), consensusAddress(validator.key), account];
  UNBONDING_QUEUE.put(state, { height, endsMs, validator: validator.key, account }, ...key);
}

export function finishUnbondings(context: StakingContext): ChainEvent[] {
  const { state, parameters } = context;
  const events: ChainEvent[] = [];
  for (const [key, { height, validator, account }] of dueUnbondings(context)) {
    UNBONDING_QUEUE.put(state, undefined, key);

    const position = new Position(
      state,
      parameters,
      validatorAt(state, consensusAddress(validator)),
      account,
    );
    const [entry, ...later] = position.stake.unbondings;
    invariant(entry?.height === height, "a stake's unbondings finish in the order that they began");
    position.stake.unbondings = later;
    const amount = payOut(context, position, entry.amount);
    // What a full account cannot take waits among its rewards.
    addRewards(position.validator, position.stake, entry.amount - amount);
    events.push(...position.save(context), stakingEvent("unbonded", { account, validator, amount }));
  }
  return events;
}

/** Reads in growing pages: most blocks need look at only one entry, and each scan sorts the block's writes. */
function dueUnbondings({ state, height, timeMs, parameters }: StakingContext): QueueEntry[] {
  const due: QueueEntry[] = [];
  let endOf: UnbondingEnd | undefined;
  while (due.length < PAYOUTS_PER_BLOCK_MAX) {
    const limit = Math.min(due.length + 1, PAYOUTS_PER_BLOCK_MAX - due.length);
    const page = UNBONDING_QUEUE.scan(state, { after: due.at(-1)?.[0], limit });
    for (const entry of page) {
      const [, queued] = entry;
      endOf ??= unbondingEnds(state);
      if (timeMs < endOf(queued) || height < completionHeight(queued.height, parameters)) return due;
      due.push(entry);
    }
    if (page.length < limit) break;
  }
  return due;
}

/** Pays as much of `amount` as the account has room for, and says how much that was. */
export function payOut({ accounts }: StakingContext, { account }: Position, amount: bigint): bigint {
  const balance = accounts.balanceOf(account);
  invariant(balance !== undefined, "authenticated transfer owns every staker's account");
  const paid = least(amount, WORD_MAX - balance);
  if (paid > 0n) accounts.setBalance(account, balance + paid);
  return paid;
}
