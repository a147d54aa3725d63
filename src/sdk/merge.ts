// Picks between two values, or between two records or arrays of them, by a traced condition.

import { fail, type Node } from "../compiler/trace.js";
import { describe, nodesOf, Traced } from "../compiler/traced.js";
import { at } from "../protocol/errors.js";
import {
  Blob,
  Bool,
  type BoolLike,
  boolNode,
  constantBlobNode,
  Enum,
  Id,
  type IdLike,
  idNodes,
  variantNode,
  Word,
  type WordLike,
  word,
} from "./values.js";

/** The traced form of a value, or of a record or array of values. */
export type Merged<T> = T extends WordLike
  ? Word
  : T extends BoolLike
    ? Bool
    : T extends IdLike | null
      ? Id
      : T extends Enum
        ? T
        : T extends Blob | string
          ? Blob
          : T extends object
            ? { readonly [K in keyof T]: Merged<T[K]> }
            : T;

/** A traced value taken apart, so that it can be carried out of the scope that made it. */
class Carried {
  constructor(
    readonly value: Traced,
    readonly nodes: readonly Node[],
  ) {}
}

const isPlainContainer = (value: unknown): value is Record<string, unknown> =>
  Array.isArray(value) || (typeof value === "object" && value?.constructor === Object);

function mapValues(
  container: Record<string, unknown>,
  map: (value: unknown, key: string) => unknown,
): unknown {
  const entries = Object.entries(container).map(([key, value]) => [key, map(value, key)] as const);
  return Object.freeze(
    Array.isArray(container) ? entries.map(([, value]) => value) : Object.fromEntries(entries),
  );
}

/** Call it inside the scope that made the value. */
export function carry(value: unknown): unknown {
  if (value instanceof Traced) return new Carried(value, nodesOf(value));
  return isPlainContainer(value) ? mapValues(value, carry) : value;
}

function rebuild(like: Traced, nodes: readonly Node[]): Traced {
  if (like instanceof Enum) return new Enum(nodes, like.variants);
  if (like instanceof Blob) return new Blob(nodes, like.part, like.parts);
  if (like instanceof Id) return new Id(nodes);
  return like instanceof Bool ? new Bool(nodes) : new Word(nodes);
}

export function shapeOf(value: Traced): string {
  if (value instanceof Enum) return `an enum of ${value.variants.join(", ")}`;
  if (value instanceof Blob && value.parts > 1) return `part ${value.part + 1} of a blob of ${value.parts}`;
  return describe(value);
}

/** A plain value takes its type from the other arm where it could be two things. */
function lift(value: unknown, other: unknown): Carried {
  if (value instanceof Carried) return value;
  const like = other instanceof Carried ? other.value : undefined;
  let traced: Traced;
  if (like instanceof Enum) traced = new Enum([variantNode(like.variants, value)], like.variants);
  else if (typeof value === "string" || (like instanceof Blob && value instanceof Uint8Array))
    traced = new Blob([constantBlobNode(value)]);
  else if (typeof value === "boolean") traced = new Bool([boolNode(value)]);
  else if (value === null || value instanceof Uint8Array)
    traced = new Id(idNodes(value ?? new Uint8Array(32)));
  else if (typeof value === "bigint" || typeof value === "number") traced = word(value);
  else {
    fail(`A traced condition cannot pick ${describe(value)}.`, {
      hint: "It picks between values, or records or arrays of them. To act on one account or another, use `when`.",
    });
  }
  return new Carried(traced, nodesOf(traced));
}

/** Both sides come from `carry`. */
export function merge(pick: (a: Node, b: Node) => Node, a: unknown, b: unknown): unknown {
  if (a === undefined && b === undefined) return undefined;
  if (isPlainContainer(a) && isPlainContainer(b)) {
    const [left, right] = [a, b].map((side) => Object.keys(side).sort().join(", "));
    if (left !== right) fail(`The two arms differ in shape: one has ${left}, and the other has ${right}.`);
    return mapValues(a, (value, key) => merge(pick, value, b[key]));
  }
  const [left, right] = [lift(a, b), lift(b, a)];
  if (shapeOf(left.value) !== shapeOf(right.value))
    fail(
      `The two arms differ in type: one is ${shapeOf(left.value)}, and the other is ${shapeOf(right.value)}.`,
    );
  return rebuild(
    left.value,
    left.nodes.map((node, index) => pick(node, at(right.nodes, index))),
  );
}
