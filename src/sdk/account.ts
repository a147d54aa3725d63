import { effect, setEffect, wordEffect } from "../compiler/effects.js";
import {
  both,
  check,
  choose,
  constant,
  currentTrace,
  either,
  fail,
  input,
  type Node,
  node,
  pin,
} from "../compiler/trace.js";
import { checkSameTrace } from "../compiler/traced.js";
import { at } from "../protocol/errors.js";
import { ACCOUNT_CELL, accountOperand, BLOB_HANDLE } from "../vm/bytecode/operands.js";
import { CLAIM, type InstructionAccount, SIGNING_HINTS } from "../vm/bytecode/shape.js";
import { wordCount } from "../vm/description.js";
import type { Program } from "../vm/program.js";
import { ownId } from "./context.js";
import { assert, when } from "./control.js";
import { type Encoded, type Fields, type TracedValues, type WrittenValues, writeFields } from "./fields.js";
import { PrivateSeed, type Seed } from "./hashes.js";
import type { Layout, Union } from "./layout.js";
import { OneOf, readLayout, tagOf, type UnionValue } from "./union-value.js";
import {
  type Bool,
  condition,
  Id,
  type IdLike,
  idNodes,
  sameId,
  Word,
  type WordLike,
  wordNode,
} from "./values.js";

/** A program, or its id. */
export type Owner = Program | IdLike;

const isProgram = (owner: Owner): owner is Program => typeof owner === "object" && "bytecode" in owner;

function ownerNodes(owner: Owner | undefined): Node[] {
  if (owner === undefined || owner === currentTrace().program) return idNodes(ownId());
  return idNodes(isProgram(owner) ? owner.id : owner);
}

/** Wallets are told the strongest need to sign that any path of the instruction has. */
export function hintSigning(account: number, hint: InstructionAccount["signs"]): void {
  const { signs } = currentTrace();
  if (hint !== SIGNING_HINTS[0] && signs.get(account) !== "yes") signs.set(account, hint);
}

/** An account to hand to a chained call, authorized there as this program's PDA. */
export class SeededAccount {
  constructor(
    readonly account: Account,
    readonly seed: Seed,
  ) {}
}

/**
 * One of an instruction's accounts. Its balance and data follow the instruction's own writes; all else is as
 * the call found it. Chained calls run afterwards, so their changes never show here.
 */
export class Account {
  readonly #trace = currentTrace();
  readonly #index: number;

  constructor(
    readonly name: string,
    index: number,
  ) {
    this.#index = index;
  }

  /** Its place in the instruction's list. */
  get index(): number {
    checkSameTrace(this.#trace);
    return this.#index;
  }

  #cell(cell: number): Node {
    return input(accountOperand(this.index, cell));
  }

  get id(): Id {
    return new Id([this.#cell(ACCOUNT_CELL.idLow), this.#cell(ACCOUNT_CELL.idHigh)]);
  }

  get owner(): Id {
    return new Id([this.#cell(ACCOUNT_CELL.ownerLow), this.#cell(ACCOUNT_CELL.ownerHigh)]);
  }

  get balance(): Word {
    return new Word([wordEffect(`balance ${this.index}`)]);
  }

  /** It has no owner, and so no balance and no data. */
  get isBlank(): Bool {
    return condition(this.#cell(ACCOUNT_CELL.isBlank));
  }

  /** It signed, or the calling program vouches for it with a seed. */
  get isAuthorized(): Bool {
    hintSigning(this.index, "yes");
    return condition(this.#cell(ACCOUNT_CELL.isAuthorized));
  }

  isOwnedBy(owner: Owner): Bool {
    return condition(sameId(idNodes(this.owner), ownerNodes(owner)));
  }

  mustSign(message = `${this.name} must sign`): void {
    assert(this.isAuthorized, message);
  }

  mustBeBlank(message = `${this.name} must be a new account`): void {
    assert(this.isBlank, message);
  }

  /** Fails the call unless this is the program's PDA for the seed. */
  mustBePda(seed: Seed): void {
    const isPrivate = seed instanceof PrivateSeed;
    const words = idNodes(isPrivate ? seed.seed : seed);
    const { privateSeeds } = this.#trace;
    if (privateSeeds.get(this.index) === !isPrivate)
      fail(`${this.name} has both a private and a public seed.`);
    privateSeeds.set(this.index, isPrivate);
    const [guard, ...earlier] = effect(`seed ${this.index}`) ?? [];
    if (guard)
      check(choose(guard, sameId(earlier, words), constant(1n)), `${this.name} cannot have two seeds`);
    if (guard !== constant(1n)) setEffect(`seed ${this.index}`, [constant(1n), ...words]);
  }

  /** For a chained call, in which this PDA is then authorized. */
  withSeed(seed: Seed): SeededAccount {
    return new SeededAccount(this, seed);
  }

  /** Makes the program the owner of a blank account, which must sign, or else be its PDA for the seed. */
  claim(seed?: Seed): void {
    if (seed === undefined) hintSigning(this.index, "if-blank");
    else this.mustBePda(seed);
    setEffect(`claim ${this.index}`, [constant(seed === undefined ? CLAIM.authorized : CLAIM.pda)]);
  }

  /** A seed is checked whether or not the account is claimed. */
  claimIfUnowned(seed?: Seed): void {
    if (seed !== undefined) this.mustBePda(seed);
    when(this.isBlank, () => this.claim(seed));
  }

  /** Balances must add up to what they did, and only an account's owner may lower its balance. */
  setBalance(balance: WordLike): void {
    setEffect(`balance ${this.index}`, [wordNode(balance)]);
  }

  /** Moves native tokens out of an account that the program owns. */
  pay(recipient: Account, amount: WordLike): void {
    assert(this.balance.gte(amount), `the balance of ${this.name} is too low`);
    this.setBalance(this.balance.sub(amount));
    recipient.setBalance(recipient.balance.add(amount));
  }

  /** The data as it now stands: enough of its words for the layouts, and its blob. */
  #data(layouts: readonly Layout[]): Encoded {
    const [guard, ...written] = effect(`data ${this.index}`) ?? [];
    const latest = (place: number, found: Node): Node =>
      guard ? choose(guard, written[place] ?? constant(0n), found) : found;
    const length = 1 + Math.max(0, ...layouts.map(({ fields }) => wordCount(fields)));
    return {
      blobs: [latest(0, constant(BLOB_HANDLE.account(this.index)))],
      words: Array.from({ length }, (_, word) => latest(1 + word, this.#cell(ACCOUNT_CELL.data + word))),
    };
  }

  /** Data means something only if the expected program wrote it. */
  #isWrittenBy(owner: Owner | undefined): Node {
    const isOwner = sameId(idNodes(this.owner), ownerNodes(owner));
    const guard = effect(`data ${this.index}`)?.[0];
    return guard && owner === undefined ? either(guard, isOwner) : isOwner;
  }

  #members(shape: Layout | Union, owner: Owner | undefined): readonly Layout[] {
    const members = shape && "members" in shape ? shape.members : [shape];
    if (!members.every((member) => typeof member?.tag === "bigint")) fail("Expected a layout or a union.");
    const { layouts } = this.#trace;
    for (const member of members)
      if (owner === undefined && !layouts.has(member)) layouts.set(member, new Error());
    return members;
  }

  #hasTag(members: readonly Layout[], data: Encoded): Node {
    return members
      .map((member) => node("eq", at(data.words, 0), tagOf(member)))
      .reduce((a, b) => either(a, b));
  }

  #wrongOwner(owner: Owner | undefined): string {
    if (owner === undefined) return `${this.name} must be an account of this program`;
    return `${this.name} must be an account of ${isProgram(owner) ? `the ${owner.name}` : "the expected"} program`;
  }

  /** Whether `read` would succeed. */
  holds(shape: Layout | Union, owner?: Owner): Bool {
    const members = this.#members(shape, owner);
    return condition(both(this.#isWrittenBy(owner), this.#hasTag(members, this.#data([]))));
  }

  /** Fails the call unless the data is in this layout and `owner`, by default this program, owns it. */
  read<F extends Fields>(layout: Layout<string, F>, owner?: Owner): TracedValues<F>;
  read<Member extends Layout>(union: Union<Member>, owner?: Owner): UnionValue<Member>;
  read(shape: Layout | Union, owner?: Owner): unknown {
    const members = this.#members(shape, owner);
    const data = this.#data(members);
    check(this.#isWrittenBy(owner), this.#wrongOwner(owner));
    check(this.#hasTag(members, data), `${this.name} holds no ${shape.name}`);
    return "members" in shape ? new OneOf(shape, data) : readLayout(shape, data);
  }

  /** As `read`, but an account that is blank, or is this program's and has no data, reads as `initial`. */
  readOr<F extends Fields>(layout: Layout<string, F>, initial: NoInfer<WrittenValues<F>>): TracedValues<F> {
    const data = this.#data(this.#members(layout, undefined));
    const [tag, isBlank] = [at(data.words, 0), this.#cell(ACCOUNT_CELL.isBlank)];
    check(either(isBlank, this.#isWrittenBy(undefined)), this.#wrongOwner(undefined));
    const fits = choose(tag, this.#hasTag([layout], data), constant(1n));
    check(
      effect(`data ${this.index}`) ? fits : either(isBlank, fits),
      `${this.name} holds no ${layout.name}`,
    );

    const fallback = writeFields(layout.fields, initial, layout.name);
    // Data with no tag is all zeros already.
    const orElse = (found: Node, other: Node): Node =>
      other === constant(0n) ? found : choose(tag, found, pin(other));
    return readLayout(layout, {
      words: [tag, ...fallback.words.map((other, index) => orElse(at(data.words, 1 + index), other))],
      blobs: fallback.blobs.map((other) => orElse(at(data.blobs, 0), other)),
    }) as TracedValues<F>;
  }

  /** Replaces the data of an account that the program owns, or claims in this call. */
  write<F extends Fields>(layout: Layout<string, F>, values: NoInfer<WrittenValues<F>>): void {
    this.#members(layout, undefined);
    const { words, blobs } = writeFields(layout.fields, values, layout.name);
    const blob = blobs[0] ?? constant(BLOB_HANDLE.none);
    setEffect(`data ${this.index}`, [constant(1n), blob, tagOf(layout), ...words]);
  }

  /** Reads, then writes back with some fields changed. */
  update<F extends Fields>(layout: Layout<string, F>, changes: NoInfer<Partial<WrittenValues<F>>>): void {
    this.write(layout, { ...this.read(layout), ...changes } as WrittenValues<F>);
  }

  /** Removes the data. The account keeps its owner. */
  clear(): void {
    setEffect(`data ${this.index}`, [constant(1n), constant(BLOB_HANDLE.none)]);
  }
}
