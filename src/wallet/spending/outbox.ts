// Transactions are written down before they leave, and kept for as long as they could run, so that a retry finds
// them and never pays twice.

import {
  excludes,
  expiryOf,
  type Fate,
  formatHash,
  type Outcome,
  type SignedTransaction,
  signedFromBytes,
} from "../../client/index.js";
import { equalBytes, toHex } from "../../protocol/bytes.js";
import { at } from "../../protocol/errors.js";
import { type AccountId, formatAccountId } from "../../protocol/ids.js";
import { printable } from "../../protocol/text.js";
import type { Transaction } from "../../protocol/transaction.js";
import { mapAtOnce } from "../../system/at-once.js";
import { formatTime } from "../../system/time-text.js";
import type { Chain } from "../chain-session.js";
import { type Keyring, nameOf } from "../keys/keyring.js";
import { RECORDS_MAX, type SentTransaction } from "../storage/chain-data.js";

/** For this long after a transaction was sent, asking for the same again is a retry if its outcome was never told. */
const RETRY_WINDOW_MS = 24 * 60 * 60 * 1000;
/** A waiter may queue for the wallet's lock. Past this, a live process of its id is taken to be another one. */
const WAITER_GRACE_MS = 15 * 60_000;

export const UNKNOWN_FATE =
  "Its nonce has been used, and this node does not show by what. It may have run, and cannot run again: check the balance before sending again.";

/** The hashes that this process waits for. In a container, each run of a command may have the same id. */
const awaitedHere = new Set<string>();

export type NewRecord = Pick<SentTransaction, "summary" | "accounts" | "intent">;

/** One that could still run. */
export type OpenTransaction = SentTransaction & { readonly signed: SignedTransaction };

export const isRecent = ({ sentAtMs }: SentTransaction): boolean =>
  Date.now() - Number(sentAtMs) < RETRY_WINDOW_MS;

export const sharesAccount = (sent: SentTransaction, accounts: readonly AccountId[]): boolean =>
  sent.accounts.some((id) => accounts.some((other) => equalBytes(other, id)));

export const nameOfSent = ({ summary, hash }: SentTransaction): string => `${summary} (${formatHash(hash)})`;

export class Outbox {
  constructor(readonly chain: Chain) {}

  /** Oldest first. */
  get open(): OpenTransaction[] {
    return this.chain.data.sent.flatMap((sent) =>
      sent.bytes ? { ...sent, signed: signedFromBytes(sent.bytes) } : [],
    );
  }

  get pending(): OpenTransaction[] {
    return this.open.filter(({ status }) => status === "pending");
  }

  find(hash: Uint8Array): SentTransaction | undefined {
    return this.chain.data.sent.find((sent) => equalBytes(sent.hash, hash));
  }

  /** An earlier attempt at the same request, which has landed or still may, and whose sender never heard. */
  unreported(intent: Uint8Array): SentTransaction | undefined {
    return this.chain.data.sent.find((sent) => {
      const mayHaveRun = (sent.status === "committed" || sent.status === "unknown") && isRecent(sent);
      const mayHavePaid = sent.status === "pending" || mayHaveRun;
      return mayHavePaid && !sent.isReported && !isAwaited(sent) && equalBytes(sent.intent, intent);
    });
  }

  /** Earlier attempts at the same request that did not run, and still could. */
  rivalsOf(intent: Uint8Array): OpenTransaction[] {
    return this.open.filter(
      (sent) => (sent.status === "refused" || sent.status === "failed") && equalBytes(sent.intent, intent),
    );
  }

  /** Records that this command is about to send, or resend, these bytes. */
  remember({ hash, bytes }: SignedTransaction, record: NewRecord, spendsOwn: boolean): void {
    const { data, context } = this.chain;
    const waiter = { pid: process.pid, untilMs: BigInt(Date.now() + 2 * context.waitMs + WAITER_GRACE_MS) };
    const state = {
      status: "pending",
      height: undefined,
      gasUsed: 0n,
      problem: undefined,
      isReported: false,
    } as const;
    awaitedHere.add(toHex(hash));
    const others = data.sent.filter((sent) => !equalBytes(sent.hash, hash));
    const dropped = new Set(others.filter((sent) => !sent.bytes).slice(0, -RECORDS_MAX + 1));
    const { summary, accounts, intent } = record;
    const sent = {
      summary,
      accounts,
      intent,
      spendsOwn,
      ...state,
      hash,
      bytes,
      waiter,
      sentAtMs: BigInt(Date.now()),
    };
    data.sent = [...others.filter((other) => !dropped.has(other)), sent];
    this.chain.save();
  }

  /** For bytes that never left this time: puts back what was known of them before. */
  takeBack(hash: Uint8Array, before: SentTransaction | undefined): void {
    const { data } = this.chain;
    data.sent = data.sent.flatMap((sent) => (equalBytes(sent.hash, hash) ? (before ?? []) : sent));
    awaitedHere.delete(toHex(hash));
    this.chain.save();
  }

  /** This command has stopped waiting. */
  release(hash: Uint8Array, isReported: boolean): void {
    awaitedHere.delete(toHex(hash));
    this.#change(hash, { waiter: undefined, isReported });
  }

  /** The wallet will not send it again, nor take the same request for a retry of it. */
  abandon(hash: Uint8Array): void {
    this.#change(hash, { status: "abandoned", problem: undefined, isReported: true });
  }

  /** Takes a node's answer. Unless it ran, the chain is then asked whether it still could. */
  async settle(signed: SignedTransaction, outcome: Outcome): Promise<SentTransaction | undefined> {
    const hash = await this.#record(signed, outcome);
    if (outcome.status === "refused" || outcome.status === "failed") {
      // If the node has gone, it stays open.
      const fate = await this.chain.client.fate(signed).catch(() => undefined);
      if (fate) return this.find(await this.#decide(signed, fate));
    }
    return this.find(hash);
  }

  /** Waits for these pending transactions, sending again any that the node lacks. Gives one that stays pending. */
  async drain(pending: readonly OpenTransaction[]): Promise<SentTransaction | undefined> {
    const { client, context } = this.chain;
    for (const sent of pending) {
      if (this.find(sent.hash)?.status !== "pending") continue;
      context.notify(
        `Waiting for an earlier transaction, which is sent again if the node lacks it: ${nameOfSent(sent)}.`,
      );
      const outcome = await client.wait(sent.signed, { timeoutMs: context.waitMs });
      if (outcome.status === "pending") return sent;
      this.#announce(await this.settle(sent.signed, outcome));
    }
    return undefined;
  }

  /** Settles all that the chain has decided by now, without waiting or sending, and tells of any surprise. */
  async refresh(
    open: readonly OpenTransaction[] = this.open.filter((sent) => !isAwaited(sent)),
  ): Promise<void> {
    const fates = await mapAtOnce(open, ({ signed }) => this.chain.client.fate(signed));
    for (const [index, sent] of open.entries()) {
      const fate = at(fates, index);
      // A failure in a block may be of an earlier try with the same bytes, but the node has then dropped them.
      if (fate.status === "open" && !(fate.failure && sent.status === "pending")) continue;
      // An earlier one in this round may have put an end to it.
      if (!this.find(sent.hash)?.bytes) continue;
      const now = this.find(await this.#decide(sent.signed, fate));
      const wasExpected =
        sent.status === "pending"
          ? sent.isReported && now?.status === "committed"
          : now?.status === sent.status;
      if (!wasExpected) this.#announce(now);
    }
  }

  /** Gives the hash that it is now under. */
  async #decide(signed: SignedTransaction, fate: Fate): Promise<Uint8Array> {
    const { hash } = signed;
    if (fate.status === "committed") return this.#record(signed, fate);
    const before = this.find(hash);
    if (!before?.bytes) return hash;
    if (fate.status === "open") return fate.failure ? this.#record(signed, fate.failure) : hash;
    if (fate.status === "failed") await this.#record(signed, fate);
    if (fate.status === "unknown")
      this.#change(hash, {
        status: "unknown",
        problem: UNKNOWN_FATE,
        isReported: before.status === "abandoned",
      });
    this.#close(before, fate.status === "void" ? fate.message : undefined);
    this.chain.save();
    return hash;
  }

  async #record(signed: SignedTransaction, outcome: Outcome): Promise<Uint8Array> {
    const before = this.find(signed.hash);
    if (outcome.status === "pending" || !before?.bytes) return outcome.hash;
    const isCommitted = outcome.status === "committed";
    this.#change(signed.hash, {
      // Anyone can re-randomise a proof, and the transaction then lands under another hash.
      hash: outcome.hash,
      status: outcome.status,
      height: "height" in outcome ? outcome.height : undefined,
      gasUsed: "gasUsed" in outcome ? outcome.gasUsed : 0n,
      problem: "message" in outcome ? outcome.message : undefined,
      bytes: isCommitted || isAnyonesToSend(signed.tx) ? undefined : signed.bytes,
      // Its sender was told that it had not run.
      isReported:
        before.isReported && (before.status === "pending" || before.status === "abandoned" || !isCommitted),
    });
    for (const other of isCommitted ? this.open : []) {
      if (isAwaited(other) || !excludes(other.signed.tx, signed.tx)) continue;
      this.#close(other, `${formatHash(outcome.hash)} took its place.`);
      if (other.status === "pending") this.#announce(this.find(other.hash));
    }
    this.chain.save();
    // The outcome stands even if the node has gone since.
    if (outcome.status !== "refused") await this.chain.advance().catch(() => {});
    return outcome.hash;
  }

  /** It can never run from now on. `reason` is why, if it never has. */
  #close({ hash, status, problem }: SentTransaction, reason: string | undefined): void {
    const ending = { status: status === "pending" ? "refused" : status, problem: problem ?? reason };
    this.#change(hash, { bytes: undefined, ...(reason !== undefined && ending) });
  }

  #announce(sent: SentTransaction | undefined): void {
    if (sent)
      this.chain.context.notify(
        `Earlier transaction: ${nameOfSent(sent)}. ${describeFate(this.chain.keyring, sent)}`,
      );
  }

  #change(hash: Uint8Array, change: Partial<SentTransaction>): void {
    const { data } = this.chain;
    data.sent = data.sent.map((sent) => (equalBytes(sent.hash, hash) ? { ...sent, ...change } : sent));
  }
}

/** With no signer and no proof it spends nothing of ours, and nothing would ever put an end to it. */
function isAnyonesToSend({ kind, message }: Transaction): boolean {
  return kind !== "private" && message.signers.length === 0;
}

function describeFate(keyring: Keyring, { status, height, problem = "", bytes }: SentTransaction): string {
  if (status === "committed") return `It was committed in block ${height}.`;
  if (status === "unknown") return problem;
  const prospect = bytes ? mayStillRun(keyring, signedFromBytes(bytes).tx) : "It will never run.";
  return `${status === "failed" ? `It failed in block ${height}.` : "It has not run."} ${printable(problem)} ${prospect}`;
}

/** A sentence that says for how long. */
export function mayStillRun(keyring: Keyring, tx: Transaction): string {
  const [expiry, [signer], [nonce]] = [expiryOf(tx), tx.message.signers, tx.message.nonces];
  const ends = [
    expiry !== undefined && formatTime(expiry),
    signer && `${nameOf(keyring, formatAccountId(signer))} has used nonce ${nonce} for another`,
    expiry === undefined && tx.kind === "private" && "one of its private accounts is used",
  ].filter((end) => typeof end === "string");
  return `It may still run${ends.length > 0 ? ` until ${ends.join(", or until ")}` : ""}.`;
}

/** While its own command waits for it, the same request from another is a second payment and not a retry. */
function isAwaited({ waiter, hash }: SentTransaction): boolean {
  if (!waiter || Date.now() > waiter.untilMs) return false;
  if (waiter.pid === process.pid) return awaitedHere.has(toHex(hash));
  try {
    return process.kill(waiter.pid, 0);
  } catch {
    return false;
  }
}
