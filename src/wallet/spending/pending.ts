// What a user can do about transactions that could still run.

import { expiryOf, formatHash } from "../../client/index.js";
import { NssaError } from "../../protocol/errors.js";
import { quote } from "../../protocol/text.js";
import type { Chain } from "../chain-session.js";
import type { SentTransaction } from "../storage/chain-data.js";
import { Courier, type Receipt } from "./courier.js";
import { mayStillRun, nameOfSent, type OpenTransaction, Outbox } from "./outbox.js";

const HASH_DIGITS_MIN = 8;

export interface PendingTransaction {
  readonly hash: Uint8Array;
  readonly summary: string;
  /** The wallet sends only a `pending` one again. Anyone who has the bytes could send the others. */
  readonly status: SentTransaction["status"];
  readonly sentAtMs: bigint;
  /** When a private one can no longer run, in Unix milliseconds. */
  readonly expiresAtMs: bigint | undefined;
  /** A sentence on how long it could run. */
  readonly prospect: string;
}

function describe(
  { keyring }: Chain,
  { hash, summary, status, sentAtMs, signed }: OpenTransaction,
): PendingTransaction {
  return {
    hash,
    summary,
    status,
    sentAtMs,
    expiresAtMs: expiryOf(signed.tx),
    prospect: mayStillRun(keyring, signed.tx),
  };
}

export async function listPending(chain: Chain): Promise<PendingTransaction[]> {
  const outbox = new Outbox(chain);
  if (!chain.isOffline && outbox.open.length > 0) await chain.edit(() => outbox.refresh());
  return outbox.open.map((sent) => describe(chain, sent));
}

export function abandonPending(chain: Chain, hash: string | undefined): Promise<PendingTransaction[]> {
  const outbox = new Outbox(chain);
  return chain.edit(async () => {
    if (!chain.isOffline) await outbox.refresh();
    const chosen = hash === undefined ? outbox.open : [openWithHash(outbox, hash)];
    for (const sent of chosen) outbox.abandon(sent.hash);
    return chosen.map((sent) => describe(chain, { ...sent, status: "abandoned" }));
  });
}

export async function resendPending(chain: Chain, hash: string): Promise<Receipt> {
  const courier = new Courier(chain);
  const launched = await chain.edit(() => {
    const sent = openWithHash(courier.outbox, hash);
    return courier.launch(sent.signed, sent);
  });
  return courier.finish(launched, true);
}

function openWithHash({ open, chain }: Outbox, text: string): OpenTransaction {
  const start = text.trim().replace(/^0x/i, "").toUpperCase();
  const isMeant = ({ hash }: SentTransaction): boolean =>
    start.length >= HASH_DIGITS_MIN && formatHash(hash).startsWith(start);
  const [found, other] = open.filter(isMeant);
  if (found && !other) return found;
  const settled = !found && chain.data.sent.find(isMeant);
  const problem = settled
    ? `${nameOfSent(settled)} is settled: it is ${settled.status}.`
    : `${quote(text)} does not name one transaction of this wallet that could still run.`;
  throw new NssaError("not-pending", problem, {
    hint: `\`nssa wallet pending list\` shows those that could. Give a hash, or at least its first ${HASH_DIGITS_MIN} digits.`,
  });
}
