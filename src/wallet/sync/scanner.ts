// Reads the chain's outputs in order, and keeps those that the wallet's keys open.
import { equalBytes, fromHex, toHex } from "../../protocol/bytes.js";
import { type AccountId, formatAccountId } from "../../protocol/ids.js";
import { openOutput, viewTag } from "../../protocol/output.js";
import { dummyCommitment, initNullifier, updateNullifier } from "../../protocol/private-account.js";
import {
  encryptedOutputFromJson,
  fieldFromJson,
  fieldToJson,
  type OutputJson,
} from "../../protocol/queries.js";
import type { Assets } from "../assets.js";
import { type Keyring, labelOf, privateKeysOf } from "../keys/keyring.js";
import type { PrivateKeys } from "../keys/types.js";
import { type BalanceChange, type HeldNote, RECORDS_MAX, type Scan } from "../storage/chain-file.js";
import { CommitmentTree } from "./commitment-tree.js";

/** Each payment received is a new account. Once emptied they are forgotten, but for this many of the latest. */
export const EMPTIED_NOTES_KEPT = 100;

export class Scanner {
  readonly tree: CommitmentTree;
  /** The keys, by their main accounts' ids, that have opened an output since this scanner was made. */
  readonly paidKeys = new Set<AccountId>();
  readonly #epoch: number;
  readonly #keyring: Keyring;
  readonly #assets: Assets;
  readonly #keysByTag = new Map<number, PrivateKeys[]>();
  /** By id in hex, oldest first. */
  readonly #notes = new Map<string, HeldNote>();
  /** These two are by nullifier, written as the node writes it. */
  readonly #unspent = new Map<string, HeldNote>();
  readonly #mainAccounts = new Map<string, AccountId>();
  readonly #usedMainAccounts: AccountId[];
  readonly #changes: BalanceChange[];

  constructor(scan: Scan, keyring: Keyring, assets: Assets) {
    this.tree = new CommitmentTree(scan.tree);
    if (this.tree.size === 0) this.tree.append(dummyCommitment());
    this.#epoch = scan.epoch;
    this.#keyring = keyring;
    this.#assets = assets;
    this.#usedMainAccounts = [...scan.usedMainAccounts];
    this.#changes = [...scan.changes];
    for (const note of scan.notes) this.#keep(note);
    for (const keys of privateKeysOf(keyring)) {
      const tag = viewTag(keys);
      this.#keysByTag.set(tag, [...(this.#keysByTag.get(tag) ?? []), keys]);
      this.#mainAccounts.set(fieldToJson(initNullifier(keys.id)), keys.id);
    }
  }

  /** Takes the output that belongs at the tree's next leaf. */
  take(output: OutputJson): void {
    const leaf = this.tree.size;
    const commitment = fieldFromJson(output.commitment);
    this.tree.append(commitment);
    const mainAccount = this.#mainAccounts.get(output.nullifier);
    if (mainAccount) this.#usedMainAccounts.push(mainAccount);
    this.#spend(this.#unspent.get(output.nullifier), output);

    for (const keys of this.#keysByTag.get(output.view_tag) ?? []) {
      const opened = openOutput(encryptedOutputFromJson(output), keys, {
        commitment,
        index: output.index_in_tx,
      });
      if (!opened) continue;
      this.paidKeys.add(keys.id);
      // How a viewing key, which cannot know nullifiers, learns that the earlier state was spent.
      this.#spend(this.#notes.get(toHex(opened.id)), output);
      const nullifier = keys.nsk === undefined ? undefined : updateNullifier(commitment, keys.nsk);
      const note = { ...opened, keysId: keys.id, leaf, nullifier };
      this.#keep(note);
      this.#record(note, 1n, output);
    }
  }

  /** Drops what is no longer needed, and gives the rest to be stored. */
  checkpoint(height?: bigint): Scan {
    const emptied = [...this.#notes.values()].filter((note) => this.#isDisposable(note));
    for (const note of emptied.slice(0, -EMPTIED_NOTES_KEPT)) this.#forget(note);
    this.#changes.splice(0, this.#changes.length - RECORDS_MAX);
    const notes = [...this.#notes.values()];
    this.tree.prune(notes.map(({ leaf }) => leaf));
    const [usedMainAccounts, changes] = [[...this.#usedMainAccounts], [...this.#changes]];
    return { epoch: this.#epoch, height, tree: this.tree.toStored(), notes, usedMainAccounts, changes };
  }

  #isDisposable({ id, keysId, kind, account }: HeldNote): boolean {
    const isEmpty = account.balance === 0n && this.#assets.holdingIn(account)?.amount === 0n;
    return (
      isEmpty &&
      !kind.pda &&
      !equalBytes(id, keysId) &&
      !labelOf(this.#keyring, formatAccountId(id, "private"))
    );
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
    const holding = kind.pda ? undefined : this.#assets.holdingIn(account);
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
