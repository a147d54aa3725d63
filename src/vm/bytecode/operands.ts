// An instruction's values stand in one table: its inputs, its constants, then each step's results.

import {
  ACCOUNTS_MAX,
  ARGUMENT_BLOBS_MAX,
  ARGUMENT_WORDS_MAX,
  DATA_WORDS_MAX,
} from "../../protocol/limits.js";
import { CAPACITY } from "./capacity.js";
import type { Operand } from "./shape.js";

export const FIXED = {
  zero: 0,
  one: 1,
  max: 2,
  selfLow: 3,
  selfHigh: 4,
  callerLow: 5,
  callerHigh: 6,
} as const;

/** An account's cells. Its data words follow from `data`. */
export const ACCOUNT_CELL = {
  idLow: 0,
  idHigh: 1,
  ownerLow: 2,
  ownerHigh: 3,
  balance: 4,
  isBlank: 5,
  isAuthorized: 6,
  data: 7,
} as const;

export const FIXED_CELLS: number = Object.keys(FIXED).length;
export const ACCOUNT_CELLS: number = ACCOUNT_CELL.data + DATA_WORDS_MAX;

const FIRST_ARGUMENT = FIXED_CELLS;
const FIRST_ACCOUNT = FIRST_ARGUMENT + ARGUMENT_WORDS_MAX;
const FIRST_CONSTANT = FIRST_ACCOUNT + ACCOUNTS_MAX * ACCOUNT_CELLS;
/** A round number, so that the room for constants can grow without renumbering the steps. */
const FIRST_RESULT = 512;

export const argumentOperand = (index: number): Operand => FIRST_ARGUMENT + index;
export const accountOperand = (account: number, cell: number): Operand =>
  FIRST_ACCOUNT + account * ACCOUNT_CELLS + cell;
export const constantOperand = (index: number): Operand => FIRST_CONSTANT + index;
/** `half` is 1 for a hash's high word. */
export const resultOperand = (step: number, half = 0): Operand => FIRST_RESULT + 2 * step + half;

export type OperandSource =
  | { readonly from: "fixed" | "argument" | "constant"; readonly index: number }
  | { readonly from: "account"; readonly index: number; readonly cell: number }
  | { readonly from: "step"; readonly index: number; readonly half: number };

export function sourceOf(operand: Operand): OperandSource {
  if (operand < FIRST_ARGUMENT) return { from: "fixed", index: operand };
  if (operand < FIRST_ACCOUNT) return { from: "argument", index: operand - FIRST_ARGUMENT };
  if (operand < FIRST_CONSTANT) {
    const offset = operand - FIRST_ACCOUNT;
    return { from: "account", index: Math.floor(offset / ACCOUNT_CELLS), cell: offset % ACCOUNT_CELLS };
  }
  if (operand < FIRST_RESULT) return { from: "constant", index: operand - FIRST_CONSTANT };
  return { from: "step", index: (operand - FIRST_RESULT) >> 1, half: operand & 1 };
}

/** Programs name a blob by a small word, its handle. One that names an absent blob gives an empty one. */
export const BLOB_HANDLE = {
  none: 0n,
  argument: (index: number): bigint => BigInt(1 + index),
  account: (index: number): bigint => BigInt(1 + ARGUMENT_BLOBS_MAX + index),
  constant: (index: number): bigint => BigInt(1 + ARGUMENT_BLOBS_MAX + ACCOUNTS_MAX + index),
} as const;

export const BLOB_HANDLES: bigint = BLOB_HANDLE.constant(CAPACITY.large.constantBlobs);
