import { indexOfCommitment, membershipPath, readTreeHead } from "../ledger/commitment-tree.js";
import { authenticatedTransfer, BUILT_INS } from "../programs/index.js";
import { type Account, BLANK_ACCOUNT, equalState, isBlank, NO_DATA } from "../protocol/account.js";
import { equalBytes, toHex } from "../protocol/bytes.js";
import { at, invariant, NssaError } from "../protocol/errors.js";
import { formatAccountId, type ProgramId } from "../protocol/ids.js";
import { commitmentOf } from "../protocol/private-account.js";
import { quote } from "../protocol/text.js";
import type { InstructionData } from "../protocol/transaction.js";
import type { Fields, PlainInputs, PlainValues } from "../sdk/fields.js";
import type { Layout } from "../sdk/layout.js";
import type { Instructions, ProgramDefinition } from "../sdk/program.js";
import type { Progress } from "../system/progress.js";
import type { Instruction } from "../vm/bytecode/shape.js";
import { execute } from "../vm/execute.js";
import type { Execution, Slot } from "../vm/execution.js";
import type { Program } from "../vm/program.js";
import { encodeInstruction, type InputValues } from "../vm/values.js";
import { planPrivateTransaction } from "../zk/bundle/plan.js";
import type { Participant } from "../zk/bundle/request.js";
import {
  type AccountLike,
  hasKey,
  idOfAccount,
  isPrivate,
  type PublicAccount,
  publicAccount,
  type TestAccount,
} from "./accounts.js";
import { explainRefusal } from "./explain-refusal.js";
import { TestNode } from "./node.js";
import { type Receipt, summarizeCalls } from "./receipt.js";

/** An account that the chain starts with. By default it holds native tokens, and nothing else. */
export interface StartingAccount extends Partial<Account> {
  readonly account: AccountLike;
}

export interface TestChainOptions {
  /** Deployed from the start, beside the built-ins. */
  readonly programs?: readonly Program[];
  readonly accounts?: readonly StartingAccount[];
  /** The first block is the one after this. */
  readonly height?: bigint | number;
  readonly timeMs?: bigint | number;
  /** Told when the circuits are being compiled, which the first private call on a machine does. */
  readonly progress?: Progress;
}

export interface CallOptions {
  /** Exactly these sign. By default, the accounts that the instruction asks to, and all private ones. */
  readonly signers?: readonly TestAccount[] | undefined;
}

/** By the instruction's names for them, or in its order. */
export type CallAccounts<Name extends string = string> =
  Readonly<Record<Name, AccountLike>> | readonly AccountLike[];

type Ran = { readonly gasUsed: bigint; readonly execution: Execution; readonly slots: readonly Slot[] };

const TREASURY_BALANCE = 2n ** 127n;

/** A chain in this process. Each transaction gets a block of its own, and time moves only when it is told to. */
export class TestChain {
  readonly #node: TestNode;
  readonly #treasury: PublicAccount;
  readonly #programs: Program[];
  readonly #notes: Map<string, Account>;
  readonly #progress: Progress | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  private constructor(node: TestNode, treasury: PublicAccount, options: TestChainOptions) {
    this.#node = node;
    this.#treasury = treasury;
    this.#programs = [...BUILT_INS, ...(options.programs ?? [])];
    this.#progress = options.progress;
    const notes = (options.accounts ?? []).filter(({ account }) => isPrivate(account));
    this.#notes = new Map(notes.map((note) => [toHex(idOfAccount(note.account)), stateOf(note)]));
  }

  /** @example const chain = await TestChain.start({ programs: [counter] }); */
  static async start(options: TestChainOptions = {}): Promise<TestChain> {
    const treasury = publicAccount("/treasury");
    const starting = [{ account: treasury, balance: TREASURY_BALANCE }, ...(options.accounts ?? [])];
    const node = await TestNode.start({
      programs: options.programs,
      height: optionalCount(options.height, "height"),
      timeMs: optionalCount(options.timeMs, "timeMs"),
      accounts: starting.flatMap((given) =>
        isPrivate(given.account) ? [] : [{ id: idOfAccount(given.account), account: stateOf(given) }],
      ),
      notes: starting.flatMap((given) =>
        isPrivate(given.account) ? [{ ...given.account, account: stateOf(given) }] : [],
      ),
    });
    return new TestChain(node, treasury, options);
  }

  /** Of the last block. The next transaction runs in the one after. */
  get height(): bigint {
    return this.#node.lastBlock.height;
  }

  /** In Unix milliseconds. */
  get timeMs(): bigint {
    return this.#node.lastBlock.timeMs;
  }

  get(account: AccountLike): Account {
    if (isPrivate(account)) return this.#notes.get(toHex(account.id)) ?? BLANK_ACCOUNT;
    return this.#node.account(idOfAccount(account));
  }

  /** Throws unless the account's data is in the layout. */
  read<F extends Fields>(account: AccountLike, layout: Layout<string, F>): PlainValues<F> {
    const values = layout.decode(this.get(account).data);
    if (values) return values;
    const name = "name" in account ? account.name : formatAccountId(account);
    throw new NssaError(
      "wrong-layout",
      `${name} ${isBlank(this.get(account)) ? "is blank, and " : ""}holds no ${layout.name}.`,
    );
  }

  /** Sends native tokens, and so opens the account if it is blank. */
  async fund<T extends AccountLike>(account: T, amount: bigint | number): Promise<T> {
    await this.call(authenticatedTransfer, "Transfer", [this.#treasury, account], { amount });
    return account;
  }

  deploy(program: Program): Promise<void> {
    return this.#inTurn(async () => {
      await this.#node.send(
        { kind: "deployment", message: { bytecode: program.bytecode, ...this.#node.envelope([]) } },
        [],
      );
      this.#programs.push(program);
    });
  }

  /**
   * Sends a transaction, which is private if any account is. Rejects with the `Refusal` if it fails.
   *
   * @example await chain.call(counter, "add", { tally }, { by: 5 });
   */
  call<I extends Instructions, Name extends keyof I & string>(
    program: ProgramDefinition<I>,
    instruction: Name,
    accounts: CallAccounts<I[Name]["accounts"][number]>,
    args?: PlainInputs<I[Name]["types"]>,
    options?: CallOptions,
  ): Promise<Receipt>;
  call(
    program: Program & { readonly definitions?: never },
    instruction: string,
    accounts: CallAccounts,
    args?: InputValues,
    options?: CallOptions,
  ): Promise<Receipt>;
  call(
    program: Program,
    name: string,
    given: CallAccounts,
    args: object = {},
    options: CallOptions = {},
  ): Promise<Receipt> {
    return this.#inTurn(async () => {
      const data = encodeInstruction(program, name, args as InputValues);
      const instruction = at(program.instructions, data.selector);
      const accounts = inOrder(instruction, given);
      const signers = options.signers ?? this.#usualSigners(instruction, accounts);
      const watched = [...new Set([...accounts, ...signers])];
      const before = watched.map((account) => this.get(account));

      const ran = accounts.some(isPrivate)
        ? this.#runPrivate(program.id, data, accounts, signers)
        : this.#runPublic(program.id, data, accounts, signers.filter(hasKey));
      const { gasUsed, execution, slots } = await ran.catch((error: unknown) => {
        throw explainRefusal(error, watched);
      });
      const changes = watched.map((account, index) => ({
        id: idOfAccount(account),
        visibility: isPrivate(account) ? ("private" as const) : ("public" as const),
        before: at(before, index),
        after: this.get(account),
      }));
      return {
        height: this.height,
        gasUsed,
        calls: summarizeCalls(execution, slots),
        changes: changes.filter(
          ({ before, after }) => !equalState(before, after) || before.nonce !== after.nonce,
        ),
        validity: execution.validity,
        disclosedHashes: execution.calls.flatMap(({ hashes }) => hashes),
      };
    });
  }

  advanceBlocks(count: bigint | number = 1): Promise<void> {
    return this.#inTurn(async () => {
      for (let left = optionalCount(count, "The number of blocks") ?? 0n; left > 0n; left--)
        await this.#node.block([]);
    });
  }

  /** Makes one block at the later time, so that the clock shows it. */
  advanceTime(ms: bigint | number): Promise<void> {
    return this.#inTurn(async () => {
      await this.#node.block([], this.timeMs + (optionalCount(ms, "The time to advance by") ?? 0n));
    });
  }

  /** Deletes the chain's temporary folder. */
  close(): Promise<void> {
    return this.#inTurn(() => this.#node.close());
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => {});
    return result;
  }

  readonly #findProgram = (id: ProgramId): Program | undefined =>
    this.#programs.find((program) => equalBytes(program.id, id));

  #usualSigners(instruction: Instruction, accounts: readonly AccountLike[]): TestAccount[] {
    const asked = accounts.filter((account, index): account is TestAccount => {
      const hint = instruction.accounts[index]?.signs;
      const isAsked = hint === "yes" || (hint === "if-blank" && isBlank(this.get(account)));
      return isPrivate(account) || (hasKey(account) && isAsked);
    });
    return [...new Set(asked)];
  }

  async #runPublic(
    programId: ProgramId,
    data: InstructionData,
    accounts: readonly AccountLike[],
    signers: readonly PublicAccount[],
  ): Promise<Ran> {
    const accountIds = accounts.map(idOfAccount);
    const slots = accountIds.map((id) => ({
      id,
      state: this.get(id),
      isAuthorized: signers.some((signer) => equalBytes(signer.id, id)),
    }));
    const message = { programId, accountIds, instruction: data, ...this.#node.envelope(signers) };
    const gasUsed = await this.#node.send({ kind: "public", message }, signers);
    // A block's results do not list the calls, so they are run again for the receipt.
    return { gasUsed, slots, execution: execute({ slots, programId, data, findProgram: this.#findProgram }) };
  }

  async #runPrivate(
    programId: ProgramId,
    data: InstructionData,
    accounts: readonly AccountLike[],
    signers: readonly TestAccount[],
  ): Promise<Ran> {
    const keys = signers.filter(hasKey);
    const plan = planPrivateTransaction({
      programId,
      data,
      accounts: accounts.map((account) => this.#participant(account, signers)),
      findProgram: this.#findProgram,
      root: readTreeHead(this.#node.state).root,
      feeProgram: authenticatedTransfer.id,
      envelope: this.#node.envelope(keys),
    });
    const gasUsed = await this.#node.sendPrivate(plan, keys, this.#progress);
    for (const { id, after } of plan.privateAccounts) this.#notes.set(toHex(id), after);
    return { gasUsed, execution: plan.execution, slots: plan.slots };
  }

  #participant(given: AccountLike, signers: readonly TestAccount[]): Participant {
    const account = this.get(given);
    if (!isPrivate(given)) return { visibility: "public", id: idOfAccount(given), account };
    const { id, address, kind, nsk, name } = given;
    const signs = signers.some((signer) => equalBytes(signer.id, id));
    if (!this.#notes.has(toHex(id)))
      return { visibility: "private", address, kind, nsk: signs ? nsk : undefined };
    if (!signs && !kind.pda)
      throw new NssaError(
        "missing-key",
        `${name} is a private account in use, so only its owner can name it in a call.`,
        { hint: "Put it among the signers, or use a new private account." },
      );
    const index = indexOfCommitment(this.#node.state, commitmentOf(id, account));
    invariant(index !== undefined, "a private account's commitment is in the tree");
    return {
      visibility: "private",
      address,
      kind,
      nsk,
      committed: { account, path: membershipPath(this.#node.state, index) },
    };
  }
}

function stateOf({
  owner = authenticatedTransfer.id,
  balance = 0n,
  data = NO_DATA,
  nonce = 0n,
}: StartingAccount): Account {
  return { owner, balance: BigInt(balance), data, nonce };
}

function optionalCount(value: bigint | number | undefined, what: string): bigint | undefined {
  if (value === undefined) return undefined;
  if (Number.isSafeInteger(Number(value)) && value >= 0) return BigInt(value);
  throw new NssaError("bad-argument", `${what} must be a whole number from 0 to 2^53, not ${value}.`);
}

function inOrder({ name, accounts }: Instruction, given: CallAccounts): readonly AccountLike[] {
  if (Array.isArray(given)) return given;
  const byName = new Map<string, AccountLike>(Object.entries(given));
  const names = accounts.map((account) => account.name);
  const refuse = (problem: string): never => {
    throw new NssaError("wrong-accounts", `${name} ${problem}.`, { hint: `It takes: ${names.join(", ")}.` });
  };
  for (const key of byName.keys()) if (!names.includes(key)) refuse(`has no account ${quote(key)}`);
  return names.map((key) => byName.get(key) ?? refuse(`needs the account ${key}`));
}
