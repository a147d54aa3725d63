// Conditions: asserting them, and doing or picking things by them.

import { joinEffects } from "../compiler/effects.js";
import { check, constant, currentTrace, type Effects, fail, type Node, not, pin } from "../compiler/trace.js";
import { describe } from "../compiler/traced.js";
import { utf8 } from "../protocol/bytes.js";
import { isChainText } from "../protocol/text.js";
import { SENTENCE_BYTES_MAX } from "../vm/bytecode/codec.js";
import { carry, type Merged, merge } from "./merge.js";
import { type Bool, conditionNode } from "./values.js";

export function checkSentence(sentence: string, what: string): string {
  if (typeof sentence !== "string") fail(`${what} must be a string, but this is ${describe(sentence)}.`);
  if (utf8(sentence).length > SENTENCE_BYTES_MAX || !isChainText(sentence))
    fail(`${what} must be one line of at most ${SENTENCE_BYTES_MAX} bytes.`);
  return sentence;
}

/**
 * Fails the call, and so the transaction, unless the condition holds. The sender is shown the message.
 *
 * @example assert(amount.gt(0), "the amount must be above zero");
 */
export function assert(condition: Bool, message: string): void {
  check(conditionNode(condition), checkSentence(message, "An assert's message"));
}

/** Fails the call whenever this path is taken. */
export function reject(message: string): void {
  check(constant(0n), checkSentence(message, "A rejection's message"));
}

/**
 * `a` if the condition holds, else `b`. Arithmetic that only the other arm uses cannot fail.
 *
 * @example const average = select(count.eq(0), 0, total.div(count));
 */
export function select<const A, const B>(condition: Bool, a: A, b: B): Merged<A | B> {
  return pick(conditionNode(condition), carry(a), carry(b)) as Merged<A | B>;
}

function pick(condition: Node, a: unknown, b: unknown): unknown {
  const whole = {};
  return merge((left, right) => currentTrace().add("select", [condition, left, right], { whole }), a, b);
}

/** Runs a body that must be over when it returns. */
export function runSynchronously<T>(body: () => T, original: unknown = body): T {
  if (typeof original !== "function") fail(`Expected a function, but got ${describe(original)}.`);
  const refuse = (): never =>
    fail("A body cannot be async or a generator: what it did later would be left out of the program.", {
      hint: "Load what you need first, and define the program afterwards.",
    });
  if (original.constructor.name !== "Function") refuse();
  const result = body();
  if (result instanceof Promise) {
    // Whatever it goes on to do fails, and the error below already says why.
    result.catch(() => {});
    refuse();
  }
  return result;
}

export interface Branch {
  readonly condition: Node;
  readonly effects: Effects;
  readonly result: unknown;
}

/** Traces a body under a condition, and leaves the effects as it found them. */
export function traceBranch(condition: Node, body: () => unknown, knownTag?: [bigint, Node]): Branch {
  const trace = currentTrace();
  const { scope: parent, effects } = trace;
  trace.count();
  const tags = knownTag ? new Map([...parent.tags, knownTag]) : parent.tags;
  trace.scope = { parent, conditions: [...parent.conditions, pin(condition)], tags };
  try {
    const result = carry(runSynchronously(body));
    return { condition, effects: trace.effects, result };
  } catch (error) {
    // Were the author to catch it, half a branch would be dropped without a word.
    trace.failure ??= error;
    throw error;
  } finally {
    trace.scope = parent;
    trace.effects = effects;
  }
}

/** Joins branches of which exactly one is taken, and gives the result of that one. */
export function joinBranches(branches: readonly Branch[]): unknown {
  const joined = branches.reduceRight((rest, { condition, effects, result }) => ({
    condition,
    effects: joinEffects(condition, effects, rest.effects),
    result: carry(pick(condition, result, rest.result)),
  }));
  currentTrace().effects = joined.effects;
  return merge((same) => same, joined.result, joined.result);
}

export interface When<A> {
  /** Runs when the condition does not hold. Gives what the body that ran returned. */
  otherwise<B>(body: () => B): Merged<A | B>;
}

/**
 * What the body asserts, computes, writes and calls counts only if the condition holds.
 *
 * @example when(tally.isBlank, () => tally.claim()).otherwise(() => tally.mustSign());
 */
export function when<A>(condition: Bool, body: () => A): When<A> {
  const trace = currentTrace();
  const before = trace.effects;
  const taken = traceBranch(conditionNode(condition), body);
  trace.effects = joinEffects(taken.condition, taken.effects, before);
  const { operations, scope } = trace;
  return new (class {
    otherwise<B>(otherBody: () => B): Merged<A | B> {
      if (currentTrace() !== trace || trace.operations !== operations || trace.scope !== scope)
        fail("`otherwise` must come once, straight after its `when`.");
      trace.effects = before;
      return joinBranches([taken, traceBranch(not(taken.condition), otherBody)]) as Merged<A | B>;
    }
  })();
}
