// The optimised form of an instruction. Each way to make a term folds constants and reuses equal terms.
import { sha256, wordPair, wordsToBytes } from "../../protocol/bytes.js";
import { programHash } from "../../protocol/digests.js";
import { at } from "../../protocol/errors.js";
import { fieldToWords } from "../../protocol/field.js";
import { WORD_MAX } from "../../protocol/limits.js";
import { ACCOUNT_CELL, sourceOf } from "../../vm/bytecode/operands.js";
import type { HashOp, WordOp } from "../../vm/bytecode/shape.js";
import { squareRoot } from "../../vm/bytecode/steps.js";
import type { Site } from "../errors.js";

export type ArithmeticOp = Exclude<WordOp, "lt" | "eq" | "select">;

/** A leaf, half of a hash, or a step as the bytecode has it: a select's condition is its guard. */
export interface Term {
  readonly id: number;
  readonly op: WordOp | HashOp | "assert" | "constant" | "input" | "half";
  /** Absent when it always runs. */
  readonly guard: Term | undefined;
  readonly args: readonly Term[];
  readonly value: bigint;
  readonly site: Site;
  /** No run gives it more. An assert can lower this for the terms that follow. */
  max: bigint;
  /** It can fail the call, so it stays even if nothing uses it. */
  canFail: boolean;
  message: string;
}

export const constantOf = (term: Term): bigint | undefined =>
  term.op === "constant" ? term.value : undefined;
const smaller = (a: bigint, b: bigint): bigint => (a < b ? a : b);

export class Graph {
  /** In the order that they were made, which is the order that they run in. */
  readonly terms: Term[] = [];
  readonly zero: Term;
  readonly one: Term;
  readonly #byKey = new Map<string, Term>();
  readonly #guarded = new Map<string, { readonly guards: readonly Term[]; readonly term: Term }[]>();
  readonly #replacements = new Map<Term, Term>();

  /** `site` is where the author wrote what is being lowered now. */
  constructor(public site: Site) {
    this.zero = this.constant(0n);
    this.one = this.constant(1n);
  }

  #make(op: Term["op"], args: readonly Term[], max: bigint, guard?: Term, value = 0n): Term {
    const key = `${op} ${guard?.id} ${args.map(({ id }) => id).join()} ${value}`;
    let term = this.#byKey.get(key);
    if (!term) {
      term = {
        id: this.terms.length,
        op,
        guard,
        args,
        value,
        site: this.site,
        max,
        canFail: false,
        message: "",
      };
      this.terms.push(term);
      this.#byKey.set(key, term);
    }
    return this.resolve(term);
  }

  /** The simplest term that asserts so far have shown it to equal. */
  resolve(term: Term): Term {
    const replacement = this.#replacements.get(term);
    return replacement ? this.resolve(replacement) : term;
  }

  /** For what an unguarded assert has shown. Later steps run only if it passed. */
  learnEqual(left: Term, right: Term): void {
    const [b, a] = this.#ordered(left, right);
    if (a === b || b.op === "constant") return;
    a.max = smaller(a.max, b.max);
    this.#replacements.set(b, a);
    if (b.op !== "lt" || b.guard || a !== this.one) return;
    const [less, more] = b.args.map((arg) => this.resolve(arg)) as [Term, Term];
    if (less.op !== "constant" && more.max > 0n) less.max = smaller(less.max, more.max - 1n);
  }

  /** A constant comes last, and otherwise the earlier term. */
  #ordered(left: Term, right: Term): [Term, Term] {
    const [a, b] = [this.resolve(left), this.resolve(right)];
    return b.op === "constant" || (a.op !== "constant" && a.id > b.id) ? [a, b] : [b, a];
  }

  constant(value: bigint): Term {
    return this.#make("constant", [], value, undefined, value);
  }

  input(operand: bigint): Term {
    const source = sourceOf(Number(operand));
    const isFlag =
      source.from === "account" &&
      (source.cell === ACCOUNT_CELL.isBlank || source.cell === ACCOUNT_CELL.isAuthorized);
    return this.#make("input", [], isFlag ? 1n : WORD_MAX, undefined, operand);
  }

  /** `x`, if the term is `x == 0`. */
  negated(term: Term): Term | undefined {
    return term.op === "eq" && !term.guard && term.args[1] === this.zero ? term.args[0] : undefined;
  }

  /** A term that is zero exactly when this one is, which is all that a guard needs. */
  truth(given: Term): Term {
    const term = this.resolve(given);
    return term.op === "lt" && !term.guard && term.args[0] === this.zero
      ? this.truth(at(term.args, 1))
      : term;
  }

  not(term: Term): Term {
    return this.eq(term, this.zero);
  }

  eq(left: Term, right: Term): Term {
    const [a, b] = this.#ordered(left, right);
    if (a === b) return this.one;
    if (b.op === "constant" && (a.op === "constant" || b.value > a.max)) return this.zero;
    if (b === this.one && a.max <= 1n) return a;
    if (b === this.zero) {
      const twice = this.negated(a);
      if (twice) return this.lt(this.zero, twice);
      if (this.truth(a) !== a) return this.not(this.truth(a));
    }
    return this.#make("eq", [a, b], 1n);
  }

  lt(left: Term, right: Term): Term {
    const [a, b] = [this.resolve(left), this.resolve(right)];
    if (a === b || (constantOf(a) ?? 0n) >= b.max) return this.zero;
    if (a.max < (constantOf(b) ?? 0n)) return this.one;
    if (a === this.zero && b.max === 1n) return b;
    return this.#make("lt", [a, b], 1n);
  }

  select(given: Term, left: Term, right: Term): Term {
    const condition = this.truth(given);
    const arm = (term: Term, place: number): Term =>
      this.resolve(term.op === "select" && term.guard === condition ? at(term.args, place) : term);
    const [a, b] = [arm(this.resolve(left), 0), arm(this.resolve(right), 1)];
    if (a === b) return a;
    if (condition.op === "constant") return condition === this.zero ? b : a;
    const opposite = this.negated(condition);
    if (opposite) return this.select(opposite, b, a);
    if (a === this.zero && b === this.one) return this.not(condition);
    if (b === this.zero) {
      if (a === this.one) return this.lt(this.zero, condition);
      // A step whose guard does not hold gives zero, so the guard does the select's work.
      if (a === condition || (a.guard === condition && a.op !== "select")) return a;
      if ((a.op === "eq" || a.op === "lt") && !a.guard) return this.#make(a.op, a.args, 1n, condition);
    }
    return this.#make("select", [a, b], a.max > b.max ? a.max : b.max, condition);
  }

  /** Not zero exactly when all of them are not. */
  all(guards: readonly Term[]): Term {
    return this.#open(guards).reduce((sofar, guard) => this.select(sofar, guard, this.zero), this.one);
  }

  #open(guards: readonly Term[]): Term[] {
    const distinct = new Set(guards.map((guard) => this.truth(guard)));
    return [...distinct].filter((guard) => guard.op !== "constant" || guard === this.zero);
  }

  /** A step that runs when all the guards hold. One that has already run whenever they do serves instead. */
  guarded(op: Term["op"], args: readonly Term[], max: bigint, given: readonly Term[]): Term | undefined {
    const guards = this.#open(given);
    const key = `${op} ${args.map(({ id }) => id).join()}`;
    const earlier = this.#guarded.get(key) ?? [];
    const serving = earlier.find((step) => this.#open(step.guards).every((guard) => guards.includes(guard)));
    if (serving) return this.resolve(serving.term);
    const guard = this.truth(this.all(guards));
    if (guard === this.zero) return undefined;
    const count = this.terms.length;
    const term = this.#make(op, args, max, guard.op === "constant" ? undefined : guard);
    if (term.id >= count) term.canFail = op !== "sha256";
    this.#guarded.set(key, [...earlier, { guards, term }]);
    return term;
  }

  assertEqual(left: Term, right: Term, guards: readonly Term[], message: string): void {
    const step = this.guarded("assert", this.#ordered(left, right), 0n, guards);
    if (!step) return;
    step.message ||= message;
    if (!step.guard) this.learnEqual(left, right);
  }

  arithmetic(op: ArithmeticOp, left: Term, right: Term, guards: () => readonly Term[]): Term {
    const commutes = op === "add" || op === "mul";
    const [a, b] = commutes ? this.#ordered(left, right) : [this.resolve(left), this.resolve(right)];
    const [x, y] = [constantOf(a), constantOf(b)];
    const folded = x !== undefined && y !== undefined ? evaluate(op, x, y) : undefined;
    if (folded !== undefined) return this.constant(folded);
    if (y === (op === "add" || op === "sub" ? 0n : 1n) && op !== "mod") return a;
    if ((op === "sub" && a === b) || (op === "mul" && y === 0n) || (op === "mod" && y === 1n))
      return this.zero;

    const largest = op === "add" ? a.max + b.max : op === "mul" ? a.max * b.max : a.max;
    const canFail = op === "sub" || largest > WORD_MAX || ((op === "div" || op === "mod") && !y);
    const max = smaller(largest, op === "mod" && y ? y - 1n : WORD_MAX);
    return canFail ? (this.guarded(op, [a, b], max, guards()) ?? this.zero) : this.#make(op, [a, b], max);
  }

  /** Its low and high words. Only SHA-256 is guarded, since running it discloses it. */
  hash(op: HashOp, given: readonly Term[], guards: () => readonly Term[]): Term[] {
    const inputs = given.map((input) => this.resolve(input));
    if (inputs.every((input) => input.op === "constant")) {
      const words = inputs.map(({ value }) => value);
      const digest = op === "hash" ? fieldToWords(programHash(words)) : wordPair(sha256(wordsToBytes(words)));
      return digest.map((half) => this.constant(half));
    }
    const step = op === "hash" ? this.#make(op, inputs, 0n) : this.guarded(op, inputs, 0n, guards());
    return [0n, 1n].map((half) => (step ? this.#make("half", [step], WORD_MAX, undefined, half) : this.zero));
  }
}

/** Undefined where the step would fail. */
function evaluate(op: ArithmeticOp, a: bigint, b: bigint): bigint | undefined {
  if (op === "sqrt") return squareRoot(a);
  if (op === "div" || op === "mod") return b === 0n ? undefined : op === "div" ? a / b : a % b;
  const result = op === "add" ? a + b : op === "sub" ? a - b : a * b;
  return result < 0n || result > WORD_MAX ? undefined : result;
}
