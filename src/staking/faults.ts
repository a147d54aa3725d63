// Double signing, which is slashed and final, and downtime, which only jails.

import { consensusAddress } from "../protocol/consensus-key.js";
import { at } from "../protocol/errors.js";
import type { ChainEvent } from "../protocol/events.js";
import { type StakingContext, stakingEvent, type Vote } from "./context.js";
import { Position } from "./position.js";
import { MISSED_BLOCKS, SLASH_QUEUE, STAKES, type Validator } from "./tables.js";
import { isPunished, isTombstoned, saveValidator, validatorAt, validatorWithAddress } from "./validators.js";

/** The rest wait for the next block, or until they are touched, so none escapes. */
export const SLASHES_PER_BLOCK_MAX = 200;

export interface Offence {
  readonly kind: "duplicate-vote" | "light-client-attack" | "unknown";
  readonly address: Uint8Array;
  readonly height: bigint;
}

export function tombstone(context: StakingContext, { kind, address: signer, height }: Offence): ChainEvent[] {
  const validator = validatorWithAddress(context.state, signer);
  if (kind === "unknown" || !validator || isTombstoned(validator)) return [];
  const address = consensusAddress(validator.key);
  validator.offenceHeight = height;
  saveValidator(context, validator);
  SLASH_QUEUE.put(context.state, { after: undefined }, address);
  MISSED_BLOCKS.put(context.state, undefined, address);
  return [stakingEvent("tombstoned", { validator: validator.key })];
}

/** Takes the penalty from the next stakes of tombstoned validators. */
export function slashStakes(context: StakingContext): ChainEvent[] {
  const { state, parameters } = context;
  const events: ChainEvent[] = [];
  let budget = SLASHES_PER_BLOCK_MAX;
  for (const [address, { after }] of SLASH_QUEUE.scan(state, { limit: budget })) {
    const accounts = STAKES.scan(state, { prefix: [address], after, limit: budget }).map(
      ([account]) => account,
    );
    const validator = validatorAt(state, address);
    for (const account of accounts)
      events.push(...new Position(state, parameters, validator, account).save(context));
    budget -= accounts.length;
    SLASH_QUEUE.put(state, budget > 0 ? undefined : { after: accounts.at(-1) }, address);
    if (budget === 0) break;
  }
  return events;
}

/** Records one vote in the validator's window, and jails it once it has missed too many. */
export function countVote(context: StakingContext, { address: signer, signed }: Vote): ChainEvent[] {
  const { state } = context;
  const { downtimeWindowBlocks, missedBlocksMax, jailSeconds } = context.parameters.slashing;
  const validator = validatorWithAddress(state, signer);
  if (!validator || isPunished(validator)) return [];

  const address = consensusAddress(validator.key);
  const slot = Number(validator.blocksCounted++ % downtimeWindowBlocks);
  const [byte, bit] = [slot >> 3, 1 << (slot & 7)];
  const ring = MISSED_BLOCKS.get(state, address);
  const wasSigned = ring === undefined || (at(ring, byte) & bit) === 0;
  if (signed !== wasSigned) {
    const changed = ring ? Uint8Array.from(ring) : new Uint8Array(Number((downtimeWindowBlocks + 7n) / 8n));
    changed[byte] = at(changed, byte) ^ bit;
    validator.blocksMissed += signed ? -1 : 1;
    MISSED_BLOCKS.put(state, validator.blocksMissed > 0 ? changed : undefined, address);
  }

  const isJailed = validator.blocksMissed > missedBlocksMax;
  if (isJailed) {
    validator.jailedUntilMs = context.timeMs + jailSeconds * 1000n;
    MISSED_BLOCKS.put(state, undefined, address);
  }
  saveValidator(context, validator);
  return isJailed ? [stakingEvent("jailed", { validator: validator.key })] : [];
}

/** Starts its window afresh. The validator is the caller's to save. */
export function forgetMisses({ state }: StakingContext, validator: Validator): void {
  validator.blocksCounted = 0n;
  validator.blocksMissed = 0;
  MISSED_BLOCKS.put(state, undefined, consensusAddress(validator.key));
}
