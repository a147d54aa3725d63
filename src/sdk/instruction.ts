import { CompileError, type Site, TYPE_CHECK_HINT } from "../compiler/errors.js";
import { constant, fail, input, Trace, withTrace } from "../compiler/trace.js";
import { expectUse, Traced } from "../compiler/traced.js";
import { installGuards } from "../compiler/typescript/guards.js";
import { checkPlainBody } from "../compiler/typescript/plain-body.js";
import { at, messageOf } from "../protocol/errors.js";
import { ACCOUNTS_MAX, ARGUMENT_BLOBS_MAX, ARGUMENT_WORDS_MAX } from "../protocol/limits.js";
import { argumentOperand, BLOB_HANDLE } from "../vm/bytecode/operands.js";
import { type FieldDescription, wordCount } from "../vm/description.js";
import { Account } from "./account.js";
import { checkSentence, runSynchronously } from "./control.js";
import {
  checkNames,
  checkRange,
  describeFields,
  type Fields,
  readFields,
  splitWords,
  type TracedValues,
} from "./fields.js";

type Body<Names extends string, F extends Fields> = (
  accounts: Readonly<Record<Names, Account>>,
  args: TracedValues<F>,
) => void;

export interface InstructionDefinition<Names extends string = string, F extends Fields = Fields> {
  readonly summary: string;
  readonly accounts: readonly Names[];
  readonly args: readonly FieldDescription[];
  readonly types: F;
  readonly body: (accounts: never, args: never) => unknown;
  readonly site: Site;
}

/**
 * The body runs once, when the program is built, on values that stand for those of any call.
 *
 * @example instruction({ accounts: ["tally"], args: { by: u128 } }, ({ tally }, { by }) => { … })
 */
export function instruction<const Names extends string = never, F extends Fields = Record<never, never>>(
  declaration: { readonly summary?: string; readonly accounts?: readonly Names[]; readonly args?: F },
  body: Body<Names, F>,
): InstructionDefinition<Names, F> {
  const { summary = "", accounts = [], args: types = {} as F, ...rest } = declaration;
  for (const key of Object.keys(rest))
    fail(`An instruction has a summary, accounts and args, but no ${key}.`);
  if (!Array.isArray(accounts)) fail("An instruction's accounts are a list of names.");
  checkNames(accounts, "account");
  if (accounts.length > ACCOUNTS_MAX)
    fail(`This has ${accounts.length} accounts, where the limit is ${ACCOUNTS_MAX}.`);
  const args = describeFields(types, ARGUMENT_BLOBS_MAX);
  if (wordCount(args) > ARGUMENT_WORDS_MAX)
    fail(`This has ${wordCount(args)} argument words, where the limit is ${ARGUMENT_WORDS_MAX}.`);
  return { summary: checkSentence(summary, "A summary"), accounts, args, types, body, site: new Error() };
}

export function traceInstruction(program: object, name: string, definition: InstructionDefinition): Trace {
  const trace = new Trace(program, name, definition.site);
  try {
    withTrace(trace, () => {
      installGuards();
      checkPlainBody(definition.body, definition.site);
      const accounts = Object.fromEntries(
        definition.accounts.map((own, index) => [own, new Account(own, index)]),
      );
      const args = tracedArguments(definition.args);
      const run = (): unknown => definition.body(Object.freeze(accounts) as never, args as never);
      const result = runSynchronously(run, definition.body);
      if (result instanceof Traced) {
        fail(`${name} returns a value, which nothing receives.`, {
          hint: "Write it to an account, or `assert` it.",
          site: definition.site,
        });
      }
    });
  } catch (error) {
    trace.failure ??= error;
  }
  if (trace.failure !== undefined) throw asCompileError(trace.failure, trace);
  for (const { what, site } of trace.unused.values()) {
    throw new CompileError(
      `${what} is never used. JavaScript's \`if\`, \`?:\`, \`&&\`, \`!\` and \`===\` cannot see it.`,
      {
        hint: "Give it to `assert`, `when` or `select`, or remove it.",
        site,
      },
    );
  }
  return trace;
}

function asCompileError(error: unknown, trace: Trace): CompileError {
  if (error instanceof CompileError) return error;
  return new CompileError(`${trace.name} threw while it was being built: ${messageOf(error)}`, {
    hint:
      error instanceof TypeError || error instanceof ReferenceError
        ? TYPE_CHECK_HINT
        : "A body runs when the program is built. To fail a call, use `assert` or `reject`.",
    site: error instanceof Error ? error : trace.site,
  });
}

function tracedArguments(fields: readonly FieldDescription[]): object {
  const words = Array.from({ length: wordCount(fields) }, (_, index) => input(argumentOperand(index)));
  const blobs = Array.from({ length: ARGUMENT_BLOBS_MAX }, (_, index) =>
    constant(BLOB_HANDLE.argument(index)),
  );
  for (const field of splitWords(fields, words))
    if (field.words.length === 1) checkRange(field, at(field.words, 0));
  const args = {};
  for (const [name, value] of Object.entries(readFields(fields, { words, blobs }))) {
    let isTaken = false;
    const get = (): Traced => {
      if (!isTaken) expectUse(value, `The argument ${name}`);
      isTaken = true;
      return value;
    };
    Object.defineProperty(args, name, { get, enumerable: true });
  }
  return Object.freeze(args);
}
