import { currentTrace, fail, pin } from "../compiler/trace.js";
import { describe } from "../compiler/traced.js";
import { at } from "../protocol/errors.js";
import { quote } from "../protocol/text.js";
import type { FieldDescription } from "../vm/description.js";
import type { Program } from "../vm/program.js";
import { Account, hintSigning, SeededAccount } from "./account.js";
import { ownId } from "./context.js";
import { checkKeys, type Fields, type WrittenValues, writeFields } from "./fields.js";
import type { InstructionDefinition } from "./instruction.js";
import { declarationsOf, type Instructions, isBeingBuilt, type ProgramDefinition } from "./program.js";
import { type IdLike, idNodes } from "./values.js";

type Given = Account | SeededAccount;

type Call<Names extends string, F extends Fields> = (
  accounts: Readonly<Record<Names, Given>>,
  ...args: [keyof F] extends [never] ? [] : [args: WrittenValues<F>]
) => void;

export type Calls<I extends Instructions> = {
  readonly [Name in keyof I]: I[Name] extends InstructionDefinition<infer Names, infer F>
    ? Call<Names, F>
    : never;
};

type UntypedCall = (accounts: Readonly<Record<string, Given>>, args?: object) => void;

interface Signature {
  readonly name: string;
  readonly accounts: readonly string[];
  readonly args: readonly FieldDescription[];
}

function signaturesOf(program: Program): readonly Signature[] {
  return (
    declarationsOf(program) ??
    program.instructions.map(({ name, accounts, args }) => ({
      name,
      accounts: accounts.map((account) => account.name),
      args,
    }))
  );
}

/**
 * Chains a call, which runs after this instruction ends. With `id`, the call goes to that program, which must
 * number and lay out the instruction as `program` does; it gets the authority of every account it is given.
 *
 * @example call(token).Transfer({ sender: vault.withSeed(seed), recipient }, { amount_to_transfer: 5 });
 */
export function call<I extends Instructions>(program: ProgramDefinition<I>, id?: IdLike): Calls<I>;
export function call(program: Program, id?: IdLike): Readonly<Record<string, UntypedCall>>;
export function call(program: Program, id?: IdLike): Readonly<Record<string, UntypedCall>> {
  const signatures = signaturesOf(program);
  return new Proxy(
    {},
    {
      get(_, name): UntypedCall | undefined {
        if (typeof name === "symbol" || name === "then") return undefined;
        const selector = signatures.findIndex((signature) => signature.name === name);
        if (selector >= 0) return (accounts, args = {}) => chain(program, id, selector, accounts, args);
        return fail(`${program.name} has no instruction ${quote(name)}.`, {
          hint: `It has: ${signatures.map((signature) => signature.name).join(", ")}.`,
        });
      },
    },
  );
}

function chain(
  program: Program,
  id: IdLike | undefined,
  selector: number,
  given: Readonly<Record<string, Given>>,
  args: object,
): void {
  const trace = currentTrace();
  trace.count();
  const signature = at(signaturesOf(program), selector);
  const what = `${program.name}.${signature.name}`;
  const target = idNodes(id ?? (program === trace.program ? ownId() : program.id));
  const hints = isBeingBuilt(program) ? undefined : at(program.instructions, selector).accounts;
  checkKeys(given, signature.accounts, what);

  const accounts = signature.accounts.map((name, place) => {
    const entry = given[name];
    const account = entry instanceof SeededAccount ? entry.account : entry;
    if (!(account instanceof Account))
      fail(`${name} must be one of the accounts, but this is ${describe(entry)}.`);
    if (entry instanceof SeededAccount) account.mustBePda(entry.seed);
    else hintSigning(account.index, hints?.[place]?.signs ?? "no");
    return { index: account.index, withSeed: entry instanceof SeededAccount };
  });
  if (new Set(accounts.map(({ index }) => index)).size < accounts.length)
    fail(`${what} is given one account twice.`);

  const { words, blobs } = writeFields(signature.args, args, what);
  trace.calls.push({
    scope: trace.scope,
    site: new Error(),
    program: target.map(pin),
    selector,
    accounts,
    words: words.map(pin),
    blobs: blobs.map(pin),
  });
}
