// An instruction's bytecode as text, with every operand named.
import { toHex, wordsToBytes } from "../protocol/bytes.js";
import { at } from "../protocol/errors.js";
import { formatId } from "../protocol/ids.js";
import { ACCOUNT_CELL, accountOperand, FIXED, sourceOf } from "../vm/bytecode/operands.js";
import { type Instruction, isHashStep, type Operand, type Step } from "../vm/bytecode/shape.js";
import { type Layout, wordsOf } from "../vm/description.js";
import type { Program } from "../vm/program.js";

const FIXED_NAMES = ["0", "1", "MAX", "self.low", "self.high", "caller.low", "caller.high"];
const CELL_NAMES = ["id.low", "id.high", "owner.low", "owner.high", "balance", "isBlank", "isAuthorized"];

function operandNamer(instruction: Instruction, layouts: readonly Layout[]): (operand: Operand) => string {
  const argumentNames = instruction.args.flatMap(({ name, type }) =>
    wordsOf(type) === 2 ? [`${name}.low`, `${name}.high`] : Array<string>(wordsOf(type)).fill(name),
  );
  return (operand) => {
    const source = sourceOf(operand);
    switch (source.from) {
      case "fixed":
        return at(FIXED_NAMES, source.index);
      case "argument":
        return at(argumentNames, source.index);
      case "constant": {
        const value = at(instruction.constants, source.index);
        const layout = layouts.find(({ tag }) => tag === value);
        return layout ? `tag(${layout.name})` : value < 2n ** 64n ? String(value) : `0x${value.toString(16)}`;
      }
      case "account": {
        const cell = CELL_NAMES[source.cell] ?? `data[${source.cell - ACCOUNT_CELL.data}]`;
        return `${at(instruction.accounts, source.index).name}.${cell}`;
      }
      case "step":
        return `%${source.index}${isHashStep(at(instruction.steps, source.index)) ? [".low", ".high"][source.half] : ""}`;
    }
  };
}

/** The steps, then the effects, calls and windows. `known` gives names to the programs that it calls. */
export function disassemble(
  program: Program,
  instruction: Instruction,
  known: readonly Program[] = [],
): string[] {
  const name = operandNamer(
    instruction,
    [program, ...known].flatMap(({ layouts }) => layouts),
  );
  const list = (operands: readonly Operand[]): string => operands.map(name).join(", ");
  const under = (guard: Operand): string => (guard === FIXED.one ? "" : ` if ${name(guard)}`);

  const stepLine = (step: Step, index: number): string => {
    if (isHashStep(step)) return `%${index} = ${step.op} ${list(step.inputs)}${under(step.guard)}`;
    const { op, guard, a, b } = step;
    if (step.op === "assert")
      return `assert ${name(a)} == ${name(b)}${under(guard)}, ${JSON.stringify(step.message)}`;
    if (op === "select") return `%${index} = select ${name(guard)} ? ${name(a)} : ${name(b)}`;
    return `%${index} = ${op} ${list(op === "sqrt" ? [a] : [a, b])}${under(guard)}`;
  };

  const effects = instruction.accounts.flatMap(({ name: account, effect }, index) => {
    const { balance, writeGuard, words, blob, claim, seed } = effect;
    const withBlob = blob === FIXED.zero ? "" : ` with blob ${name(blob)}`;
    return [
      seed.guard !== FIXED.zero &&
        `${account}.seed = ${list([seed.low, seed.high])}${seed.allowsPrivate ? " (private too)" : ""}${under(seed.guard)}`,
      claim !== FIXED.zero && `${account}.claim = ${name(claim)}`,
      balance !== accountOperand(index, ACCOUNT_CELL.balance) && `${account}.balance = ${name(balance)}`,
      writeGuard !== FIXED.zero && `${account}.data = [${list(words)}]${withBlob}${under(writeGuard)}`,
    ];
  });

  const calls = instruction.calls.map(
    ({ guard, programLow, programHigh, selector, accounts, words, blobs }) => {
      const halves = [programLow, programHigh].map((operand) => {
        const source = sourceOf(operand);
        return source.from === "constant" ? instruction.constants[source.index] : undefined;
      });
      const id = halves.every((half) => half !== undefined) ? formatId(wordsToBytes(halves)) : undefined;
      const callee = known.find((candidate) => formatId(candidate.id) === id);
      const target = `${callee?.name ?? id ?? `(${list([programLow, programHigh])})`}.${callee?.instructions[selector]?.name ?? selector}`;
      const given = accounts.map(
        ({ index, withSeed }) => `${at(instruction.accounts, index).name}${withSeed ? " +seed" : ""}`,
      );
      return `call ${target}(${list(words)}) [${given.join(", ")}]${blobs.length > 0 ? ` with blobs ${list(blobs)}` : ""}${under(guard)}`;
    },
  );

  const { blockFrom, blockTo, timeFrom, timeTo } = instruction.windows;
  const window = (what: string, from: Operand, to: Operand): string | false =>
    (from !== FIXED.zero || to !== FIXED.max) && `valid ${what} [${list([from, to])})`;
  return [
    ...instruction.constantBlobs.map((blob, index) => `constant blob ${index} = 0x${toHex(blob)}`),
    ...instruction.steps.map(stepLine),
    ...effects,
    ...calls,
    window("blocks", blockFrom, blockTo),
    window("time", timeFrom, timeTo),
  ].filter((line) => line !== false);
}
