// The values that an instruction computes with. Each method records an operation and gives a new value.

import { TYPE_CHECK_HINT } from "../compiler/errors.js";
import {
  both,
  choose,
  constant,
  currentTrace,
  fail,
  type Node,
  type NodeOp,
  node,
  not,
} from "../compiler/trace.js";
import { describe, expectUse, nodeOf, nodesOf, Traced } from "../compiler/traced.js";
import { equalBytes, utf8, wordPair } from "../protocol/bytes.js";
import { at } from "../protocol/errors.js";
import { WORD_MAX } from "../protocol/limits.js";
import { CAPACITY } from "../vm/bytecode/capacity.js";
import { CONSTANT_BLOB_BYTES_MAX } from "../vm/bytecode/codec.js";
import { BLOB_HANDLE } from "../vm/bytecode/operands.js";

export type WordLike = Word | bigint | number;
export type BoolLike = Bool | boolean;
export type IdLike = Id | Uint8Array;
export type BlobLike = Blob | string | Uint8Array;

export function wordNode(value: WordLike): Node {
  if (value instanceof Word) return nodeOf(value);
  const integer = Number.isSafeInteger(value) ? BigInt(value) : value;
  if (typeof integer === "bigint" && integer >= 0n && integer <= WORD_MAX) return constant(integer);
  return fail(`Expected a word, a whole number from 0 to 2^128 - 1, but got ${describe(value)}.`, {
    hint: wordHint(value),
  });
}

function wordHint(value: unknown): string {
  if (value instanceof Bool) return "`condition.toWord()` gives 1 or 0.";
  if (typeof value !== "number" && typeof value !== "bigint") return TYPE_CHECK_HINT;
  return typeof value === "number" && value > Number.MAX_SAFE_INTEGER
    ? "Write a number above 2^53 as a bigint, such as `10n ** 18n`."
    : "Use `sub` in place of a negative number, and `mul` and `div` in place of a fraction.";
}

export function boolNode(value: BoolLike): Node {
  if (value instanceof Bool) return nodeOf(value);
  if (typeof value === "boolean") return constant(BigInt(value));
  return fail(`Expected a Bool, true or false, but got ${describe(value)}.`);
}

/** Refuses true and false too: they are what `===` and `!` make of a traced value. */
export function conditionNode(value: Bool): Node {
  if (value instanceof Bool) return nodeOf(value);
  return fail(`A condition must be a traced Bool, but this is ${describe(value)}.`, {
    hint: "Compare with `a.eq(b)` or `a.lt(b)` and negate with `a.not()`. For a fixed choice, use `if`.",
  });
}

export function idNodes(value: IdLike): [Node, Node] {
  if (value instanceof Id) return nodesOf(value) as [Node, Node];
  if (value instanceof Uint8Array && value.length === 32)
    return wordPair(value).map(constant) as [Node, Node];
  return fail(`Expected an id or a hash, which is 32 bytes, but got ${describe(value)}.`, {
    hint: "An account's id is `account.id`, and a program's is `program.id`.",
  });
}

export const condition = (result: Node): Bool =>
  expectUse(new Bool([result]), "This condition", result.op === "input" ? undefined : result.site);

export function sameId(a: readonly Node[], b: readonly Node[]): Node {
  return both(node("eq", at(a, 0), at(b, 0)), node("eq", at(a, 1), at(b, 1)));
}

/** An unsigned 128-bit integer. A result outside that range, or a division by zero, fails the call. */
export class Word extends Traced {
  #apply(op: NodeOp, other: WordLike): Node {
    return node(op, nodeOf(this), wordNode(other));
  }

  add(other: WordLike): Word {
    return new Word([this.#apply("add", other)]);
  }

  sub(other: WordLike): Word {
    return new Word([this.#apply("sub", other)]);
  }

  mul(other: WordLike): Word {
    return new Word([this.#apply("mul", other)]);
  }

  /** Rounds down. */
  div(other: WordLike): Word {
    return new Word([this.#apply("div", other)]);
  }

  /** Rounds up. */
  divCeil(other: WordLike): Word {
    return new Word([
      node("add", this.#apply("div", other), node("lt", constant(0n), this.#apply("mod", other))),
    ]);
  }

  mod(other: WordLike): Word {
    return new Word([this.#apply("mod", other)]);
  }

  /** Rounds down. */
  sqrt(): Word {
    return new Word([this.#apply("sqrt", 0n)]);
  }

  min(other: WordLike): Word {
    return new Word([node("choose", this.#apply("lt", other), nodeOf(this), wordNode(other))]);
  }

  max(other: WordLike): Word {
    return new Word([
      node("choose", node("lt", wordNode(other), nodeOf(this)), nodeOf(this), wordNode(other)),
    ]);
  }

  eq(other: WordLike): Bool {
    return condition(this.#apply("eq", other));
  }

  ne(other: WordLike): Bool {
    return condition(not(this.#apply("eq", other)));
  }

  lt(other: WordLike): Bool {
    return condition(this.#apply("lt", other));
  }

  gte(other: WordLike): Bool {
    return condition(not(this.#apply("lt", other)));
  }

  gt(other: WordLike): Bool {
    return condition(node("lt", wordNode(other), nodeOf(this)));
  }

  lte(other: WordLike): Bool {
    return condition(not(node("lt", wordNode(other), nodeOf(this))));
  }
}

export class Bool extends Traced {
  /** As with `&&`, arithmetic that only `other` needs cannot fail when this is false. */
  and(other: Bool): Bool {
    return condition(node("select", nodeOf(this), conditionNode(other), constant(0n)));
  }

  /** As with `||`, arithmetic that only `other` needs cannot fail when this is true. */
  or(other: Bool): Bool {
    return condition(node("select", nodeOf(this), constant(1n), conditionNode(other)));
  }

  not(): Bool {
    return condition(not(nodeOf(this)));
  }

  eq(other: BoolLike): Bool {
    return condition(node("eq", nodeOf(this), boolNode(other)));
  }

  ne(other: BoolLike): Bool {
    return condition(not(node("eq", nodeOf(this), boolNode(other))));
  }

  /** 1 or 0. */
  toWord(): Word {
    return new Word([nodeOf(this)]);
  }
}

/** An account id, a program id or a hash: 32 bytes, as two little-endian words. */
export class Id extends Traced {
  get low(): Word {
    return new Word([idNodes(this)[0]]);
  }

  get high(): Word {
    return new Word([idNodes(this)[1]]);
  }

  eq(other: IdLike): Bool {
    return condition(sameId(idNodes(this), idNodes(other)));
  }

  ne(other: IdLike): Bool {
    return condition(not(sameId(idNodes(this), idNodes(other))));
  }

  /** As 256-bit little-endian integers. */
  lt(other: IdLike): Bool {
    const [[low, high], [otherLow, otherHigh]] = [idNodes(this), idNodes(other)];
    return condition(
      choose(node("eq", high, otherHigh), node("lt", low, otherLow), node("lt", high, otherHigh)),
    );
  }

  /** All zeros: an absent optional id, no owner, or no caller. */
  isNone(): Bool {
    return this.eq(new Uint8Array(32));
  }
}

export class Enum<Variant extends string = string> extends Traced {
  constructor(
    nodes: readonly Node[],
    readonly variants: readonly Variant[],
  ) {
    super(nodes);
  }

  is(other: Variant | Enum<Variant>): Bool {
    return condition(node("eq", nodeOf(this), variantNode(this.variants, other)));
  }
}

export function variantNode(variants: readonly string[], value: unknown): Node {
  if (value instanceof Enum && value.variants.join() === variants.join()) return nodeOf(value);
  const index = variants.indexOf(value as string);
  if (index >= 0) return constant(BigInt(index));
  return fail(`Expected one of ${variants.join(", ")}, but got ${describe(value)}.`);
}

/** Text or bytes, which a program can keep, copy and pass on, but not look into. */
export class Blob extends Traced {
  /** Several fields may share a blob, and this is number `part` of its `parts`. */
  constructor(
    nodes: readonly Node[],
    readonly part: number = 0,
    readonly parts: number = 1,
  ) {
    super(nodes);
  }
}

export function constantBlobNode(contents: string | Uint8Array): Node {
  const bytes = typeof contents === "string" ? utf8(contents) : contents;
  if (bytes.length === 0) return constant(BLOB_HANDLE.none);
  if (bytes.length > CONSTANT_BLOB_BYTES_MAX)
    fail(`This constant has ${bytes.length} bytes, where the limit is ${CONSTANT_BLOB_BYTES_MAX}.`);
  const { constantBlobs, name } = currentTrace();
  const known = constantBlobs.findIndex((blob) => equalBytes(blob, bytes));
  const index = known >= 0 ? known : constantBlobs.push(bytes.slice()) - 1;
  if (index >= CAPACITY.large.constantBlobs)
    fail(`${name} has more than ${CAPACITY.large.constantBlobs} constant blobs, which is the limit.`);
  return constant(BLOB_HANDLE.constant(index));
}

/** A constant as a traced word, for when it must come first: `word(100).sub(fee)`. */
export function word(value: WordLike): Word {
  return new Word([wordNode(value)]);
}

/** A constant id as a traced one, or an id from its low and high words. */
export function idOf(...parts: [IdLike] | [low: WordLike, high: WordLike]): Id {
  return new Id(parts.length === 1 ? idNodes(parts[0]) : parts.map(wordNode));
}
