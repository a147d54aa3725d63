// Takes signed bytes to the node and to an outcome, and keeps the outbox true on the way.

import { type Draft, expiryOf, type Outcome, type SignedTransaction } from "../../client/index.js";
import { nullifiersOf } from "../../client/sending/fate.js";
import { builtInNameOf } from "../../programs/ids.js";
import { equalBytes } from "../../protocol/bytes.js";
import type { Field } from "../../protocol/field.js";
import type { Transaction } from "../../protocol/transaction.js";
import type { Chain } from "../chain-session.js";
import { amountsMoved, type MovedAmount } from "../reports/amounts.js";
import { rememberToken } from "../reports/token-names.js";
import type { SentTransaction } from "../storage/chain-data.js";
import { mayStillRun, type NewRecord, Outbox, UNKNOWN_FATE } from "./outbox.js";

export interface Receipt {
  readonly summary: string;
  readonly outcome: Outcome;
  /** It committed or, when not waiting was asked for, a node has admitted it. */
  readonly isDone: boolean;
  /** It followed up an earlier transaction, and made none. The same request is a new payment from now on. */
  readonly isRetry: boolean;
  /** Absent when this was a retry, which drafts nothing. */
  readonly preview: Draft["preview"] | undefined;
  /** It has not run, and whoever has its bytes could still make it. */
  readonly mayStillRun: boolean;
  /** When a private one can no longer run, in Unix milliseconds. */
  readonly expiresAtMs: bigint | undefined;
  /** Unless it committed: a sentence on whether it did or could yet. */
  readonly prospect: string | undefined;
  /** What it paid and got, apart from the fee. */
  readonly amounts: readonly MovedAmount[];
}

export interface Launched {
  readonly record: NewRecord;
  readonly signed: SignedTransaction;
  readonly spendsOwn: boolean;
  readonly isRetry?: boolean;
  readonly outcome: Outcome;
  /** No node answered for it in all the time allowed, so it is not known to have arrived. */
  readonly isUnanswered: boolean;
  readonly preview?: Draft["preview"];
}

export class Courier {
  readonly outbox: Outbox;

  constructor(readonly chain: Chain) {
    this.outbox = new Outbox(chain);
  }

  /** Only within `chain.edit`. */
  async launch(signed: SignedTransaction, record: NewRecord): Promise<Launched> {
    const before = this.outbox.find(signed.hash);
    const spendsOwn = before?.spendsOwn ?? this.#spendsOwn(signed.tx);
    this.outbox.remember(signed, record, spendsOwn);
    const { client, context } = this.chain;
    const deadline = Date.now() + context.waitMs;
    try {
      const outcome = await client.send(signed, { wait: false, timeoutMs: context.waitMs });
      // Unless its time runs out, the client says `pending` only of what the node has admitted.
      return {
        record,
        signed,
        spendsOwn,
        outcome,
        isUnanswered: outcome.status === "pending" && Date.now() >= deadline,
      };
    } catch (error) {
      // It throws only when it has sent nothing.
      this.outbox.takeBack(signed.hash, before);
      throw error;
    }
  }

  /** The lock is free during the wait, so that other commands can queue their transactions behind this one. */
  async finish(
    { record, signed, outcome: first, isUnanswered, isRetry = false, preview }: Launched,
    wait: boolean,
  ): Promise<Receipt> {
    const { chain, outbox } = this;
    const isAdmitted = first.status === "pending" && !isUnanswered;
    const answer =
      wait && isAdmitted ? await chain.client.wait(signed, { timeoutMs: chain.context.waitMs }) : first;
    const receipt = await chain.edit(async () => {
      const sent = await outbox.settle(signed, answer);
      const outcome = (sent && knownOutcome(sent)) ?? (await this.#earlierAttempt(record, answer)) ?? answer;
      const isDone = outcome.status === "committed" || (isAdmitted && !wait);
      if (outcome.status === "committed") await this.#learnFrom(signed, preview);
      const isTold = isDone || answer.status !== "pending";
      for (const hash of [signed.hash, outcome.hash]) outbox.release(hash, isTold);
      const isOpen = outbox.find(signed.hash)?.bytes !== undefined;
      const prospect = isOpen
        ? mayStillRun(chain.keyring, signed.tx)
        : sent?.status === "unknown"
          ? UNKNOWN_FATE
          : undefined;
      return {
        summary: record.summary,
        outcome,
        isDone,
        isRetry,
        preview,
        mayStillRun: isOpen,
        expiresAtMs: expiryOf(signed.tx),
        prospect,
      };
    });
    return {
      ...receipt,
      amounts: receipt.isDone ? await amountsMoved(chain, signed.tx, receipt.outcome, preview) : [],
    };
  }

  #spendsOwn(tx: Transaction): boolean {
    const spent = new Set<Field | undefined>(nullifiersOf(tx));
    return (
      tx.message.signers.length > 0 ||
      this.chain.data.scan.notes.some(({ nullifier }) => spent.has(nullifier))
    );
  }

  /** What beat this attempt may be an earlier one, which someone has sent again. */
  async #earlierAttempt({ intent }: NewRecord, answer: Outcome): Promise<Outcome | undefined> {
    if (answer.status !== "refused" && answer.status !== "failed") return undefined;
    const rivals = this.outbox.rivalsOf(intent).filter(({ hash }) => !equalBytes(hash, answer.hash));
    const known = this.outbox.unreported(intent);
    await this.outbox.refresh(rivals).catch(() => {});
    const earlier = this.outbox.unreported(intent);
    return earlier?.status === "committed" && earlier !== known ? knownOutcome(earlier) : undefined;
  }

  /** So that the new balance can be read offline. If the sync fails, the next command's catches up. */
  async #learnFrom({ tx }: SignedTransaction, preview: Draft["preview"] | undefined): Promise<void> {
    const { chain } = this;
    if (tx.kind === "private") await chain.notes().catch(() => {});
    for (const { id, after } of preview?.changes ?? []) {
      await rememberToken(chain, id, after);
      // What another program does may depend on a state that has changed since the draft.
      if (builtInNameOf(after.owner)) chain.learnRole(id, after);
    }
  }
}

/** Where the chain has shown more than the node's first answer did. */
export function knownOutcome({ status, hash, height = 0n, gasUsed }: SentTransaction): Outcome | undefined {
  if (status === "committed") return { status, hash, height, gasUsed };
  return status === "unknown" ? { status: "pending", hash } : undefined;
}
