// A private label stands for all the accounts under its keys. This picks one of them for each role in a call.

import type { Draft } from "../../client/index.js";
import { isBlank } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at, invariant, NssaError } from "../../protocol/errors.js";
import type { AccountId } from "../../protocol/ids.js";
import { Refusal } from "../../protocol/refusal.js";
import { plural } from "../../protocol/text.js";
import { randomWord } from "../../secrets/random.js";
import { type Asset, totalOf } from "../assets.js";
import { notOurs, type Party } from "../input/party.js";
import type { PrivateKeys } from "../keys/types.js";
import { mainAccountOf, type StandingAccount, tokenAccountOf } from "../keys/viewing.js";
import { MERGES_MAX_DEFAULT } from "../limits.js";
import {
  type Call,
  type Chosen,
  type NoteHolding,
  type Planner,
  privateAccount,
  publicAccount,
} from "./draft-planner.js";
import type { Amount } from "./operation.js";

export function transferCall(asset: Asset, amount: bigint, accounts: readonly [Chosen, Chosen]): Call {
  return asset.kind === "native"
    ? { program: "authenticated_transfer", instruction: "Transfer", args: { amount }, accounts }
    : { program: "token", instruction: "Transfer", args: { amount_to_transfer: amount }, accounts };
}

export function tooLittle(name: string, held: bigint, needed: bigint): NssaError {
  const shortfall = needed > held ? `it holds ${held}, and ${needed} is needed` : "it holds nothing";
  return new NssaError("insufficient-funds", `${name} has an insufficient balance: ${shortfall}.`, {
    hint: "Send less, or add to it first. `nssa wallet account list` shows what each account holds.",
  });
}

/** One for each draft: it never picks an account twice. Pick sources first, since they may merge accounts. */
export class Chooser {
  readonly #taken: AccountId[] = [];

  constructor(readonly planner: Planner) {}

  /** The very account named, which for a private label is its main one. */
  async exact(party: Party): Promise<Chosen> {
    if (party.kind === "public") return publicAccount(party.id, party.keys);
    if (party.keys?.nsk === undefined) throw notOurs(party, "using a private account needs its spending key");
    const note = party.kind === "note" ? await this.planner.chain.note(party.id) : undefined;
    return this.take(privateAccount(party.keys, note?.kind ?? mainAccountOf(party.keys)));
  }

  /** The same, for a role that must sign. */
  async signing(party: Party): Promise<Chosen> {
    if (party.kind === "public" && !party.keys) throw notOurs(party, "it must sign");
    return this.exact(party);
  }

  /** For a role that starts blank: under a private label, the main account while that is unused. */
  blank(party: Party): Promise<Chosen> {
    return this.#fresh(party, mainAccountOf);
  }

  /** The same for the token program's use, which must leave the main account free to claim its vault. */
  blankForToken(party: Party): Promise<Chosen> {
    return this.#fresh(party, tokenAccountOf);
  }

  async #fresh(party: Party, standingOf: (keys: PrivateKeys) => StandingAccount): Promise<Chosen> {
    if (party.kind === "address") return privateAccount(party.address, { identifier: randomWord() });
    if (party.kind !== "keys") return this.exact(party);
    const { keys } = party;
    // Only a label's first use takes a standing account for a token. Any use may take the main one.
    const standing = keys.nsk === undefined ? undefined : standingOf(keys);
    const isFree = standing && (await this.#isUnused(standing.id)) && (await this.#isUnused(keys.id));
    return this.take(privateAccount(keys, { identifier: isFree ? standing.identifier : randomWord() }));
  }

  async #isUnused(id: AccountId): Promise<boolean> {
    const { chain } = this.planner;
    await chain.notes();
    return !this.#isTaken(id) && !chain.data.scan.usedStandingAccounts.some((used) => equalBytes(used, id));
  }

  /** Where to put an asset. Adding to an account that has it already keeps later merges few. */
  async destination(party: Party, asset: Asset): Promise<Chosen> {
    if (party.kind === "hidden") throw notOurs(party, "its id is not enough to pay it");
    if (party.kind !== "keys" || party.keys.nsk === undefined) return this.blank(party);
    const isNft = asset.kind === "nft-master" || asset.kind === "nft-copy";
    const open = (await this.#free(party.keys, asset)).find(({ amount }) => !isNft || amount === 0n);
    if (open) return this.take(privateAccount(party.keys, open.note.kind));
    return asset.token ? this.blankForToken(party) : this.blank(party);
  }

  /** An account that holds `amount`. If no single one under a private label does, they are merged until one does. */
  async source(party: Party, asset: Asset, amount: Amount): Promise<Chosen> {
    if (party.kind !== "keys" || party.keys.nsk === undefined) return this.signing(party);
    const isDivisible = asset.kind === "native" || asset.kind === "fungible";
    for (;;) {
      const holdings = await this.#free(party.keys, asset);
      if (holdings.length === 0 || (amount !== "all" && totalOf(holdings) < amount))
        throw tooLittle(party.name, totalOf(holdings), amount === "all" ? 0n : amount);
      const [largest, next] = holdings;
      invariant(largest, "there is a holding");
      const isEnough = !isDivisible || !next?.amount || (amount !== "all" && largest.amount >= amount);
      const merge = isEnough ? undefined : await this.mergeOf(party.keys, holdings);
      if (!merge) return this.take(privateAccount(party.keys, largest.note.kind));
      if (amount !== "all" && asset.kind === "native")
        this.#checkAffordable(party, holdings, amount, merge.preview.fee);
      this.#checkMergeCount(party, holdings, amount, asset.token ? 0n : merge.preview.fee);
      const count = holdings.filter((holding) => holding.amount > 0n).length;
      await this.planner.first(`merge two of the ${count} accounts under ${party.name}`, merge);
    }
  }

  /** Moves the second largest holding into the largest, unless it is worth no more than that would cost. */
  async mergeOf(keys: PrivateKeys, [largest, next]: readonly NoteHolding[]): Promise<Draft | undefined> {
    if (!largest || !next?.amount) return undefined;
    const accounts = [privateAccount(keys, next.note.kind), privateAccount(keys, largest.note.kind)] as const;
    const draft = await this.planner.call(transferCall(next.asset, next.amount, accounts));
    return next.asset.kind === "native" && next.amount <= draft.preview.fee ? undefined : draft;
  }

  /** An account of authenticated transfer's, which a program can pay without claiming it. One is opened if need be. */
  async initialized(party: Party, chosen: Chosen): Promise<Chosen> {
    if (!isBlank(await this.planner.stateOf(chosen))) return chosen;
    if (!(chosen.visibility === "public" ? chosen.keys : chosen.nsk !== undefined)) {
      throw new NssaError(
        "account-unowned",
        `${party.name} is a new account, which only its holder can open.`,
        {
          hint: "Its holder can run this command, or `nssa wallet auth-transfer init` for a public account.",
        },
      );
    }
    const call = { program: "authenticated_transfer", instruction: "Initialize", accounts: [chosen] };
    await this.planner.first(`initialize ${party.name}`, await this.planner.call(call));
    return chosen;
  }

  take(chosen: Chosen): Chosen {
    this.#taken.push(chosen.id);
    return chosen;
  }

  #isTaken(id: AccountId): boolean {
    return this.#taken.some((taken) => equalBytes(taken, id));
  }

  async #free(keys: PrivateKeys, asset: Asset): Promise<NoteHolding[]> {
    return (await this.planner.holdings(keys, asset)).filter(({ note }) => !this.#isTaken(note.id));
  }

  /** Holdings of no more than `dust` are never merged. */
  #checkMergeCount(party: Party, holdings: readonly NoteHolding[], amount: Amount, dust: bigint): void {
    const { maxMerges = MERGES_MAX_DEFAULT } = this.planner.options;
    const worthwhile = holdings.filter((holding) => holding.amount > dust);
    const within = totalOf(worthwhile.slice(0, maxMerges + 1));
    if (worthwhile.length <= maxMerges + 1 || (amount !== "all" && within >= amount)) return;
    throw new NssaError(
      "too-many-merges",
      `That takes over ${plural(maxMerges, "merge")} of the ${worthwhile.length} accounts under ${party.name}, each with a proof and a fee.`,
      { hint: `The largest ${maxMerges + 1} hold ${within}. Send no more than that, or raise --max-merges.` },
    );
  }

  /** Before the first merge is paid for, so that none is paid for in vain. */
  #checkAffordable(party: Party, holdings: readonly NoteHolding[], amount: bigint, fee: bigint): void {
    const ownFee = this.planner.options.feePayer === undefined ? fee : 0n;
    let [count, gathered] = [0, ownFee];
    while (count < holdings.length && (count === 0 || gathered < amount))
      gathered += at(holdings, count++).amount - ownFee;
    if (gathered >= amount && totalOf(holdings) >= amount + BigInt(count) * ownFee) return;
    const fees = `${plural(count, "fee")} of ${fee}, as its accounts must be merged first`;
    throw new Refusal(
      "fee-unaffordable",
      `${party.name} holds ${totalOf(holdings)}, too little for ${amount} and ${fees}.`,
      {
        hint: "Send less, or use --amount all.",
      },
    );
  }
}
