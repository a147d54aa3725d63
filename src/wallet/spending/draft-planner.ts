// Turns chosen accounts into a draft: attaches their keys and Merkle paths, and says who may pay the fee.

import { type Draft, FeeError, keySigner, type PrivateAccount, type Signer } from "../../client/index.js";
import { type Account, BLANK_ACCOUNT } from "../../protocol/account.js";
import { equalBytes, wordsToBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import type { Field } from "../../protocol/field.js";
import { type AccountId, formatAccountId, type ProgramId } from "../../protocol/ids.js";
import { ACCOUNTS_MAX } from "../../protocol/limits.js";
import {
  type PrivateAccountKind,
  type PrivateAddress,
  privateAccountId,
} from "../../protocol/private-account.js";
import { Refusal } from "../../protocol/refusal.js";
import type { Program } from "../../vm/program.js";
import type { InputValues } from "../../vm/values.js";
import { type Asset, type Holding, holdingIn, isSameAsset, NATIVE } from "../assets.js";
import type { Chain } from "../chain-session.js";
import { notOurs, resolveParty } from "../input/party.js";
import { privateKeysOf, publicKeysOf } from "../keys/keyring.js";
import type { PrivateKeys, PublicKeys } from "../keys/types.js";
import type { HeldNote } from "../storage/chain-data.js";
import { CommitmentTree } from "../sync/commitment-tree.js";
import type { DraftOptions, FeeOptions } from "./options.js";

/** Lands a transaction that must go before the one asked for. */
export type Preliminary = (summary: string, draft: Draft) => Promise<void>;

/** An account picked for a call. It holds no state, which an earlier transaction of the same operation may change. */
export type Chosen =
  | { readonly visibility: "public"; readonly id: AccountId; readonly keys?: PublicKeys | undefined }
  | {
      readonly visibility: "private";
      readonly id: AccountId;
      readonly address: PrivateAddress;
      readonly kind: PrivateAccountKind;
      readonly nsk?: bigint | undefined;
    };

export interface Call {
  readonly program: string | ProgramId | Program;
  readonly instruction: string;
  readonly args?: InputValues;
  readonly accounts: readonly Chosen[];
  /** Pays the fee unless the user names a payer. */
  readonly payer?: PublicKeys | undefined;
}

export type NoteHolding = Holding & { readonly note: HeldNote };

export const publicAccount = (id: AccountId, keys?: PublicKeys): Chosen => ({
  visibility: "public",
  id,
  keys,
});

export function privateAccount(
  { npk, vpk, nsk }: PrivateAddress & { nsk?: bigint | undefined },
  kind: PrivateAccountKind,
): Chosen {
  return { visibility: "private", id: privateAccountId(npk, kind), address: { npk, vpk }, kind, nsk };
}

export const signerOf = ({ secretKey }: PublicKeys): Signer => keySigner(secretKey);

export class Planner {
  constructor(
    readonly chain: Chain,
    readonly options: DraftOptions,
    readonly first: Preliminary,
    /** Of earlier attempts that could still run. Notes with these go first, so that only one attempt can. */
    readonly contested: readonly Field[] = [],
  ) {}

  get fees(): Pick<FeeOptions, "fee" | "maxFee"> {
    return { fee: this.options.fee, maxFee: this.options.maxFee };
  }

  async stateOf(chosen: Chosen): Promise<Account> {
    if (chosen.visibility === "public") return this.chain.account(chosen.id);
    return chosen.nsk === undefined
      ? BLANK_ACCOUNT
      : ((await this.chain.note(chosen.id))?.account ?? BLANK_ACCOUNT);
  }

  /** What the regular accounts under these keys hold, largest first. Only a program can spend a PDA. */
  async holdings(keys: PrivateKeys, asset?: Asset): Promise<NoteHolding[]> {
    const holdings = (await this.chain.notes()).flatMap((note) => {
      const isCounted = !note.kind.pda && equalBytes(note.keysId, keys.id);
      const holding = isCounted ? holdingIn(note.account) : undefined;
      return holding && (!asset || isSameAsset(holding.asset, asset)) ? { ...holding, note } : [];
    });
    const rank = ({ note }: NoteHolding): number =>
      Number(this.contested.some((spent) => spent === note.nullifier));
    return holdings.sort((a, b) => rank(b) - rank(a) || Number(b.amount - a.amount));
  }

  async call({ program, instruction, args = {}, accounts, payer }: Call): Promise<Draft> {
    const { chain } = this;
    const isPrivate = accounts.some(({ visibility }) => visibility === "private");
    const payment = await this.#payment(accounts, isPrivate, payer);
    const needsTree =
      payment.notes.length > 0 || accounts.some((chosen) => "nsk" in chosen && chosen.nsk !== undefined);
    const notes = needsTree ? await chain.notes() : [];
    const tree = new CommitmentTree(chain.data.scan.tree);
    const withPath = (chosen: Chosen & { visibility: "private" }): PrivateAccount => {
      const note = chosen.nsk === undefined ? undefined : notes.find(({ id }) => equalBytes(id, chosen.id));
      return { ...chosen, committed: note && { account: note.account, path: tree.path(note.leaf) } };
    };
    const draft = chain.client.draftCall({
      program,
      instruction,
      args,
      accounts: accounts.map((chosen) => {
        if (chosen.visibility === "private") return withPath(chosen);
        return chosen.keys ? signerOf(chosen.keys) : chosen.id;
      }),
      ...this.fees,
      payer: payment.payer,
      feeFrom: payment.notes.flatMap((chosen) => (chosen.visibility === "private" ? withPath(chosen) : [])),
      // Naming a public account in a private transaction cannot be undone, so that is left for the user to ask.
      fallbackPayers: isPrivate ? [] : this.fallbackPayers(),
    });
    return draft.then(withIdWarnings, (error: unknown) => {
      if (!(error instanceof FeeError)) throw error;
      const privacy = isPrivate ? " A public payer is seen to have sent the transaction." : "";
      const hint = `The fee is paid in native tokens, on top of what is sent. Send less or --amount all, or name a --fee-payer.${privacy}`;
      throw new Refusal(error.code, error.message, { hint });
    });
  }

  fallbackPayers(): Signer[] {
    return publicKeysOf(this.chain.keyring).map(signerOf);
  }

  /** The payer that the user named, for a transaction that only a public account can pay for. */
  async publicPayer(): Promise<Signer | undefined> {
    return (await this.#payment([], false, undefined)).payer;
  }

  async #payment(
    accounts: readonly Chosen[],
    isPrivate: boolean,
    usualPayer: PublicKeys | undefined,
  ): Promise<{ payer?: Signer; notes: Chosen[] }> {
    const { feePayer } = this.options;
    if (feePayer === undefined) {
      if (usualPayer) return { payer: signerOf(usualPayer), notes: [] };
      return { notes: isPrivate ? await this.#spareNotes(privateKeysOf(this.chain.keyring), accounts) : [] };
    }
    const party = await resolveParty(this.chain, feePayer);
    if (party.kind === "public" && party.keys) return { payer: signerOf(party.keys), notes: [] };
    if (party.keys?.visibility !== "private" || party.keys.nsk === undefined)
      throw notOurs(party, "paying the fee needs its key");
    if (isPrivate) return { notes: await this.#spareNotes([party.keys], accounts) };
    throw new NssaError(
      "bad-payer",
      `${party.name} is private, and can pay only for a private transaction.`,
      {
        hint: "Give a public account as --fee-payer.",
      },
    );
  }

  /** The largest few native accounts that the call does not use, those under the call's own keys first. */
  async #spareNotes(candidates: readonly PrivateKeys[], used: readonly Chosen[]): Promise<Chosen[]> {
    const isInCall = ({ npk }: PrivateKeys): boolean =>
      used.some((chosen) => "address" in chosen && chosen.address.npk === npk);
    const spendable = candidates.filter(({ nsk }) => nsk !== undefined);
    const spare: Chosen[] = [];
    for (const keys of spendable.toSorted((a, b) => Number(isInCall(b)) - Number(isInCall(a)))) {
      const holdings = await this.holdings(keys, NATIVE);
      const free = holdings.filter(
        ({ amount, note }) => amount > 0n && !used.some(({ id }) => equalBytes(id, note.id)),
      );
      spare.push(
        ...free.slice(0, ACCOUNTS_MAX - used.length).map(({ note }) => privateAccount(keys, note.kind)),
      );
    }
    return spare;
  }
}

/** A disclosed hash is shown as hex, in which nobody would spot an id of their own. */
function withIdWarnings(draft: Draft): Draft {
  const { changes, reveals } = draft.preview;
  const inputs = (reveals?.disclosedHashes ?? []).map(({ input }) => Buffer.from(wordsToBytes(input)));
  const named = changes.filter(
    ({ id, visibility }) =>
      visibility === "private" && inputs.some((input) => input.includes(Buffer.from(id))),
  );
  const more = named.map(
    ({ id }) =>
      `A disclosed hash makes the id of ${formatAccountId(id, "private")} public, though not what it holds.`,
  );
  return withWarnings(draft, more);
}

export function withWarnings(draft: Draft, more: readonly string[]): Draft {
  return { ...draft, preview: { ...draft.preview, warnings: [...draft.preview.warnings, ...more] } };
}
