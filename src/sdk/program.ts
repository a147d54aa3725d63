import { compileInstruction } from "../compiler/backend/emit.js";
import { CompileError } from "../compiler/errors.js";
import { fail, type Trace } from "../compiler/trace.js";
import { INSTRUCTIONS_MAX } from "../protocol/limits.js";
import type { InstructionData } from "../protocol/transaction.js";
import { LAYOUTS_MAX } from "../vm/bytecode/codec.js";
import type { ProgramCode } from "../vm/bytecode/shape.js";
import type { Layout } from "../vm/description.js";
import { assembleProgram, type Program } from "../vm/program.js";
import { encodeInstruction, type InputValues } from "../vm/values.js";
import { checkSentence } from "./control.js";
import { checkNames, type PlainInputs } from "./fields.js";
import { type InstructionDefinition, traceInstruction } from "./instruction.js";

export type Instructions = Readonly<Record<string, InstructionDefinition>>;

/** The arguments of an instruction as a client gives them, left out if it has none. */
export type ArgumentsOf<D extends InstructionDefinition> = [keyof D["types"]] extends [never]
  ? []
  : [args: PlainInputs<D["types"]>];

/** A program that is built the first time that its id, bytecode, layouts or instructions are read. */
export interface ProgramDefinition<I extends Instructions = Instructions> extends Program {
  readonly definitions: I;
  /** The instruction data for a transaction. */
  encode<Name extends keyof I & string>(name: Name, ...args: ArgumentsOf<I[Name]>): InstructionData;
}

const beingBuilt = new Set<object>();

export const isBeingBuilt = (candidate: Program): boolean => beingBuilt.has(candidate);

export function isProgramDefinition(value: unknown): value is ProgramDefinition {
  return typeof value === "object" && value !== null && "definitions" in value && "bytecode" in value;
}

/** What a caller needs to know, which takes no building. */
export function declarationsOf(candidate: Program): (InstructionDefinition & { name: string })[] | undefined {
  if (!isProgramDefinition(candidate)) return undefined;
  return Object.entries(candidate.definitions).map(([name, definition]) => ({ ...definition, name }));
}

/** @example export const counter = program("counter", { add: instruction(…), reset: instruction(…) }); */
export function program<I extends Instructions>(
  name: string,
  definitions: I,
  { summary = "" }: { readonly summary?: string } = {},
): ProgramDefinition<I> {
  checkNames([name], "program");
  checkSentence(summary, "A summary");
  const entries = Object.entries(definitions);
  checkNames(Object.keys(definitions), "instruction");
  if (entries.length === 0 || entries.length > INSTRUCTIONS_MAX)
    fail(`A program has 1 to ${INSTRUCTIONS_MAX} instructions, and ${name} has ${entries.length}.`);
  for (const [key, definition] of entries)
    if (!(definition?.site instanceof Error)) fail(`${name}.${key} must be made by \`instruction(…)\`.`);

  let code: ProgramCode | undefined;
  let assembled: Program | undefined;
  const compiled = (): ProgramCode => {
    code ??= compile(self);
    return code;
  };
  const built = (): Program => {
    assembled ??= assembleProgram(compiled());
    return assembled;
  };
  const self: ProgramDefinition<I> = {
    name,
    summary,
    definitions,
    get layouts() {
      return compiled().layouts;
    },
    get instructions() {
      return compiled().instructions;
    },
    get id() {
      return built().id;
    },
    get bytecode() {
      return built().bytecode;
    },
    encode: (instruction, ...args) => encodeInstruction(compiled(), instruction, args[0] as InputValues),
  };
  return self;
}

function compile(definition: ProgramDefinition): ProgramCode {
  const { name, summary } = definition;
  if (beingBuilt.has(definition)) {
    fail(`The id of ${name} depends on its own code, so its code cannot hold it.`, {
      hint: "Use `ownId()` for a program's own id. Of two programs that name each other, one must take an argument.",
    });
  }
  beingBuilt.add(definition);
  try {
    const traced = Object.entries(definition.definitions).map(([key, declared]) => {
      const trace = traceInstruction(definition, `${name}.${key}`, declared);
      return { trace, instruction: compileInstruction(trace, { ...declared, name: key }) };
    });
    const layouts = collectLayouts(traced.map(({ trace }) => trace));
    return { name, summary, layouts, instructions: traced.map(({ instruction }) => instruction) };
  } finally {
    beingBuilt.delete(definition);
  }
}

/** The layouts that the program reads or writes as its own, which are deployed with it. */
function collectLayouts(traces: readonly Trace[]): Layout[] {
  const byName = new Map<string, Layout>();
  for (const [{ name, tag, fields }, site] of traces.flatMap((trace) => [...trace.layouts])) {
    if (JSON.stringify(byName.get(name)?.fields ?? fields) !== JSON.stringify(fields))
      throw new CompileError(`Two layouts are named ${name}, so one would read as the other.`, { site });
    byName.set(name, { name, tag, fields });
    if (byName.size > LAYOUTS_MAX)
      throw new CompileError(`A program has up to ${LAYOUTS_MAX} layouts.`, { site });
  }
  return [...byName.values()];
}
