// Takes an operation from a draft to an outcome.

import {
  assertCommitted,
  type Draft,
  describeDisclosure,
  excludes,
  formatHash,
  needsNewProof,
  signedFromBytes,
} from "../../client/index.js";
import { nullifiersOf } from "../../client/sending/fate.js";
import { builtInNameOf } from "../../programs/ids.js";
import { NO_BYTES, sha256, utf8 } from "../../protocol/bytes.js";
import { invariant, NssaError } from "../../protocol/errors.js";
import { looksLikeCheckedId, parseId } from "../../protocol/ids.js";
import { printable } from "../../protocol/text.js";
import type { Chain } from "../chain-session.js";
import { type Party, resolveParty } from "../input/party.js";
import { Courier, knownOutcome, type Launched, type Receipt } from "./courier.js";
import { Planner, type Preliminary } from "./draft-planner.js";
import type { Operation, Parties } from "./operation.js";
import type { SubmitOptions } from "./options.js";
import {
  mayStillRun,
  type NewRecord,
  nameOfSent,
  type OpenTransaction,
  type Outbox,
  sharesAccount,
} from "./outbox.js";
import { vet } from "./vetting.js";

/** A proof goes stale when a public account in it changes, which a busy one may do during every attempt. */
export const PROOF_ATTEMPTS_MAX = 3;

type Rival = Pick<OpenTransaction, "signed" | "spendsOwn"> & { readonly problem?: string | undefined };

const isPrivate = (parties: Parties): boolean =>
  Object.values(parties).some((party) => party && party.kind !== "public");

export class Submission {
  readonly #courier: Courier;
  readonly #outbox: Outbox;
  /** What this submission has signed. Whatever a node says became of these, no other may run beside them. */
  readonly #attempts: Launched[] = [];

  constructor(
    readonly chain: Chain,
    readonly operation: Operation,
    readonly options: SubmitOptions,
  ) {
    this.#courier = new Courier(chain);
    this.#outbox = this.#courier.outbox;
  }

  /** Sends nothing, and so cannot draft a transaction that needs another to land first. */
  async draft(): Promise<Draft> {
    const parties = await this.#parties();
    const first: Preliminary = async (summary) => {
      throw new NssaError("needs-earlier-transaction", `Another transaction must land first: ${summary}.`, {
        hint: "Without --dry-run the wallet sends both. `account merge` and `auth-transfer init` do it ahead of time.",
      });
    };
    const record = this.#record(parties);
    return this.chain.edit(async () => this.#vet(await this.#plan(parties, record, first), record));
  }

  async send(): Promise<Receipt> {
    const { chain } = this;
    const parties = await this.#parties();
    const record = this.#record(parties);
    for (let attempt = 1; ; attempt++) {
      const launched = await chain.edit(() => this.#attempt(parties, record));
      if ("isDone" in launched) return launched;
      const receipt = await this.#courier.finish(launched, this.options.wait ?? true);
      const isStale = launched.signed.tx.kind === "private" && needsNewProof(receipt.outcome);
      if (!isStale || attempt === PROOF_ATTEMPTS_MAX) return receipt;
      this.#attempts.push(launched);
      chain.context.notify(
        "A public account changed while the proof was being made. The wallet is proving again, so that only one attempt can run.",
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

  #record(parties: Parties): NewRecord {
    const { operation } = this;
    const targets = Object.entries(parties).map(([role, party]) => [role, party?.target]);
    const request = JSON.stringify([operation.name, targets, operation.details], (_key, value: unknown) =>
      typeof value === "bigint" ? String(value) : value,
    );
    const accounts = Object.values(parties).flatMap((party) =>
      !party ? [] : [party.kind === "address" ? sha256(utf8(party.target)) : party.id],
    );
    return { summary: operation.summary(parties), accounts, intent: sha256(utf8(request)) };
  }

  async #attempt(parties: Parties, record: NewRecord): Promise<Launched | Receipt> {
    const outbox = this.#outbox;
    await outbox.refresh();
    const resumed = await this.#resume(record);
    if (resumed) return resumed;
    const first: Preliminary = (summary, draft) =>
      this.#land({ ...record, summary, intent: sha256(NO_BYTES) }, draft);
    const draft = await this.#draft(parties, record, first);
    const besideIt = (): Rival[] =>
      this.#rivals(record).filter(({ signed }) => !excludes(signed.tx, draft.unsigned));
    if (besideIt().length === 0) return this.#launch(draft, record);

    // What it would have spent is gone: to one that is pending, or to that very attempt.
    await outbox.drain(this.#bearingOn(parties, record));
    await outbox.refresh();
    const followed = await this.#resume(record);
    if (followed) return followed;
    const rival = besideIt().find(({ spendsOwn }) => spendsOwn);
    if (!rival) return this.#launch(draft, record);
    const { signed, problem } = rival;
    throw new NssaError(
      "may-still-run",
      `An earlier attempt at this, ${formatHash(signed.hash)}, may have run or could yet, as well as a new one.${problem ? ` ${printable(problem)}` : ""} ${mayStillRun(this.chain.keyring, signed.tx)}`,
      {
        hint: "Nothing new was sent. Check the balance at another node. `nssa wallet pending abandon` then lets you pay again, and `pending resend` sends that attempt.",
      },
    );
  }

  #rivals({ intent }: NewRecord): Rival[] {
    return [...this.#outbox.rivalsOf(intent), ...this.#attempts];
  }

  #plan(parties: Parties, record: NewRecord, first: Preliminary): Promise<Draft> {
    const contested = this.#rivals(record).flatMap(({ signed }) => nullifiersOf(signed.tx));
    return this.operation.draft(new Planner(this.chain, this.options, first, contested), parties);
  }

  async #draft(parties: Parties, record: NewRecord, first: Preliminary): Promise<Draft> {
    const draft = (): Promise<Draft> => this.#plan(parties, record, first);
    const earlier = this.#bearingOn(parties, record);
    if (earlier.length === 0) return draft();
    // Public transactions queue by nonce. A private one must know which accounts the pending ones spend.
    if (!isPrivate(parties)) {
      try {
        return await draft();
      } catch (error) {
        // It may depend on one that is pending.
        if (!(error instanceof NssaError) || error.code.startsWith("node-")) throw error;
      }
    }
    const stuck = await this.#outbox.drain(earlier);
    if (!stuck) return draft();
    throw new NssaError("earlier-pending", `An earlier transaction is still pending: ${nameOfSent(stuck)}.`, {
      hint: "Nothing new was sent. See that the chain makes blocks with `nssa wallet check-health`, or give that one up with `nssa wallet pending abandon`.",
    });
  }

  /** The pending ones that a draft may depend on. Any private one may have spent the account that would pay its fee. */
  #bearingOn(parties: Parties, { accounts }: NewRecord): OpenTransaction[] {
    return this.#outbox.pending.filter((sent) => {
      const { tx } = sent.signed;
      if (sharesAccount(sent, accounts)) return true;
      if (tx.kind === "private") return isPrivate(parties);
      // Only these are known to touch no account but those that were named.
      const program = tx.kind === "public" && builtInNameOf(tx.message.programId);
      return program !== "authenticated_transfer" && program !== "token";
    });
  }

  async #resume(record: NewRecord): Promise<Launched | Receipt | undefined> {
    const earlier = this.#outbox.unreported(record.intent);
    if (!earlier) return undefined;
    const { hash, bytes } = earlier;
    this.chain.context.notify(
      `This was sent before, as ${formatHash(hash)}, and the command that sent it did not see it run. That one is followed up, and no new one is made.`,
    );
    if (bytes) return { ...(await this.#courier.launch(signedFromBytes(bytes), record)), isRetry: true };
    const outcome = knownOutcome(earlier);
    invariant(outcome, "one that may have paid, and cannot run again, is committed or unknown");
    this.#outbox.release(hash, true);
    const isDone = outcome.status === "committed";
    const prospect = isDone ? undefined : earlier.problem;
    return {
      summary: record.summary,
      outcome,
      isDone,
      isRetry: true,
      prospect,
      preview: undefined,
      mayStillRun: false,
      expiresAtMs: undefined,
      amounts: [],
    };
  }

  #vet(draft: Draft, { accounts }: NewRecord): Promise<Draft> {
    const written = Object.values(this.operation.parties).filter((text) => text !== undefined);
    const checkedIds = written.filter(looksLikeCheckedId).map((text) => parseId(text));
    return vet(this.chain, draft, this.options, { accounts, checkedIds });
  }

  async #launch(unvetted: Draft, record: NewRecord): Promise<Launched> {
    const draft = await this.#vet(unvetted, record);
    const { preview } = draft;
    const { notify, progress } = this.chain.context;
    for (const warning of preview.warnings) notify(`Warning: ${warning}`);
    if (preview.reveals?.disclosedHashes.length)
      notify(["This transaction reveals:", ...describeDisclosure(preview.reveals)].join("\n  "));
    return { ...(await this.#courier.launch(await draft.sign({ progress }), record)), preview };
  }

  async #land(record: NewRecord, draft: Draft): Promise<void> {
    this.chain.context.notify(`First: ${record.summary}.`);
    assertCommitted((await this.#courier.finish(await this.#launch(draft, record), true)).outcome);
  }
}
