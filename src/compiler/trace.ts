// The record of one run of an instruction's body: each operation as the author wrote it, not yet optimised.
import type { HashOp, InstructionAccount, Operand, WordOp } from "../vm/bytecode/shape.js";
import type { Layout } from "../vm/description.js";
import { CompileError, type Site } from "./errors.js";

/** Far more than can survive optimisation and still fit, so reaching it means a runaway loop. */
export const TRACED_OPERATIONS_MAX = 4096;

/** `select` evaluates only the arm that it takes. `choose` is the SDK's own, and evaluates both. */
export type NodeOp = WordOp | HashOp | "choose" | "constant" | "input" | "half" | "assert";

export interface Node {
  readonly op: NodeOp;
  readonly args: readonly Node[];
  readonly scope: Scope;
  readonly site: Site;
  /** A constant's value, an input's operand, or which half of a hash. */
  readonly value: bigint;
  readonly message: string;
  /** Shared by the words of one result, such as an id or a record, which are evaluated together or not at all. */
  readonly whole?: object | undefined;
}

/** The body of the instruction, or of a `when`, `otherwise` or `match` case in it. */
export interface Scope {
  /** Its own condition, after those of the scopes around it. */
  readonly conditions: readonly Node[];
  readonly parent?: Scope;
  /** Words known to equal a layout's tag here. Using them lets the cases of a `match` share steps. */
  readonly tags: ReadonlyMap<bigint, Node>;
}

/**
 * An account's `data` is a guard, a blob handle and words; its `seed` is a guard and two words.
 * Every other effect is one word.
 */
export type EffectKey = `${"balance" | "claim" | "data" | "seed"} ${number}` | WindowEdge;
export type WindowEdge = `${"block" | "time"}${"From" | "To"}`;

/** Never changed in place, so that a branch can start again from what it found. */
export type Effects = ReadonlyMap<EffectKey, readonly Node[]>;

export interface TracedCall {
  readonly scope: Scope;
  readonly site: Site;
  readonly program: readonly Node[];
  readonly selector: number;
  readonly accounts: readonly { readonly index: number; readonly withSeed: boolean }[];
  readonly words: readonly Node[];
  readonly blobs: readonly Node[];
}

export class Trace {
  readonly root: Scope = { conditions: [], tags: new Map() };
  scope: Scope = this.root;
  readonly nodes: Node[] = [];
  /** Nodes that an effect or a scope uses, which are evaluated wherever they were written. */
  readonly pinned = new Set<Node>();
  readonly calls: TracedCall[] = [];
  readonly constantBlobs: Uint8Array[] = [];
  readonly signs = new Map<number, InstructionAccount["signs"]>();
  readonly privateSeeds = new Map<number, boolean>();
  readonly layouts = new Map<Layout, Site>();
  /** Values that the SDK has not been handed since they were made: the mark of a JavaScript `if`. */
  readonly unused = new Map<object, { readonly what: string; readonly site: Site }>();
  effects: Effects = new Map();
  operations = 0;
  loopTurns = 0;
  /** The first mistake, kept so that the author's own `catch` cannot hide it. */
  failure: unknown;
  readonly #leaves = new Map<string, Node>();

  constructor(
    readonly program: object,
    readonly name: string,
    readonly site: Site,
  ) {}

  count(): void {
    if (++this.operations <= TRACED_OPERATIONS_MAX) return;
    fail(
      `${this.name} is still going after ${TRACED_OPERATIONS_MAX} operations, and cannot fit the limits.`,
      {
        hint: "A loop runs while the program is built, and each turn adds steps. Give it a small, fixed count.",
      },
    );
  }

  add(
    op: NodeOp,
    args: readonly Node[],
    details: Partial<Pick<Node, "value" | "message" | "whole">> = {},
  ): Node {
    this.count();
    const node = { op, args, scope: this.scope, site: new Error(), value: 0n, message: "", ...details };
    this.nodes.push(node);
    return node;
  }

  leaf(op: "constant" | "input", value: bigint): Node {
    const key = `${op} ${value}`;
    const node = this.#leaves.get(key) ?? {
      op,
      args: [],
      scope: this.root,
      site: this.site,
      value,
      message: "",
    };
    this.#leaves.set(key, node);
    return node;
  }
}

let active: Trace | undefined;

export function activeTrace(): Trace | undefined {
  return active;
}

export function currentTrace(): Trace {
  return (
    active ??
    fail("This works only while an instruction's body is running.", {
      hint: "A body is synchronous. Outside one, use plain values, `plainHash` and `plainSha256`.",
    })
  );
}

/** Traces nest: naming another program builds that one first. */
export function withTrace<T>(trace: Trace | undefined, run: () => T): T {
  const [outer, { stackTraceLimit }] = [active, Error];
  active = trace;
  Error.stackTraceLimit = Math.max(stackTraceLimit, 16);
  try {
    return run();
  } finally {
    active = outer;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

export function fail(problem: string, options?: ConstructorParameters<typeof CompileError>[1]): never {
  const error = new CompileError(problem, options);
  if (active) active.failure ??= error;
  throw error;
}

export const node = (op: NodeOp, ...args: Node[]): Node => currentTrace().add(op, args);
export const constant = (value: bigint): Node => currentTrace().leaf("constant", value);
export const input = (operand: Operand): Node => currentTrace().leaf("input", BigInt(operand));
export const not = (condition: Node): Node => node("eq", condition, constant(0n));
export const choose = (condition: Node, a: Node, b: Node): Node =>
  a === b ? a : node("choose", condition, a, b);
export const both = (a: Node, b: Node): Node => choose(a, b, constant(0n));
export const either = (a: Node, b: Node): Node => choose(a, constant(1n), b);

export function pin(used: Node): Node {
  currentTrace().pinned.add(used);
  return used;
}

export function check(condition: Node, message: string): void {
  currentTrace().add("assert", [condition], { message });
}

export function isWithin(scope: Scope | undefined, ancestor: Scope): boolean {
  return scope !== undefined && (scope === ancestor || isWithin(scope.parent, ancestor));
}
