// Whoever has seen a private transaction can send it again, and one that went stale works once more if its public
// accounts return to how they were. An expiry puts an end to that.

import { NssaError } from "../../protocol/errors.js";
import type { UnsignedTransaction } from "../../protocol/transaction.js";
import { formatTime } from "../../system/time-text.js";
import type { ChainHead } from "../reading/chain-facts.js";

/** Expiries are multiples of this, so that one says no more about its sender than the time of sending does. */
export const EXPIRY_STEP_MS = 600_000n;
/** How far a node's time may be ahead of this machine's: enough for a clock that is set to the wrong zone. */
export const NODE_TIME_LEAD_MS_MAX = 86_400_000;

export function isBelievableTime(timeMs: bigint): boolean {
  return timeMs <= Date.now() + NODE_TIME_LEAD_MS_MAX;
}

/** The one that was chosen, or else between one and two steps after the latest block. */
export function expiryFor({ timeMs }: ChainHead, chosen: bigint | null | undefined): bigint | undefined {
  if (chosen !== undefined) return chosen ?? undefined;
  if (isBelievableTime(timeMs)) return (timeMs / EXPIRY_STEP_MS + 2n) * EXPIRY_STEP_MS;
  throw new NssaError(
    "bad-clock",
    `The node's time, ${formatTime(timeMs)}, is over a day ahead of this machine's.`,
    {
      hint: "A private transaction's expiry comes from it. Set this machine's clock, or use another node.",
    },
  );
}

/** The block time, in Unix milliseconds, from which it can no longer run. Only private transactions have one. */
export function expiryOf(tx: UnsignedTransaction): bigint | undefined {
  return tx.kind === "private" ? tx.message.timeWindow.to : undefined;
}
