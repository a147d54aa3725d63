// All that the chain knows of private accounts: commitments, nullifiers, outputs and their total balance.
import { u32 } from "../protocol/codec.js";
import { invariant } from "../protocol/errors.js";
import type { Field } from "../protocol/field.js";
import { dummyCommitment } from "../protocol/private-account.js";
import { fieldToJson } from "../protocol/queries.js";
import { Refusal } from "../protocol/refusal.js";
import { nullifierKey, outputKey, type StoredOutput, storedOutputCodec } from "../protocol/state-keys.js";
import type { PrivateAccountChange, PrivateMessage } from "../protocol/transaction.js";
import type { StateReader, StateView } from "../state/view.js";
import { required } from "./chain.js";
import {
  addLeaf,
  COMMITMENTS_MAX,
  indexOfCommitment,
  isKnownRoot,
  readTreeHead,
  sealTree,
} from "./commitment-tree.js";

export function indexOfNullifier(state: StateReader, nullifier: Field): number | undefined {
  const bytes = state.get(nullifierKey(nullifier));
  return bytes && u32.decode(bytes);
}

/** `index` is from 1 to the tree's size less one. */
export function readOutput(state: StateReader, index: number): StoredOutput {
  return storedOutputCodec.decode(required(state, outputKey(index)));
}

export class PrivatePool {
  readonly #state: StateView;
  #size: number;
  #total: bigint;

  constructor(state: StateView, total: bigint) {
    this.#state = state;
    this.#size = readTreeHead(state).size;
    this.#total = total;
  }

  get total(): bigint {
    return this.#total;
  }

  /** Gives an empty tree its first leaf, so that there is a root for the first transaction to name. */
  addDummy(): void {
    invariant(this.#size === 0, "the dummy commitment comes first");
    addLeaf(this.#state, this.#size++, dummyCommitment());
  }

  /** Refuses what is spent, exists already or names a root that the tree never had. */
  check({ privateAccounts, root }: Pick<PrivateMessage, "privateAccounts" | "root">): void {
    for (const { nullifier } of privateAccounts) {
      if (indexOfNullifier(this.#state, nullifier) === undefined) continue;
      throw new Refusal(
        "nullifier-spent",
        `A private account has been used since this transaction was made: the nullifier ${fieldToJson(nullifier)} is spent.`,
      );
    }
    for (const { commitment } of privateAccounts) {
      if (indexOfCommitment(this.#state, commitment) === undefined) continue;
      throw new Refusal(
        "commitment-exists",
        `The commitment ${fieldToJson(commitment)} is already in the tree.`,
      );
    }
    if (!isKnownRoot(this.#state, root))
      throw new Refusal("unknown-root", `The commitment tree has never had the root ${fieldToJson(root)}.`);
    if (this.#size + privateAccounts.length > COMMITMENTS_MAX)
      throw new Refusal("limit-exceeded", `The commitment tree is full: it holds ${COMMITMENTS_MAX}.`);
  }

  /** A forged proof could then steal, but never mint. */
  checkInflow(inflow: bigint): void {
    if (this.#total + inflow >= 0n) return;
    throw new Refusal(
      "private-total-negative",
      `The transaction takes ${-inflow} native tokens out of private accounts, which hold ${this.#total} in all.`,
    );
  }

  add(changes: readonly PrivateAccountChange[], inflow: bigint, height: bigint, txHash: Uint8Array): void {
    changes.forEach(({ commitment, nullifier, output }, indexInTx) => {
      const index = this.#size++;
      addLeaf(this.#state, index, commitment);
      this.#state.set(nullifierKey(nullifier), u32.encode(index));
      this.#state.set(
        outputKey(index),
        storedOutputCodec.encode({ commitment, nullifier, height, txHash, indexInTx, output }),
      );
    });
    this.#total += inflow;
  }

  seal(): void {
    sealTree(this.#state, this.#size);
  }
}
