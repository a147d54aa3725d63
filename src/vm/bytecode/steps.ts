// Runs an instruction's steps over its table of values.
import { sha256, wordPair, wordsToBytes } from "../../protocol/bytes.js";
import type { DisclosedHash } from "../../protocol/digests.js";
import { programHash } from "../../protocol/digests.js";
import { fieldToWords } from "../../protocol/field.js";
import { WORD_MAX } from "../../protocol/limits.js";
import type { RefusalCode } from "../../protocol/refusal.js";
import { resultOperand } from "./operands.js";
import { type HashOp, isHashStep, type Operand, type Step, type WordOp } from "./shape.js";

/** Reports that the call broke a rule. It normally throws. */
export type Fail = (code: RefusalCode, problem: string) => void;

/** Indexed by operand. Validation has made sure that no step reads a gap. */
export type ValueTable = bigint[];

export const wordOf = (values: Readonly<ValueTable>, operand: Operand): bigint => values[operand] ?? 0n;

export function runSteps(
  steps: readonly Step[],
  values: ValueTable,
  hashes: DisclosedHash[],
  fail: Fail,
): void {
  steps.forEach((step, index) => {
    const holds = wordOf(values, step.guard) !== 0n;
    if (isHashStep(step)) {
      const input = step.inputs.map((operand) => wordOf(values, operand));
      [values[resultOperand(index)], values[resultOperand(index, 1)]] = holds
        ? hash(step.op, input, hashes)
        : [0n, 0n];
      return;
    }
    const a = wordOf(values, step.a);
    const b = wordOf(values, step.b);
    if (step.op === "assert") {
      if (holds && a !== b) fail("assertion-failed", step.message);
    } else {
      values[resultOperand(index)] = holds ? compute(step.op, a, b, fail) : step.op === "select" ? b : 0n;
    }
  });
}

function hash(op: HashOp, input: readonly bigint[], hashes: DisclosedHash[]): [bigint, bigint] {
  if (op === "hash") return fieldToWords(programHash(input));
  const output = sha256(wordsToBytes(input));
  hashes.push({ input, output });
  return wordPair(output);
}

function compute(op: WordOp, a: bigint, b: bigint, fail: Fail): bigint {
  switch (op) {
    case "add":
      return a + b <= WORD_MAX ? a + b : overflow(a + b, `${a} + ${b} does not fit 128 bits`, fail);
    case "sub":
      return a >= b ? a - b : overflow(a - b, `${a} - ${b} is below zero`, fail);
    case "mul":
      return a * b <= WORD_MAX ? a * b : overflow(a * b, `${a} * ${b} does not fit 128 bits`, fail);
    case "div":
    case "mod":
      if (b !== 0n) return op === "div" ? a / b : a % b;
      fail("arithmetic-error", `${a} is divided by zero`);
      return 0n;
    case "sqrt":
      return squareRoot(a);
    case "lt":
      return a < b ? 1n : 0n;
    case "eq":
      return a === b ? 1n : 0n;
    case "select":
      return a;
  }
}

function overflow(result: bigint, problem: string, fail: Fail): bigint {
  fail("arithmetic-error", problem);
  return result & WORD_MAX;
}

/** Rounds down. Newton's method, from above. */
export function squareRoot(value: bigint): bigint {
  if (value < 2n) return value;
  let root = 1n << BigInt(2 * value.toString(16).length);
  for (let next = (root + value / root) >> 1n; next < root; next = (root + value / root) >> 1n) root = next;
  return root;
}
