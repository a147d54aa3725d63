// Keeps the terms that matter, numbers them, and holds the result to the limits.
import { at, invariant } from "../../protocol/errors.js";
import { WORD_MAX } from "../../protocol/limits.js";
import { CAPACITY, RESOURCES, type Resource, shortfall, sizeOf } from "../../vm/bytecode/capacity.js";
import {
  ACCOUNT_CELL,
  accountOperand,
  constantOperand,
  FIXED,
  resultOperand,
} from "../../vm/bytecode/operands.js";
import type { Instruction, Operand, Step } from "../../vm/bytecode/shape.js";
import type { FieldDescription } from "../../vm/description.js";
import { CompileError, type Site } from "../errors.js";
import type { EffectKey, Trace } from "../trace.js";
import type { Term } from "./graph.js";
import { Lowering } from "./lower.js";

interface Declaration {
  readonly name: string;
  readonly summary: string;
  readonly accounts: readonly string[];
  readonly args: readonly FieldDescription[];
}

type Outputs = Pick<Instruction, "accounts" | "calls" | "windows">;

const FIXED_CONSTANTS = new Map<bigint, Operand>([
  [0n, FIXED.zero],
  [1n, FIXED.one],
  [WORD_MAX, FIXED.max],
]);

export function compileInstruction(
  trace: Trace,
  { name, summary, args, accounts }: Declaration,
): Instruction {
  const lowering = new Lowering(trace);
  const { terms } = lowering.graph;

  // Once to learn which terms the outputs use, and again when those have their operands.
  const live = new Set<Term>();
  outputsOf(trace, accounts, lowering, (term) => live.add(term).size);
  for (const term of terms.toReversed()) {
    if (term.canFail) live.add(term);
    if (live.has(term)) for (const used of [term.guard ?? term, ...term.args]) live.add(used);
  }

  const operands = new Map<Term, Operand>();
  const operandOf = (term: Term): Operand => {
    const operand = operands.get(term);
    invariant(operand !== undefined, "a term is numbered before it is used");
    return operand;
  };
  const constants: Term[] = [];
  const stepTerms: Term[] = [];
  const place = (term: Term): Operand => {
    if (term.op === "input") return Number(term.value);
    if (term.op === "half") return operandOf(at(term.args, 0)) + Number(term.value);
    if (term.op !== "constant") return resultOperand(stepTerms.push(term) - 1);
    return FIXED_CONSTANTS.get(term.value) ?? constantOperand(constants.push(term) - 1);
  };
  for (const term of terms) if (live.has(term)) operands.set(term, place(term));

  const instruction = {
    name,
    summary,
    args,
    constants: constants.map(({ value }) => value),
    constantBlobs: trace.constantBlobs,
    steps: stepTerms.map((term) => stepOf(term, operandOf)),
    ...outputsOf(trace, accounts, lowering, operandOf),
  };
  checkLimits(trace, instruction, (resource) => {
    if (resource === "calls") return trace.calls.map(({ site }) => site);
    const uses = (_: Term, index: number): boolean =>
      sizeOf({ ...instruction, steps: [at(instruction.steps, index)] })[resource] > 0;
    return (resource === "constants" ? constants : stepTerms.filter(uses)).map(({ site }) => site);
  });
  return instruction;
}

function stepOf({ op, guard: guardTerm, args, message }: Term, operandOf: (term: Term) => Operand): Step {
  invariant(op !== "constant" && op !== "input" && op !== "half", "only steps are emitted");
  const guard = guardTerm ? operandOf(guardTerm) : FIXED.one;
  const inputs = args.map(operandOf);
  if (op === "hash" || op === "sha256") return { op, guard, inputs };
  const [a, b] = [at(inputs, 0), at(inputs, 1)];
  return op === "assert" ? { op, guard, a, b, message } : { op, guard, a, b };
}

function outputsOf(
  trace: Trace,
  names: readonly string[],
  lowering: Lowering,
  operandOf: (term: Term) => Operand,
): Outputs {
  const { graph } = lowering;
  const termsOf = (key: EffectKey): Term[] =>
    trace.effects.get(key)?.map((node) => lowering.term(node)) ?? [];
  const single = (key: EffectKey, untouched: Operand): Operand => termsOf(key).map(operandOf)[0] ?? untouched;
  /** A guard and the words behind it, without the zeros at their end. */
  const guarded = (key: EffectKey): Operand[] => {
    const [guard = graph.zero, ...words] = termsOf(key);
    if (graph.truth(guard) === graph.zero) return [];
    const length = words.findLastIndex((word) => word !== graph.zero) + 1;
    return [graph.truth(guard), ...words.slice(0, length)].map(operandOf);
  };

  const accounts = names.map((name, index) => {
    const [writeGuard = FIXED.zero, blob = FIXED.zero, ...words] = guarded(`data ${index}`);
    const [guard = FIXED.zero, low = FIXED.zero, high = FIXED.zero] = guarded(`seed ${index}`);
    const effect = {
      balance: single(`balance ${index}`, accountOperand(index, ACCOUNT_CELL.balance)),
      writeGuard,
      words,
      blob,
      claim: single(`claim ${index}`, FIXED.zero),
      seed: { guard, low, high, allowsPrivate: trace.privateSeeds.get(index) ?? false },
    };
    return { name, signs: trace.signs.get(index) ?? "no", effect };
  });
  const calls = trace.calls.flatMap((call) => {
    const guard = graph.truth(graph.all(lowering.conditionsOf(call.scope)));
    if (guard === graph.zero) return [];
    const [program = [], words = [], blobs = []] = [call.program, call.words, call.blobs].map((nodes) =>
      nodes.map((node) => operandOf(lowering.term(node))),
    );
    const target = { programLow: at(program, 0), programHigh: at(program, 1), selector: call.selector };
    return [{ guard: operandOf(guard), ...target, accounts: call.accounts, words, blobs }];
  });
  const windows = {
    blockFrom: single("blockFrom", FIXED.zero),
    blockTo: single("blockTo", FIXED.max),
    timeFrom: single("timeFrom", FIXED.zero),
    timeTo: single("timeTo", FIXED.max),
  };
  return { accounts, calls, windows };
}

function checkLimits(trace: Trace, instruction: Instruction, sitesOf: (resource: Resource) => Site[]): void {
  const size = sizeOf(instruction);
  const scarce = shortfall(size, "large");
  if (!scarce) return;
  const limit = CAPACITY.large[scarce];
  throw new CompileError(
    `${trace.name} needs ${size[scarce]} ${RESOURCES[scarce]}, where the limit is ${limit}.`,
    {
      hint: "The limit is passed at this line. Shorten a loop, or move work to an instruction that this one calls.",
      site: sitesOf(scarce)[limit] ?? trace.site,
    },
  );
}
