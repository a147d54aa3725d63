import { NO_OWNER } from "../protocol/account.js";
import { equalBytes } from "../protocol/bytes.js";
import { at } from "../protocol/errors.js";
import { formatId, type ProgramId } from "../protocol/ids.js";
import { ACCOUNTS_MAX, CALLS_MAX } from "../protocol/limits.js";
import { Refusal } from "../protocol/refusal.js";
import { plural } from "../protocol/text.js";
import type { InstructionData } from "../protocol/transaction.js";
import { ALWAYS, narrowValidity } from "../protocol/window.js";
import type { Instruction } from "./bytecode/shape.js";
import type { Fail } from "./bytecode/steps.js";
import { runCall } from "./call.js";
import { wordCount } from "./description.js";
import type { CallRecord, Execution, Frame, Slot } from "./execution.js";
import type { Program } from "./program.js";

export interface ExecutionRequest {
  readonly slots: readonly Slot[];
  readonly programId: ProgramId;
  readonly data: InstructionData;
  /** The slots that the first call is given. By default all of them, in order. */
  readonly accounts?: readonly number[] | undefined;
  readonly findProgram: (id: ProgramId) => Program | undefined;
  /** Runs before each call, and may throw: the place to charge gas. */
  readonly beforeCall?: ((instruction: Instruction, program: Program) => void) | undefined;
  /** Runs after each call, and may throw too. */
  readonly afterCall?: ((call: CallRecord) => void) | undefined;
  /**
   * Takes each rule that a call breaks, in place of a throw, and the call goes on. The result is then
   * what a cheating prover would want, and only good for showing that the circuit refuses it.
   */
  readonly onBrokenRule?: ((refusal: Refusal) => void) | undefined;
}

/** Runs a call and all that it chains, under the execution rules. Throws a `Refusal` if any fails. */
export function execute(request: ExecutionRequest): Execution {
  const { slots } = request;
  const report = request.onBrokenRule ?? raise;
  const states = slots.map((slot) => slot.state);
  const calls: CallRecord[] = [];
  const stack = [firstFrame(request, report)];
  let validity = ALWAYS;

  for (let frame = stack.pop(); frame; frame = stack.pop()) {
    if (calls.length === CALLS_MAX) {
      throw new Refusal("too-many-calls", `The transaction makes more than ${CALLS_MAX - 1} chained calls.`);
    }
    const { program, instruction } = resolve(frame, request.findProgram);
    request.beforeCall?.(instruction, program);
    const fail: Fail = (code, problem) =>
      report(new Refusal(code, `${program.name}.${instruction.name} failed: ${problem.replace(/\.$/, "")}.`));
    const before = frame.accounts.map(({ slot }) => at(states, slot));
    const call = runCall({ frame, program, instruction, slots, before, fail });
    request.afterCall?.(call);

    for (const [index, { slot }] of frame.accounts.entries()) states[slot] = at(call.after, index);
    validity = narrowValidity(validity, call.validity);
    stack.push(...call.emitted.toReversed());
    calls.push(call);
  }
  return { states, validity, calls };
}

export function raise(error: Error): never {
  throw error;
}

function firstFrame(
  { slots, programId, data, accounts }: ExecutionRequest,
  report: (refusal: Refusal) => void,
): Frame {
  if (slots.length > ACCOUNTS_MAX) {
    throw new Refusal(
      "limit-exceeded",
      `Too many accounts: ${slots.length}, where the limit is ${ACCOUNTS_MAX}.`,
    );
  }
  const listed = accounts ?? slots.map((_, slot) => slot);
  slots.forEach(({ id, origin }, slot) => {
    const earlier = slots.slice(0, slot);
    if (
      earlier.some((other) => equalBytes(other.id, id)) ||
      listed.indexOf(slot) !== listed.lastIndexOf(slot)
    ) {
      report(new Refusal("duplicate-account", `The account ${formatId(id)} is listed twice.`));
    }
    if (origin && earlier.some((other) => other.origin === origin)) {
      report(new Refusal("wrong-pda", "Two private accounts are PDAs of one program and seed."));
    }
  });
  const given = listed.map((slot) => ({ slot, isAuthorized: at(slots, slot).isAuthorized }));
  return { programId, callerId: NO_OWNER, data, accounts: given, depth: 0 };
}

function resolve(
  frame: Frame,
  findProgram: ExecutionRequest["findProgram"],
): { program: Program; instruction: Instruction } {
  const program = findProgram(frame.programId);
  if (!program) throw new Refusal("unknown-program", `No program has the id ${formatId(frame.programId)}.`);
  const instruction = program.instructions[frame.data.selector];
  if (!instruction)
    throw new Refusal("unknown-instruction", `${program.name} has no instruction ${frame.data.selector}.`);

  const { name, accounts, args } = instruction;
  if (frame.accounts.length !== accounts.length) {
    const expected = `${plural(accounts.length, "account")} (${accounts.map((account) => account.name).join(", ")})`;
    throw new Refusal(
      "wrong-accounts",
      `${program.name}.${name} takes ${expected}, not ${frame.accounts.length}.`,
    );
  }
  if (frame.data.words.length !== wordCount(args)) {
    const expected = plural(wordCount(args), "argument word");
    throw new Refusal(
      "wrong-arguments",
      `${program.name}.${name} takes ${expected}, not ${frame.data.words.length}.`,
    );
  }
  return { program, instruction };
}
