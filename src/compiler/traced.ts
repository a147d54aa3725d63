import { at } from "../protocol/errors.js";
import type { Site, SourceLocation } from "./errors.js";
import { currentTrace, fail, isWithin, type Node, type Scope, type Trace } from "./trace.js";

interface Origin {
  readonly trace: Trace;
  readonly scope: Scope;
  readonly nodes: readonly Node[];
}

const origins = new WeakMap<Traced, Origin>();

const ADVICE: Readonly<Record<string, string>> = {
  "`if`": "Use `when(condition, () => { … })`, or `assert(condition, message)`.",
  "`?:`": "Use `select(condition, a, b)`.",
  "`&&`": "Use `a.and(b)`, or `when(a, () => { … })`.",
  "`||`": "Use `a.or(b)`.",
  "`!`": "Use `a.not()`.",
  "`switch`": "Use `when(value.eq(…), () => { … })` for each case, or `match` on a union.",
  "loop condition": "Loop a fixed number of times, and put the turn's work inside `when`.",
  comparison: "Use `a.eq(b)` or `a.ne(b)`.",
};

export function refuseJavaScript(
  construct: string,
  site?: Site | SourceLocation,
  what = "this value",
): never {
  return fail(`A JavaScript ${construct} cannot see ${what}, which is known only when the program runs.`, {
    hint:
      ADVICE[construct] ?? "Use the value's own methods, such as `add` and `lt`. Messages are fixed text.",
    site,
  });
}

/** A value that is known only when the program runs. */
export abstract class Traced {
  constructor(nodes: readonly Node[]) {
    const trace = currentTrace();
    origins.set(this, { trace, scope: trace.scope, nodes });
  }

  [Symbol.toPrimitive](): never {
    return refuseJavaScript("operator or template string");
  }

  toString(): never {
    return refuseJavaScript("conversion to text");
  }

  toJSON(): never {
    return refuseJavaScript("conversion to text");
  }
}

export function checkSameTrace(trace: Trace): void {
  if (trace === currentTrace()) return;
  fail(`This value belongs to ${trace.name}, and cannot be used in ${currentTrace().name}.`, {
    hint: "Instructions share nothing but account data. Do not keep traced values in outer variables.",
  });
}

export function nodesOf(value: Traced): readonly Node[] {
  const origin = origins.get(value) ?? fail("This is a copy of a traced value, not the value itself.");
  checkSameTrace(origin.trace);
  if (!isWithin(origin.trace.scope, origin.scope)) {
    fail("This value was made inside a `when` or a `match` case, and has no meaning outside it.", {
      hint: "Return it: `const x = when(c, () => a).otherwise(() => b)`. Or use `select(c, a, b)`.",
    });
  }
  origin.trace.unused.delete(value);
  return origin.nodes;
}

export const nodeOf = (value: Traced): Node => at(nodesOf(value), 0);

/** Makes it a mistake to leave the value unused, which is how a JavaScript `if` leaves it. */
export function expectUse<T extends Traced>(value: T, what: string, site: Error = new Error()): T {
  currentTrace().unused.set(value, { what, site });
  return value;
}

export function describe(value: unknown): string {
  if (value instanceof Traced) return `a traced ${value.constructor.name}`;
  if (value instanceof Uint8Array) return `${value.length} bytes`;
  if (typeof value === "string") return "a string";
  if (typeof value === "function") return "a function";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}
