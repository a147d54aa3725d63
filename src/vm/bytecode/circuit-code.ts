// An instruction as the call circuit reads it: a fixed number of rows of each kind, whose operands are
// addresses in the circuit's memory. The program id commits to this form. See circuits/call/code.circom.
import { blobDigest, DOMAIN, padWithZeros } from "../../protocol/digests.js";
import { at } from "../../protocol/errors.js";
import type { Field } from "../../protocol/field.js";
import {
  ACCOUNTS_MAX,
  ARGUMENT_BLOBS_MAX,
  ARGUMENT_WORDS_MAX,
  DATA_WORDS_MAX,
  HASH_WORDS_MAX,
} from "../../protocol/limits.js";
import { poseidon } from "../../protocol/poseidon.js";
import type { SizeClass } from "../../protocol/transaction.js";
import { wordCount } from "../description.js";
import { CAPACITY, type Size, sizeClassOf } from "./capacity.js";
import {
  ACCOUNT_CELLS,
  accountOperand,
  argumentOperand,
  constantOperand,
  FIXED,
  FIXED_CELLS,
  resultOperand,
} from "./operands.js";
import {
  BASIC_OPS,
  type ChainedCall,
  type Instruction,
  isHashStep,
  type Operand,
  PRODUCT_OPS,
  type Step,
} from "./shape.js";

/** Wide enough for any address in the class's memory. */
const SYMBOL_BITS = { small: 8, large: 9 } as const;
const SYMBOL_BITS_PER_FIELD = 252;
const POSEIDON_INPUTS_MAX = 16;

export interface CircuitCode {
  readonly sizeClass: SizeClass;
  /** The operand that each address holds. Unused cells hold zero. */
  readonly cells: readonly Operand[];
  /** Every operand that the circuit reads, in its order. Unused rows read zero. */
  readonly reads: readonly Operand[];
  /** The address of each of `reads`. */
  readonly addresses: readonly number[];
  /** Everything else about the rows: operations, counts and flags. */
  readonly controls: readonly number[];
  readonly constants: readonly bigint[];
  readonly constantBlobs: readonly Field[];
}

function fill<T, R>(items: readonly T[], length: number, row: (item: T | undefined) => R[]): R[] {
  const filled: R[] = [];
  for (let index = 0; index < length; index++) filled.push(...row(items[index]));
  return filled;
}

const padded = (values: readonly number[] | undefined, length: number): number[] =>
  fill(values ?? [], length, (value) => [value ?? FIXED.zero]);

/** Steps of one kind, each with its place in the instruction. */
type Rows = { readonly step: Step; readonly index: number }[];

export function circuitCode(instruction: Instruction, selector: number): CircuitCode {
  const sizeClass = sizeClassOf(instruction);
  const room = CAPACITY[sizeClass];
  const rows = (ops: readonly string[]): Rows =>
    instruction.steps.map((step, index) => ({ step, index })).filter(({ step }) => ops.includes(step.op));
  const sections = [
    { rows: rows(BASIC_OPS), room: room.basicSteps, results: 1, inputs: 2 },
    { rows: rows(PRODUCT_OPS), room: room.productSteps, results: 1, inputs: 2 },
    { rows: rows(["hash"]), room: room.hashSteps, results: 2, inputs: HASH_WORDS_MAX },
    { rows: rows(["sha256"]), room: room.sha256Steps, results: 2, inputs: HASH_WORDS_MAX },
  ];
  const { accounts, calls, windows } = instruction;

  const cells = [
    ...inputCells(instruction, room),
    ...sections.flatMap(({ rows, room, results }) =>
      fill(rows, room, (row) => padded(row && [0, 1].map((half) => resultOperand(row.index, half)), results)),
    ),
  ];
  const reads = [
    ...sections.flatMap(({ rows, room, inputs }) =>
      fill(rows, room, (row) => padded(row && stepReads(row.step), 1 + inputs)),
    ),
    ...fill(accounts, room.accounts, (account) => {
      const { balance, claim, writeGuard, blob, words } = account?.effect ?? {};
      return [
        ...[balance, claim, writeGuard, blob].map((operand) => operand ?? FIXED.zero),
        ...padded(words, DATA_WORDS_MAX),
      ];
    }),
    ...fill(accounts, room.seeds, (account) => {
      const seed = account?.effect.seed;
      return padded(seed && [seed.guard, seed.low, seed.high], 3);
    }),
    ...fill(calls, room.calls, callReads),
    ...[windows.blockFrom, windows.blockTo, windows.timeFrom, windows.timeTo],
  ];
  const controls = [
    ...[selector, accounts.length, wordCount(instruction.args)],
    ...sections.flatMap(({ rows, room }) => fill(rows, room, (row) => [row ? stepControl(row.step) : 0])),
    ...fill(accounts, room.seeds, (account) => [Number(account?.effect.seed.allowsPrivate ?? false)]),
    ...fill(calls, room.calls, callControls),
  ];
  return {
    sizeClass,
    cells,
    reads,
    addresses: reads.map((operand) => cells.indexOf(operand)),
    controls,
    constants: padWithZeros(instruction.constants, room.constants),
    constantBlobs: padWithZeros(instruction.constantBlobs.map(blobDigest), room.constantBlobs),
  };
}

function inputCells(instruction: Instruction, room: Size): Operand[] {
  const count = (length: number, operand: (index: number) => Operand): Operand[] =>
    Array.from({ length }, (_, i) => operand(i));
  return [
    ...count(FIXED_CELLS, (index) => index),
    ...padded(count(wordCount(instruction.args), argumentOperand), room.argumentWords),
    ...padded(count(instruction.constants.length, constantOperand), room.constants),
    ...padded(
      count(instruction.accounts.length * ACCOUNT_CELLS, (cell) => accountOperand(0, cell)),
      room.accounts * ACCOUNT_CELLS,
    ),
  ];
}

function stepReads(step: Step): Operand[] {
  return [step.guard, ...(isHashStep(step) ? step.inputs : [step.a, step.b])];
}

/** A hash's length, or an operation's index among those of its kind. */
function stepControl(step: Step): number {
  if (isHashStep(step)) return step.inputs.length;
  const ops: readonly string[] = (BASIC_OPS as readonly string[]).includes(step.op) ? BASIC_OPS : PRODUCT_OPS;
  return ops.indexOf(step.op);
}

function callReads(call: ChainedCall | undefined): Operand[] {
  return [
    ...padded(call && [call.guard, call.programLow, call.programHigh], 3),
    ...padded(call?.blobs, ARGUMENT_BLOBS_MAX),
    ...padded(call?.words, ARGUMENT_WORDS_MAX),
  ];
}

function callControls(call: ChainedCall | undefined): number[] {
  return [
    ...padded(call && [call.selector, call.accounts.length, call.words.length], 3),
    ...padded(
      call?.accounts.map(({ index, withSeed }) => index + ACCOUNTS_MAX * Number(withSeed)),
      ACCOUNTS_MAX,
    ),
  ];
}

export function codeDigest(code: CircuitCode): Field {
  const inputs = [
    ...packSymbols([...code.addresses, ...code.controls], SYMBOL_BITS[code.sizeClass]),
    ...code.constants,
    ...code.constantBlobs,
  ];
  let digest: Field = code.sizeClass === "small" ? DOMAIN.smallCode : DOMAIN.largeCode;
  for (let next = 0; next < inputs.length; next += POSEIDON_INPUTS_MAX - 1) {
    digest = poseidon([digest, ...inputs.slice(next, next + POSEIDON_INPUTS_MAX - 1)]);
  }
  return digest;
}

function packSymbols(symbols: readonly number[], bits: number): Field[] {
  const perField = Math.floor(SYMBOL_BITS_PER_FIELD / bits);
  const fields = Array.from({ length: Math.ceil(symbols.length / perField) }, () => 0n);
  symbols.forEach((symbol, index) => {
    const field = Math.floor(index / perField);
    fields[field] = at(fields, field) + (BigInt(symbol) << BigInt(bits * (index % perField)));
  });
  return fields;
}
