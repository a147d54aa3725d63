// The types of arguments and account data, and how their traced values map to words and blobs.

import { check, constant, fail, type Node, node } from "../compiler/trace.js";
import { describe, nodeOf, type Traced } from "../compiler/traced.js";
import { utf8 } from "../protocol/bytes.js";
import { at } from "../protocol/errors.js";
import { quote } from "../protocol/text.js";
import { FIELDS_MAX, isName, NAME_BYTES_MAX, VARIANTS_MAX } from "../vm/bytecode/codec.js";
import { BLOB_HANDLE } from "../vm/bytecode/operands.js";
import {
  type FieldDescription,
  type FieldType,
  fieldsInBlob,
  INTEGER_BITS,
  wordsOf,
} from "../vm/description.js";
import { joinBlob } from "../vm/values.js";
import {
  Blob,
  type BlobLike,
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
  wordNode,
} from "./values.js";

/** A field's type: what a body reads from it, what a body may put in it, and what it is to a client. */
export interface Type<Read = unknown, Written = unknown, Plain = unknown> {
  readonly description: FieldType;
  /** For the type checker only. */
  readonly forms?: { readonly read: Read; readonly written: Written; readonly plain: Plain };
}

export interface BlobType<Plain> extends Type<Blob, BlobLike, Plain> {
  /** Puts an argument in blob 0 or 1. Arguments that are stored in one account must share a blob. */
  inBlob(blob: 0 | 1): Type<Blob, BlobLike, Plain>;
}

export interface EnumType<Variant extends string>
  extends Type<Enum<Variant>, Enum<Variant> | Variant, Variant> {
  /** A variant as a traced value, for `select`. */
  of(variant: Variant): Enum<Variant>;
}

export type Fields = Readonly<Record<string, Type>>;
type Form<F extends Fields, K extends "read" | "written" | "plain"> = {
  readonly [Name in keyof F]: NonNullable<F[Name]["forms"]>[K];
};
export type TracedValues<F extends Fields> = Form<F, "read">;
export type WrittenValues<F extends Fields> = Form<F, "written">;
export type PlainValues<F extends Fields> = Form<F, "plain">;
/** As `PlainValues`, but safe integers may be numbers. */
export type PlainInputs<F extends Fields> = {
  readonly [Name in keyof F]: PlainValues<F>[Name] extends bigint ? bigint | number : PlainValues<F>[Name];
};

const ANY_BLOB = -1;
const blobType = <Plain>(kind: "text" | "bytes"): BlobType<Plain> => ({
  description: { kind, blob: ANY_BLOB },
  inBlob: (blob) => ({ description: { kind, blob } }),
});

export const u8: Type<Word, WordLike, bigint> = { description: { kind: "u8" } };
export const u32: Type<Word, WordLike, bigint> = { description: { kind: "u32" } };
export const u64: Type<Word, WordLike, bigint> = { description: { kind: "u64" } };
export const u128: Type<Word, WordLike, bigint> = { description: { kind: "u128" } };
export const bool: Type<Bool, BoolLike, boolean> = { description: { kind: "bool" } };
export const accountId: Type<Id, IdLike, Uint8Array> = { description: { kind: "id" } };
export const programId: Type<Id, IdLike, Uint8Array> = { description: { kind: "program-id" } };
export const bytes32: Type<Id, IdLike, Uint8Array> = { description: { kind: "bytes32" } };
export const optionalId: Type<Id, IdLike | null, Uint8Array | null> = {
  description: { kind: "optional-id" },
};
export const text: BlobType<string> = blobType("text");
export const bytes: BlobType<Uint8Array> = blobType("bytes");

export function enumOf<const Variant extends string>(...variants: Variant[]): EnumType<Variant> {
  checkNames(variants, "variant");
  if (variants.length === 0 || variants.length > VARIANTS_MAX)
    fail(`An enum has 1 to ${VARIANTS_MAX} variants.`);
  return {
    description: { kind: "enum", variants },
    of: (variant) => new Enum([variantNode(variants, variant)], variants),
  };
}

export function checkNames(names: readonly string[], what: string): void {
  names.forEach((name, index) => {
    if (typeof name !== "string" || !isName(name) || name.length > NAME_BYTES_MAX) {
      fail(`${quote(String(name))} is not a valid ${what} name.`, {
        hint: `A name is a letter, then letters, digits, _ or -, and has at most ${NAME_BYTES_MAX} characters.`,
      });
    }
    if (names.indexOf(name) !== index) fail(`The ${what} name ${name} is used twice.`);
  });
}

/** The first text or bytes field takes blob 0, and the rest share the last of the `blobs` there are. */
export function describeFields(fields: Fields, blobs: number): FieldDescription[] {
  checkNames(Object.keys(fields), "field");
  if (Object.keys(fields).length > FIELDS_MAX)
    fail(`There are more than ${FIELDS_MAX} fields, which is the limit.`);
  let seen = 0;
  return Object.entries(fields).map(([name, declared]) => {
    const type =
      declared?.description ?? fail(`${name} needs a type from the SDK, such as u128 or accountId.`);
    if (!("blob" in type)) return { name, type };
    const usual = Math.min(seen++, blobs - 1);
    if (type.blob >= blobs) fail(`${name} is in blob ${type.blob}, which does not exist here.`);
    return { name, type: { kind: type.kind, blob: type.blob === ANY_BLOB ? usual : type.blob } };
  });
}

export interface Encoded {
  readonly words: readonly Node[];
  /** Handles. */
  readonly blobs: readonly Node[];
}

/** Each field with its own words. */
export function splitWords(
  fields: readonly FieldDescription[],
  words: readonly Node[],
): (FieldDescription & { readonly words: readonly Node[] })[] {
  let next = 0;
  return fields.map((field) => {
    const first = next;
    next += wordsOf(field.type);
    return { ...field, words: words.slice(first, next) };
  });
}

export function readFields(
  fields: readonly FieldDescription[],
  { words, blobs }: Encoded,
): Record<string, Traced> {
  const read = ({ name, type }: FieldDescription, own: readonly Node[]): Traced => {
    if ("blob" in type) {
      const parts = fieldsInBlob(fields, type.blob).map((field) => field.name);
      return new Blob([at(blobs, type.blob)], parts.indexOf(name), parts.length);
    }
    if (type.kind === "enum") return new Enum(own, type.variants);
    if (type.kind === "bool") return new Bool([node("lt", constant(0n), at(own, 0))]);
    return own.length === 2 ? new Id(own) : new Word(own);
  };
  return Object.fromEntries(splitWords(fields, words).map((field) => [field.name, read(field, field.words)]));
}

/** Makes the call fail unless the word is one that the field's type has. */
export function checkRange({ name, type }: FieldDescription, value: Node): void {
  const below = (limit: bigint, message: string): void => {
    if (value.op === "constant" && value.value >= limit) fail(`${message}, and ${value.value} does not.`);
    check(node("lt", value, constant(limit)), message);
  };
  if (type.kind === "bool") below(2n, `${name} must be true or false`);
  if (type.kind === "enum") below(BigInt(type.variants.length), `${name} must be one of its variants`);
  if (type.kind === "u8" || type.kind === "u32" || type.kind === "u64")
    below(2n ** BigInt(INTEGER_BITS[type.kind]), `${name} must fit a ${type.kind}`);
}

export function checkKeys(values: object, expected: readonly string[], what: string): void {
  const hint = `Expected: ${expected.join(", ") || "nothing"}.`;
  if (typeof values !== "object" || values === null)
    fail(`${what} needs an object of named values.`, { hint });
  const unknown = Object.keys(values).find((name) => !expected.includes(name));
  if (unknown !== undefined) fail(`${what} has no ${quote(unknown)}.`, { hint });
  const missing = expected.find((name) => !Object.hasOwn(values, name));
  if (missing !== undefined) fail(`${what} needs ${missing}.`, { hint });
}

export function writeFields(fields: readonly FieldDescription[], given: object, what: string): Encoded {
  checkKeys(
    given,
    fields.map(({ name }) => name),
    what,
  );
  const values = given as Readonly<Record<string, unknown>>;
  const blobCount = Math.max(0, ...fields.map(({ type }) => ("blob" in type ? type.blob + 1 : 0)));
  return {
    words: fields.flatMap((field) => writeWords(field, values[field.name])),
    blobs: Array.from({ length: blobCount }, (_, blob) => writeBlob(fieldsInBlob(fields, blob), values)),
  };
}

function writeWords(field: FieldDescription, value: unknown): Node[] {
  const { type } = field;
  if ("blob" in type) return [];
  if (type.kind === "bool") return [boolNode(value as BoolLike)];
  if (type.kind === "enum") return [variantNode(type.variants, value)];
  if (type.kind === "optional-id" && value === null) return [constant(0n), constant(0n)];
  if (wordsOf(type) === 2) return idNodes(value as IdLike);
  const written = wordNode(value as WordLike);
  checkRange(field, written);
  return [written];
}

function writeBlob(fields: readonly FieldDescription[], values: Readonly<Record<string, unknown>>): Node {
  if (fields.length === 0) return constant(BLOB_HANDLE.none);
  const parts = fields.map(({ name }) => {
    const value = values[name];
    if (typeof value === "string") return utf8(value);
    if (value instanceof Blob || value instanceof Uint8Array) return value;
    return fail(`${name} must be text or bytes, but this is ${describe(value)}.`);
  });
  if (parts.every((part) => part instanceof Uint8Array)) return constantBlobNode(joinBlob(parts));
  const [handle, ...others] = parts.map((part, index) =>
    part instanceof Blob && part.part === index && part.parts === parts.length ? nodeOf(part) : undefined,
  );
  if (handle && others.every((other) => other === handle)) return handle;
  return fail(
    `A program cannot split or join blobs, as ${fields.map(({ name }) => name).join(" and ")} would need.`,
    {
      hint: "Fields that share a blob must be all constants, or all of one other blob in order. See `text.inBlob`.",
    },
  );
}
