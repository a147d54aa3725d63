// One call on a chain that exists only for it, with accounts known by name: `nssa program run`.
import { authenticatedTransfer, BUILT_INS, CLOCK_ACCOUNTS } from "../programs/index.js";
import { type Account, BLANK_ACCOUNT, isBlank } from "../protocol/account.js";
import { equalBytes } from "../protocol/bytes.js";
import { at, NssaError } from "../protocol/errors.js";
import { type AccountId, formatAccountId, publicPda, tryParseId } from "../protocol/ids.js";
import { WORD_MAX } from "../protocol/limits.js";
import { Refusal } from "../protocol/refusal.js";
import { quote } from "../protocol/text.js";
import type { InstructionData } from "../protocol/transaction.js";
import { seedsOfCall } from "../sdk/seeds.js";
import type { Progress } from "../system/progress.js";
import {
  type AccountLike,
  idOfAccount,
  isPrivate,
  privateAccount,
  publicAccount,
  type TestAccount,
} from "../testing/accounts.js";
import { TestChain } from "../testing/chain.js";
import type { Receipt } from "../testing/receipt.js";
import { FIXED } from "../vm/bytecode/operands.js";
import type { Instruction } from "../vm/bytecode/shape.js";
import type { Program } from "../vm/program.js";
import { encodeInstruction } from "../vm/values.js";
import { findInstruction, findNamed, readArguments } from "../wallet/input/arguments.js";
import { type AccountSpec, assignRoles, parseAccountSpec } from "../wallet/operations/call-accounts.js";
import type { SandboxState } from "./sandbox-file.js";

export interface SandboxCall {
  readonly program: Program;
  readonly instruction: string;
  readonly accounts: readonly string[];
  readonly args: Readonly<Record<string, string>>;
  readonly signers: readonly string[] | undefined;
  readonly funds: readonly (readonly [string, bigint])[];
  /** Makes the accounts that are named for the first time private. */
  readonly isPrivate: boolean;
  readonly progress: Progress;
}

const badAccount = (problem: string, hint: string): NssaError =>
  new NssaError("bad-account", problem, { hint });

export class Sandbox {
  /** Every account that has a name, blank ones too. */
  readonly #names = new Map<string, AccountLike>();
  #prefersPrivate = false;

  constructor(readonly state: SandboxState) {
    for (const [name, { handle }] of state.accounts) this.#names.set(name, handle);
  }

  /** The newest first. */
  get programs(): Program[] {
    return [...BUILT_INS, ...this.state.programs].reverse();
  }

  /** Gives the earlier build of it, if that still owns an account. */
  addProgram(program: Program): Program | undefined {
    const isSame = ({ id }: Program): boolean => equalBytes(id, program.id);
    if (!this.programs.some(isSame)) this.state.programs.push(program);
    const owns = ({ id }: Program): boolean =>
      [...this.state.accounts.values()].some(({ account }) => equalBytes(account.owner, id));
    return this.state.programs.find((other) => other.name === program.name && !isSame(other) && owns(other));
  }

  nameOf(id: AccountId): string | undefined {
    return [...this.#names].find(([, handle]) => equalBytes(idOfAccount(handle), id))?.[0];
  }

  /** After a failure the state is not worth saving: it has been funded, and no more. */
  async run(call: SandboxCall): Promise<Receipt> {
    const { program, progress } = call;
    this.#prefersPrivate = call.isPrivate;
    const instruction = findInstruction(program, call.instruction);
    const specs = specsFor(instruction, call.accounts.map(parseAccountSpec));
    const named = specs.map((spec) => (spec.form === "pda" ? undefined : this.#resolve(spec)));
    const names = {
      accountId: async (text: string) => idOfAccount(this.#named(text)),
      programId: async (text: string) => this.#programId(text),
    };
    const args = await readArguments(names, instruction, call.args);
    for (const [name, amount] of call.funds) this.#fund(this.#named(name), amount);
    const accounts = this.#withPdas(
      program,
      encodeInstruction(program, instruction.name, args),
      specs,
      named,
    );
    if (call.isPrivate && !accounts.some(isPrivate))
      throw badAccount(
        "None of the call's accounts is private.",
        "Give one a new name, as in --account Private/savings.",
      );
    const signers = call.signers?.map((name) => this.#signer(name));

    const { height, timeMs, programs } = this.state;
    const starting = [...this.state.accounts.values()].map(({ handle, account }) => ({
      account: handle,
      ...account,
    }));
    const chain = await TestChain.start({ height, timeMs, programs, accounts: starting, progress });
    try {
      const receipt = await chain.call(program, instruction.name, accounts, args, { signers }).catch(addHint);
      for (const { id, after } of receipt.changes) this.#keep(id, after);
      this.state.height = chain.height;
      return receipt;
    } finally {
      await chain.close();
    }
  }

  #account(id: AccountId): Account {
    return this.state.accounts.get(this.nameOf(id) ?? "")?.account ?? BLANK_ACCOUNT;
  }

  #keep(id: AccountId, account: Account): void {
    const name = this.nameOf(id) ?? formatAccountId(id);
    this.state.accounts.set(name, { handle: this.#names.get(name) ?? id, account });
    if (!this.#names.has(name)) this.#names.set(name, id);
  }

  #fund(handle: AccountLike, amount: bigint): void {
    const account = this.#account(idOfAccount(handle));
    if (account.balance + amount > WORD_MAX)
      throw new NssaError("bad-amount", `A balance can be at most ${WORD_MAX}.`);
    const owner = isBlank(account) ? authenticatedTransfer.id : account.owner;
    this.#keep(idOfAccount(handle), { ...account, owner, balance: account.balance + amount });
  }

  #named(text: string): AccountLike {
    const parsed = tryParseId(text);
    const known = parsed && this.#names.get(this.nameOf(parsed.id) ?? "");
    if (parsed?.visibility === "private" && !known)
      throw badAccount(
        `${quote(text)} is no private account of this state.`,
        "Give a private account by name.",
      );
    if (parsed) return known ?? parsed.id;
    const [, prefix, name] = /^(?:(public|private)\/)?([\p{L}\p{N}_.-]{1,32})$/iu.exec(text.trim()) ?? [];
    if (!name)
      throw badAccount(
        `${quote(text)} is not an id or a name.`,
        "A name is up to 32 letters, digits, _, . or -.",
      );
    const wantsPrivate = prefix ? prefix.toLowerCase() === "private" : this.#prefersPrivate;
    const handle = this.#names.get(name) ?? (wantsPrivate ? privateAccount(name) : publicAccount(name));
    if (prefix && isPrivate(handle) !== wantsPrivate)
      throw badAccount(
        `${name} is a ${wantsPrivate ? "public" : "private"} account already.`,
        "Use another name.",
      );
    this.#names.set(name, handle);
    return handle;
  }

  #resolve({ form, party = "" }: AccountSpec): AccountLike {
    if (form === "new")
      throw badAccount("Here a private name is one account.", "For a new account, use a new name.");
    return this.#named(party);
  }

  #signer(name: string): TestAccount {
    const handle = this.#named(name);
    if ("name" in handle) return handle;
    throw badAccount(
      `${quote(name)} has no key to sign with.`,
      "Only an account that was made from a name has one.",
    );
  }

  #programId(text: string): Uint8Array {
    const id = tryParseId(text)?.id ?? this.programs.find(({ name }) => name === text.trim())?.id;
    if (id) return id;
    throw new NssaError("unknown-program", `No program here is named ${quote(text)}.`, {
      hint: "Add it with --with.",
    });
  }

  /** One PDA's seed may depend on another's id or data, so they are worked out in rounds. */
  #withPdas(
    program: Program,
    data: InstructionData,
    specs: readonly AccountSpec[],
    named: readonly (AccountLike | undefined)[],
  ): AccountLike[] {
    // Where the call turns out not to ask for a seed, the account is the one of that name.
    const roles = specs.map(({ role = "" }) => role);
    let accounts = named.map(
      (given, index) => given ?? this.#names.get(at(roles, index)) ?? publicAccount(at(roles, index)),
    );
    for (let rounds = named.filter((given) => !given).length; rounds > 0; rounds--) {
      const slots = accounts
        .map(idOfAccount)
        .map((id) => ({ id, state: this.#account(id), isAuthorized: true }));
      const seeds = seedsOfCall(program, data, slots);
      accounts = specs.map((spec, index) => {
        const seed = spec.seed ?? seeds[index];
        if (named[index] || !seed) return at(accounts, index);
        const id = spec.program ? this.#programId(spec.program) : program.id;
        return spec.party ? privateAccount(spec.party, { program: { id }, seed }) : publicPda(id, seed);
      });
    }
    for (const [index, handle] of accounts.entries()) {
      if (named[index] || this.nameOf(idOfAccount(handle)) !== undefined) continue;
      let name = at(roles, index);
      for (let count = 2; this.#names.has(name); count++) name = `${at(roles, index)}-${count}`;
      this.#names.set(name, handle);
    }
    return accounts;
  }
}

/** One for each account, with its role. One that is left out is its PDA, the clock, or named as its role is. */
function specsFor(instruction: Instruction, given: readonly AccountSpec[]): AccountSpec[] {
  const isLeftOut = ({ name, effect }: Instruction["accounts"][number]): boolean =>
    effect.seed.guard === FIXED.zero &&
    given.every(({ role }) => role !== undefined && findNamed(instruction.accounts, role)?.name !== name);
  const usual = instruction.accounts.filter(isLeftOut).map(({ name }): AccountSpec => {
    return { role: name, form: "named", party: name === "clock" ? formatAccountId(CLOCK_ACCOUNTS[0]) : name };
  });
  const specs = [...given, ...usual];
  return assignRoles(instruction, specs).map((place, index) => ({
    ...(place === undefined ? { form: "pda" } : at(specs, place)),
    role: at(instruction.accounts, index).name,
  }));
}

function addHint(error: unknown): never {
  if (!(error instanceof Refusal) || (error.code !== "signer-unowned" && error.code !== "account-unowned"))
    throw error;
  throw new Refusal(error.code, error.message, {
    hint: "Claim the account in the program, or open it first with --fund NAME=AMOUNT.",
  });
}
