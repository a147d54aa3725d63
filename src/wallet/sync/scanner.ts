// Reads the chain's outputs in order, and keeps those that the wallet's keys open.

import { equalBytes, fromHex, toHex } from "../../protocol/bytes.js";
import { at } from "../../protocol/errors.js";
import type { Field } from "../../protocol/field.js";
import { type AccountId, tryParseId } from "../../protocol/ids.js";
import { dummyCommitment, updateNullifier } from "../../protocol/private-account.js";
import { fieldFromJson, fieldToJson, type OutputJson } from "../../protocol/queries.js";
import { holdingIn, isEmptied, isOfToken, tokenHoldingIn } from "../assets.js";
import { type Keyring, privateKeysOf } from "../keys/keyring.js";
import { type BalanceChange, type HeldNote, RECORDS_MAX, type Scan } from "../storage/chain-data.js";
import { CommitmentTree } from "./commitment-tree.js";
import { KeyMatcher } from "./key-matcher.js";
import { type Keeping, notesToSetAside } from "./set-aside.js";

/** Each payment received is a new account. Once emptied they are forgotten, but for this many of the latest. */
export const EMPTIED_NOTES_KEPT = 100;

export class Scanner {
  readonly tree: CommitmentTree;
  readonly #epoch: number;
  readonly #keysIds: readonly AccountId[];
  readonly #keeping: Keeping;
  readonly #matcher: KeyMatcher;
  /** In hex: the standing accounts and those with a label, which are always kept. */
  readonly #named: ReadonlySet<string>;
  /** By id in hex, oldest first. */
  readonly #notes = new Map<string, HeldNote>();
  /** By nullifier, written as the node writes it. */
  readonly #unspent = new Map<string, HeldNote>();
  readonly #usedStandingAccounts: AccountId[];
  readonly #changes: BalanceChange[];
  #setAside: Scan["setAside"];

  constructor(scan: Scan, keyring: Keyring, keeping: Keeping) {
    this.tree = new CommitmentTree(scan.tree);
    if (this.tree.size === 0) this.tree.append(dummyCommitment());
    this.#epoch = scan.epoch;
    this.#keysIds = privateKeysOf(keyring).map(({ id }) => id);
    this.#keeping = keeping;
    this.#matcher = new KeyMatcher(privateKeysOf(keyring));
    const labelled = keyring.labels.flatMap(({ target }) => tryParseId(target)?.id ?? []);
    this.#named = new Set([...this.#matcher.standingIds, ...labelled].map(toHex));
    this.#usedStandingAccounts = [...scan.usedStandingAccounts];
    this.#changes = [...scan.changes];
    this.#setAside = scan.setAside;
    for (const note of scan.notes) this.#keep(note);
  }

  /** Takes the outputs that belong at the tree's next leaves. */
  take(outputs: readonly OutputJson[]): void {
    // Before the tree changes, so that a bad one leaves the scan as it was.
    const commitments = outputs.map(({ commitment }) => fieldFromJson(commitment));
    const opened = outputs.filter((output, index) => this.#takeOne(output, at(commitments, index)));
    if (opened.length > 0) this.#trim();
  }

  /** Drops what is no longer needed, and gives the rest to be stored. */
  checkpoint(height?: bigint): Scan {
    this.#trim();
    const notes = [...this.#notes.values()];
    this.tree.prune(notes.map(({ leaf }) => leaf));
    return {
      epoch: this.#epoch,
      height,
      tree: this.tree.toStored(),
      notes,
      usedStandingAccounts: [...this.#usedStandingAccounts],
      changes: [...this.#changes],
      keysIds: this.#keysIds,
      setAside: this.#setAside,
    };
  }

  /** True if it is ours. */
  #takeOne(output: OutputJson, commitment: Field): boolean {
    const leaf = this.tree.size;
    this.tree.append(commitment);
    const standing = this.#matcher.standingAccount(output);
    if (standing) this.#usedStandingAccounts.push(standing.id);
    this.#spend(this.#unspent.get(output.nullifier), output);

    const matches = this.#matcher.open(output);
    for (const { note: opened, keys } of matches) {
      // How a viewing key, which cannot know nullifiers, learns that the earlier state was spent.
      this.#spend(this.#notes.get(toHex(opened.id)), output);
      const nullifier = keys.nsk === undefined ? undefined : updateNullifier(commitment, keys.nsk);
      const note = { ...opened, keysId: keys.id, leaf, nullifier };
      this.#keep(note);
      this.#record(note, 1n, output);
    }
    return matches.length > 0;
  }

  #trim(): void {
    this.#changes.splice(0, this.#changes.length - RECORDS_MAX);
    const unasked = (): HeldNote[] =>
      [...this.#notes].flatMap(([id, note]) => (this.#named.has(id) || isOwnCreation(note) ? [] : note));
    const emptied = unasked().filter(({ kind, account }) => !kind.pda && isEmptied(account));
    for (const note of emptied.slice(0, -EMPTIED_NOTES_KEPT)) this.#forget(note);

    const surplus = notesToSetAside(unasked(), this.#keeping);
    for (const note of surplus) this.#forget(note);
    if (surplus.length === 0) return;
    const { count = 0, notesMax = this.#keeping.notesMax } = this.#setAside ?? {};
    this.#setAside = { count: count + surplus.length, notesMax: Math.min(notesMax, this.#keeping.notesMax) };
  }

  #keep(note: HeldNote): void {
    this.#notes.set(toHex(note.id), note);
    if (note.nullifier !== undefined) this.#unspent.set(fieldToJson(note.nullifier), note);
  }

  #forget(note: HeldNote): void {
    this.#notes.delete(toHex(note.id));
    if (note.nullifier !== undefined) this.#unspent.delete(fieldToJson(note.nullifier));
  }

  #spend(note: HeldNote | undefined, output: OutputJson): void {
    if (!note) return;
    this.#forget(note);
    this.#record(note, -1n, output);
  }

  /** Nets a transaction's effects on each asset under each key. */
  #record({ keysId, kind, account }: HeldNote, sign: bigint, output: OutputJson): void {
    const holding = kind.pda ? undefined : holdingIn(account);
    if (!holding) return;
    const { token } = holding.asset;
    const hash = output.tx_hash === null ? undefined : fromHex(output.tx_hash);
    const isSame = (a?: Uint8Array, b?: Uint8Array): boolean => (a && b ? equalBytes(a, b) : a === b);
    let delta = sign * holding.amount;
    for (let index = this.#changes.length - 1; index >= 0; index--) {
      const earlier = this.#changes[index];
      if (!earlier || !isSame(earlier.hash, hash)) break;
      if (!isSame(earlier.keysId, keysId) || !isSame(earlier.token, token)) continue;
      delta += earlier.isCredit ? earlier.amount : -earlier.amount;
      this.#changes.splice(index, 1);
    }
    if (delta === 0n) return;
    const height = BigInt(output.height);
    this.#changes.push({
      keysId,
      height,
      hash,
      token,
      isCredit: delta > 0n,
      amount: delta > 0n ? delta : -delta,
    });
  }
}

/** A token's definition or metadata, which only the holder of the keys can have signed for. */
function isOwnCreation({ kind, account }: HeldNote): boolean {
  return !kind.pda && isOfToken(account) && !tokenHoldingIn(account);
}
