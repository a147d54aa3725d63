import { disassemble } from "../../compiler/disassemble.js";
import { BUILT_INS } from "../../programs/index.js";
import { formatId } from "../../protocol/ids.js";
import { BYTECODE_BYTES_MAX } from "../../protocol/limits.js";
import { snakeCase } from "../../protocol/parameters.js";
import { print } from "../../system/terminal.js";
import { chooseProgram, programsAt } from "../../toolchain/programs.js";
import { CAPACITY, RESOURCES, type Resource, sizeClassOf, sizeOf } from "../../vm/bytecode/capacity.js";
import type { Instruction } from "../../vm/bytecode/shape.js";
import type { FieldDescription } from "../../vm/description.js";
import type { Program } from "../../vm/program.js";
import { findInstruction } from "../../wallet/input/arguments.js";
import { printJson, printTable } from "../output.js";

const RESOURCE_NAMES = Object.keys(RESOURCES) as Resource[];
const SIGNING = { no: "", yes: " (signs)", "if-blank": " (signs if blank)" } as const;

const fieldJson = ({ name, type }: FieldDescription): { name: string; type: string } => ({
  name,
  type: type.kind === "enum" ? type.variants.join(" | ") : type.kind,
});
const fieldList = (fields: readonly FieldDescription[]): string =>
  fields
    .map(fieldJson)
    .map(({ name, type }) => `${name}: ${type}`)
    .join(", ") || "none";

export async function inspect(
  target: string,
  only: string | undefined,
  options: { readonly json?: boolean; readonly program?: string },
): Promise<void> {
  const exported = await programsAt(target);
  const program = chooseProgram(exported, options.program);
  const instructions = only === undefined ? program.instructions : [findInstruction(program, only)];
  const code = (instruction: Instruction): string[] =>
    disassemble(program, instruction, [...exported, ...BUILT_INS]);
  if (options.json) printJson(programJson(program, instructions, code));
  else printProgram(program, instructions, code);
}

function programJson(
  program: Program,
  instructions: readonly Instruction[],
  code: (of: Instruction) => string[],
): object {
  return {
    name: program.name,
    program_id: formatId(program.id),
    summary: program.summary,
    size: program.bytecode.length,
    size_limit: BYTECODE_BYTES_MAX,
    layouts: program.layouts.map(({ name, tag, fields }) => ({ name, tag, fields: fields.map(fieldJson) })),
    instructions: instructions.map((instruction) => ({
      name: instruction.name,
      selector: program.instructions.indexOf(instruction),
      summary: instruction.summary,
      accounts: instruction.accounts.map(({ name, signs }) => ({ name, signs })),
      args: instruction.args.map(fieldJson),
      size_class: sizeClassOf(instruction),
      sizes: Object.fromEntries(
        RESOURCE_NAMES.map((resource) => [
          snakeCase(resource),
          {
            used: sizeOf(instruction)[resource],
            small: CAPACITY.small[resource],
            limit: CAPACITY.large[resource],
          },
        ]),
      ),
      code: code(instruction),
    })),
  };
}

function printProgram(
  program: Program,
  instructions: readonly Instruction[],
  code: (of: Instruction) => string[],
): void {
  print([program.name, program.summary].filter(Boolean).join(": "));
  printTable([
    ["  id", formatId(program.id)],
    ["  size", `${program.bytecode.length} of ${BYTECODE_BYTES_MAX} bytes`],
    ...program.layouts.map(({ name, fields }) => ["  layout", `${name} { ${fieldList(fields)} }`]),
  ]);
  for (const instruction of instructions) {
    const { name, summary, accounts, args } = instruction;
    const size = sizeOf(instruction);
    print("", [name, summary].filter(Boolean).join(": "));
    printTable([
      [
        "  accounts",
        accounts.map((account) => `${account.name}${SIGNING[account.signs]}`).join(", ") || "none",
      ],
      ["  args", fieldList(args)],
      ["  size class", sizeClassOf(instruction)],
    ]);
    print("");
    printTable([
      ["  used", "small", "limit", ""],
      ...RESOURCE_NAMES.filter((resource) => size[resource] > 0).map((resource) => [
        ...[`  ${size[resource]}`, String(CAPACITY.small[resource]), String(CAPACITY.large[resource])],
        RESOURCES[resource],
      ]),
    ]);
    print("");
    for (const line of code(instruction)) print(`  ${line}`);
  }
}
