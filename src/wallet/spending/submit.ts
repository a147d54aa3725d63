// Takes an operation from a draft to an outcome.
import {
  assertCommitted,
  type Draft,
  describeDisclosure,
  formatHash,
  needsNewProof,
  type Outcome,
  type SignedTransaction,
  signedFromBytes,
} from "../../client/index.js";
import { NO_BYTES, sha256, utf8 } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import type { Chain } from "../chain-session.js";
import { type Party, resolveParty } from "../input/party.js";
import { rememberToken } from "../reports/account-view.js";
import { type FeeOptions, Planner, type Preliminary } from "./draft-planner.js";
import type { Operation, Parties } from "./operation.js";
import { type NewRecord, Outbox } from "./outbox.js";

/** A proof goes stale when a public account in it changes, which a busy one may do during every attempt. */
export const PROOF_ATTEMPTS_MAX = 3;

export interface SubmitOptions extends FeeOptions {
  /** False returns once a node has admitted the transaction. Any that must go before it is still waited for. */
  readonly wait?: boolean | undefined;
}

export interface Receipt {
  readonly summary: string;
  readonly outcome: Outcome;
  /** It committed or, when not waiting was asked for, a node has admitted it. */
  readonly isDone: boolean;
  /** Absent when this was a retry, which drafts nothing. */
  readonly preview: Draft["preview"] | undefined;
}

interface Launched {
  readonly signed: SignedTransaction;
  readonly outcome: Outcome;
  /** No node answered for it in all the time allowed, so it is not known to have arrived. */
  readonly isUnanswered: boolean;
  readonly preview?: Draft["preview"];
}

export class Submission {
  readonly #outbox: Outbox;

  constructor(
    readonly chain: Chain,
    readonly operation: Operation,
    readonly options: SubmitOptions,
  ) {
    this.#outbox = new Outbox(chain);
  }

  /** Sends nothing, and so cannot draft a transaction that needs another to land first. */
  async draft(): Promise<Draft> {
    const parties = await this.#parties();
    const first: Preliminary = async (summary) => {
      throw new NssaError("needs-earlier-transaction", `Another transaction must land first: ${summary}.`, {
        hint: "Without --dry-run the wallet sends both. `account merge` and `auth-transfer init` do it ahead of time.",
      });
    };
    return this.chain.edit(() => this.operation.draft(new Planner(this.chain, this.options, first), parties));
  }

  async send(): Promise<Receipt> {
    const { chain, operation } = this;
    const parties = await this.#parties();
    const summary = operation.summary(parties);
    const targets = Object.entries(parties).map(([role, party]) => [role, party?.target]);
    const request = JSON.stringify([operation.name, targets, operation.details], (_key, value: unknown) =>
      typeof value === "bigint" ? String(value) : value,
    );
    const accounts = Object.values(parties).flatMap((party) =>
      party && party.kind !== "address" ? [party.id] : [],
    );
    const record = { summary, accounts, intent: sha256(utf8(request)) };

    for (let attempt = 1; ; attempt++) {
      const launched = await chain.edit(async () => {
        await this.#outbox.refresh();
        const first: Preliminary = (summary, draft) =>
          this.#land({ summary, accounts, intent: sha256(NO_BYTES) }, draft);
        return (await this.#resume(record)) ?? this.#launch(await this.#draft(parties, first), record);
      });
      if ("summary" in launched) return launched;
      // The lock is free during the wait, so that other commands can queue their transactions behind this one.
      const { outcome, isDone } = await this.#finish(launched, this.options.wait ?? true);
      if (!needsNewProof(outcome) || attempt === PROOF_ATTEMPTS_MAX)
        return { summary, outcome, isDone, preview: launched.preview };
      chain.context.notify(
        "A public account changed while the proof was being made. Nothing was spent; proving again.",
      );
    }
  }

  async #parties(): Promise<Parties> {
    const parties: Record<string, Party | undefined> = {};
    for (const [role, text] of Object.entries(this.operation.parties)) {
      parties[role] = text === undefined ? undefined : await resolveParty(this.chain, text);
    }
    return parties;
  }

  async #draft(parties: Parties, first: Preliminary): Promise<Draft> {
    const draft = (): Promise<Draft> =>
      this.operation.draft(new Planner(this.chain, this.options, first), parties);
    if (this.#outbox.pending.length === 0) return draft();
    // Public transactions queue by nonce. A private one must know which accounts the pending ones spend.
    if (Object.values(parties).every((party) => !party || party.kind === "public")) {
      try {
        return await draft();
      } catch (error) {
        // It may depend on one that is pending.
        if (!(error instanceof NssaError) || error.code.startsWith("node-")) throw error;
      }
    }
    const stuck = await this.#outbox.drain();
    if (!stuck) return draft();
    throw new NssaError(
      "earlier-pending",
      `An earlier transaction is still pending: ${stuck.summary} (${formatHash(stuck.hash)}).`,
      {
        hint: "Nothing new was sent. See that the chain makes blocks with `nssa wallet check-health`, then try again.",
      },
    );
  }

  async #resume(record: NewRecord): Promise<Launched | Receipt | undefined> {
    const earlier = this.#outbox.unreported(record.intent);
    if (!earlier) return undefined;
    const { hash, height = 0n, gasUsed, bytes } = earlier;
    this.chain.context.notify(
      `This was sent before, as ${formatHash(hash)}, and its outcome was never shown. That one is followed up, and no new one is made.`,
    );
    if (!bytes) {
      this.#outbox.release(hash, true);
      return {
        summary: record.summary,
        outcome: { status: "committed", hash, height, gasUsed },
        isDone: true,
        preview: undefined,
      };
    }
    const launched = await this.#broadcast(signedFromBytes(bytes), record, () =>
      this.#outbox.release(hash, false),
    );
    const { outcome } = launched;
    if (outcome.status === "refused" && outcome.code === "wrong-nonce") {
      this.chain.context.notify(
        "Its nonce has been used. If this node lacks old blocks, that may have been by this very transaction: check the balance before sending again.",
      );
    }
    return launched;
  }

  async #launch(draft: Draft, record: NewRecord): Promise<Launched> {
    const { preview } = draft;
    const { notify, progress } = this.chain.context;
    for (const warning of preview.warnings) notify(warning);
    if (preview.reveals?.disclosedHashes.length)
      notify(["This transaction reveals:", ...describeDisclosure(preview.reveals)].join("\n  "));
    const signed = await draft.sign({ progress });
    return { ...(await this.#broadcast(signed, record, () => this.#outbox.forget(signed.hash))), preview };
  }

  async #broadcast(signed: SignedTransaction, record: NewRecord, onUnsent: () => void): Promise<Launched> {
    this.#outbox.remember(signed, record);
    const { client, context } = this.chain;
    const deadline = Date.now() + context.waitMs;
    try {
      const outcome = await client.send(signed, { wait: false, timeoutMs: context.waitMs });
      // Unless its time runs out, the client says `pending` only of what the node has admitted.
      return { signed, outcome, isUnanswered: outcome.status === "pending" && Date.now() >= deadline };
    } catch (error) {
      // It throws only when it has sent nothing.
      onUnsent();
      this.chain.save();
      throw error;
    }
  }

  async #finish(
    { signed, outcome: first, isUnanswered, preview }: Launched,
    wait: boolean,
  ): Promise<Pick<Receipt, "outcome" | "isDone">> {
    const { chain } = this;
    const isAdmitted = first.status === "pending" && !isUnanswered;
    const outcome =
      wait && isAdmitted ? await chain.client.wait(signed, { timeoutMs: chain.context.waitMs }) : first;
    const isDone = outcome.status === "committed" || (isAdmitted && !wait);
    await chain.edit(async () => {
      await this.#outbox.settle(signed.hash, outcome);
      if (outcome.status === "committed") {
        // So that the new balance can be read offline. If this fails, the next command's sync catches up.
        if (signed.tx.kind === "private") await chain.notes().catch(() => {});
        for (const { id, after } of preview?.changes ?? []) await rememberToken(chain, id, after);
      }
      this.#outbox.release(outcome.hash, isDone || outcome.status !== "pending");
    });
    return { outcome, isDone };
  }

  async #land(record: NewRecord, draft: Draft): Promise<void> {
    this.chain.context.notify(`First: ${record.summary}.`);
    assertCommitted((await this.#finish(await this.#launch(draft, record), true)).outcome);
  }
}
