// The checks that instrumented source calls. They are found through a global, so that it needs no import.
import type { SourceLocation } from "../errors.js";
import { activeTrace, fail } from "../trace.js";
import { refuseJavaScript, Traced } from "../traced.js";

export const GUARDS_KEY = "nssa-chain.guards";
/** Leaves room for working out tables and constants, and stops an endless loop within a second. */
export const LOOP_TURNS_MAX = 1_000_000;

export function refuseReassignment(name: string, site: SourceLocation | Error): never {
  return fail(`${name} is changed inside a \`when\` or a \`match\` case, but declared outside it.`, {
    hint: "Every branch runs while the program is built. Use `select(c, a, b)`, or `when(c, () => a).otherwise(() => b)`.",
    site,
  });
}

const isCollection = (value: unknown): boolean =>
  Array.isArray(value) || value instanceof Map || value instanceof Set;

/** The branch in which the author's code made each object. Any other object counts as from outside. */
const madeIn = new WeakMap<object, unknown>();

const guards = {
  test(value: unknown, site: SourceLocation, construct: string): unknown {
    return value instanceof Traced ? refuseJavaScript(construct, site) : value;
  },

  predicate(callback: unknown, site: SourceLocation, method: string): unknown {
    if (typeof callback !== "function" || !activeTrace()) return callback;
    return function (this: unknown, ...args: unknown[]): unknown {
      return guards.test(callback.apply(this, args), site, `\`${method}\``);
    };
  },

  scope: (): unknown => activeTrace()?.scope,

  /** `declaredIn` is the scope that was being traced when the variable's function was entered. */
  assign(result: unknown, site: SourceLocation, name: string, declaredIn: unknown): unknown {
    const scope = activeTrace()?.scope;
    return scope?.parent && scope !== declaredIn ? refuseReassignment(name, site) : result;
  },

  mutate(target: unknown, site: SourceLocation, name: string, declaredIn: unknown): unknown {
    return isCollection(target) ? guards.assign(target, site, name, declaredIn) : target;
  },

  made(value: unknown): unknown {
    const scope = activeTrace()?.scope;
    if (scope?.parent && typeof value === "object" && value !== null) madeIn.set(value, scope);
    return value;
  },

  change(target: unknown, site: SourceLocation, name: string): unknown {
    return guards.assign(target, site, name, madeIn.get(target as object));
  },

  changeCollection(target: unknown, site: SourceLocation, name: string): unknown {
    return isCollection(target) ? guards.change(target, site, name) : target;
  },

  turn(_: unknown, site: SourceLocation): void {
    const trace = activeTrace();
    if (!trace || ++trace.loopTurns <= LOOP_TURNS_MAX) return;
    fail(`${trace.name} is still looping after ${LOOP_TURNS_MAX} turns.`, {
      hint: "A loop runs while the program is built. Give it a fixed count.",
      site,
    });
  },
};

export type GuardName = keyof typeof guards;

/** Before each trace, since a process may hold two copies of the SDK and only the tracing one knows its values. */
export function installGuards(): void {
  Object.assign(globalThis, { [Symbol.for(GUARDS_KEY)]: guards });
}
