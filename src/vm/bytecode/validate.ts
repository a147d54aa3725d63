// What bytecode must satisfy beyond its encoding. The interpreter relies on all of it.
import { ARGUMENT_BLOBS_MAX, DATA_WORDS_MAX, INSTRUCTIONS_MAX } from "../../protocol/limits.js";
import { Refusal } from "../../protocol/refusal.js";
import { type FieldDescription, type Layout, wordCount } from "../description.js";
import { CAPACITY, RESOURCES, shortfall, sizeOf } from "./capacity.js";
import { sourceOf } from "./operands.js";
import { type Instruction, isHashStep, type Operand, type ProgramCode, type Step } from "./shape.js";

/** Of all its enums together. Names are the costliest bytes to decode, and gas prices every byte alike. */
export const PROGRAM_VARIANTS_MAX = 1_024;

export function validateProgram({ name, layouts, instructions }: ProgramCode): void {
  check(instructions.length > 0, name, "it has no instruction");
  checkDistinct(
    instructions.map((instruction) => instruction.name),
    name,
    "instructions are named",
  );
  checkDistinct(
    layouts.map((layout) => layout.name),
    name,
    "layouts are named",
  );
  checkDistinct(
    layouts.map((layout) => layout.tag),
    name,
    "layouts have the tag",
  );
  const variants = [...layouts.map(({ fields }) => fields), ...instructions.map(({ args }) => args)]
    .flat()
    .reduce((count, { type }) => count + (type.kind === "enum" ? type.variants.length : 0), 0);
  check(
    variants <= PROGRAM_VARIANTS_MAX,
    name,
    `its enums have ${variants} variants in all, where the limit is ${PROGRAM_VARIANTS_MAX}`,
  );
  for (const layout of layouts) validateLayout(layout, `${name}'s layout ${layout.name}`);
  for (const instruction of instructions) validateInstruction(instruction, `${name}.${instruction.name}`);
}

function check(condition: boolean, where: string, problem: string): void {
  if (!condition) throw new Refusal("invalid-bytecode", `${where} is invalid: ${problem}.`);
}

function checkDistinct(values: readonly (string | number | bigint)[], where: string, what: string): void {
  const repeated = values.find((value, index) => values.indexOf(value) !== index);
  check(repeated === undefined, where, `two ${what} ${repeated}`);
}

function validateFields(fields: readonly FieldDescription[], blobs: number, where: string): void {
  checkDistinct(
    fields.map((field) => field.name),
    where,
    "fields are named",
  );
  for (const { name, type } of fields) {
    if ("blob" in type)
      check(type.blob < blobs, where, `${name} is in blob ${type.blob}, which does not exist`);
    if (type.kind !== "enum") continue;
    check(type.variants.length > 0, where, `${name} has no variant`);
    checkDistinct(type.variants, where, `variants of ${name} are named`);
  }
}

function validateLayout({ tag, fields }: Layout, where: string): void {
  check(tag !== 0n, where, "its tag is zero, which is what an account with no data reads as");
  const words = wordCount(fields);
  check(words < DATA_WORDS_MAX, where, `it has ${words} words, and ${DATA_WORDS_MAX - 1} fit after the tag`);
  validateFields(fields, 1, where);
}

function validateInstruction(instruction: Instruction, where: string): void {
  const size = sizeOf(instruction);
  const scarce = shortfall(size, "large");
  if (scarce)
    check(
      false,
      where,
      `it has ${size[scarce]} ${RESOURCES[scarce]}, where the limit is ${CAPACITY.large[scarce]}`,
    );
  validateFields(instruction.args, ARGUMENT_BLOBS_MAX, where);
  checkDistinct(
    instruction.accounts.map((account) => account.name),
    where,
    "accounts are named",
  );

  const isDefined = (operand: Operand, stepsRun: number): boolean => {
    const source = sourceOf(operand);
    if (source.from === "fixed") return true;
    if (source.from === "argument") return source.index < size.argumentWords;
    if (source.from === "account") return source.index < size.accounts;
    if (source.from !== "step") return source.index < size.constants;
    return source.index < stepsRun && source.half < resultCount(instruction.steps[source.index]);
  };
  const checkOperands = (operands: readonly Operand[], stepsRun: number, user: string): void => {
    const undefinedOperand = operands.find((operand) => !isDefined(operand, stepsRun));
    check(
      undefinedOperand === undefined,
      where,
      `${user} reads operand ${undefinedOperand}, which has no value there`,
    );
  };

  instruction.steps.forEach((step, index) => {
    checkOperands(
      [step.guard, ...(isHashStep(step) ? step.inputs : [step.a, step.b])],
      index,
      `step ${index}`,
    );
  });
  const end = instruction.steps.length;
  for (const { name, effect } of instruction.accounts) {
    const { balance, writeGuard, words, blob, claim, seed } = effect;
    checkOperands(
      [balance, writeGuard, ...words, blob, claim, seed.guard, seed.low, seed.high],
      end,
      `account ${name}`,
    );
  }
  instruction.calls.forEach((call, index) => {
    checkOperands(
      [call.guard, call.programLow, call.programHigh, ...call.words, ...call.blobs],
      end,
      `call ${index}`,
    );
    check(call.selector < INSTRUCTIONS_MAX, where, `call ${index} has a selector that no program has`);
    const indices = call.accounts.map((account) => account.index);
    check(
      indices.every((account) => account < size.accounts),
      where,
      `call ${index} names an account that it was not given`,
    );
    checkDistinct(indices, where, `places in call ${index} name account`);
  });
  checkOperands(Object.values(instruction.windows), end, "a validity window");
}

function resultCount(step: Step | undefined): number {
  if (!step || step.op === "assert") return 0;
  return isHashStep(step) ? 2 : 1;
}
