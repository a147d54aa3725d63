// Converts between typed values and the words and blobs that a program's description lays them out in.
import { type AccountData, accountData } from "../protocol/account.js";
import { concatBytes, isAllZero, NO_BYTES, toHex, utf8, wordPair, wordsToBytes } from "../protocol/bytes.js";
import { u32 } from "../protocol/codec.js";
import { at, NssaError } from "../protocol/errors.js";
import { formatId } from "../protocol/ids.js";
import { ARGUMENT_BLOBS_MAX } from "../protocol/limits.js";
import { quote } from "../protocol/text.js";
import type { InstructionData } from "../protocol/transaction.js";
import type { ProgramCode } from "./bytecode/shape.js";
import {
  type FieldDescription,
  type FieldType,
  fieldsInBlob,
  INTEGER_BITS,
  type Layout,
  wordCount,
  wordsOf,
} from "./description.js";

/** An integer, a bool, an enum's variant or text, an id or bytes, or null for an absent optional id. */
export type Value = bigint | boolean | string | Uint8Array | null;
export type Values = Readonly<Record<string, Value>>;
/** Safe integers are accepted as numbers too. */
export type InputValues = Readonly<Record<string, Value | number>>;
export type JsonValues = Record<string, string | boolean | null>;

export function selectorOf(program: ProgramCode, name: string): number {
  const selector = program.instructions.findIndex((instruction) => instruction.name === name);
  if (selector >= 0) return selector;
  throw new NssaError("unknown-instruction", `${program.name} has no instruction ${quote(name)}.`, {
    hint: `It has: ${program.instructions.map((instruction) => instruction.name).join(", ")}.`,
  });
}

export function encodeInstruction(
  program: ProgramCode,
  name: string,
  args: InputValues = {},
): InstructionData {
  const selector = selectorOf(program, name);
  return { selector, ...encodeFields(at(program.instructions, selector).args, args) };
}

export function decodeInstruction(
  program: ProgramCode,
  data: InstructionData,
): { name: string; args: Values } | undefined {
  const instruction = program.instructions[data.selector];
  if (!instruction || data.words.length !== wordCount(instruction.args)) return undefined;
  const args = decodeFields(instruction.args, data.words, data.blobs);
  return args && { name: instruction.name, args };
}

export function encodeData(layout: Layout, values: InputValues): AccountData {
  const { words, blobs } = encodeFields(layout.fields, values);
  return accountData([layout.tag, ...words], blobs[0]);
}

/** Undefined when the data is in none of the layouts. */
export function decodeData(
  layouts: readonly Layout[],
  data: AccountData,
): { layout: Layout; values: Values } | undefined {
  const layout = layouts.find(({ tag }) => tag === data.words[0]);
  if (!layout || data.words.length > 1 + wordCount(layout.fields)) return undefined;
  const values = decodeFields(layout.fields, data.words.slice(1), [data.blob]);
  return values && { layout, values };
}

/** Integers as decimal strings, ids in base58, other bytes in hex. */
export function valuesToJson(fields: readonly FieldDescription[], values: Values): JsonValues {
  return Object.fromEntries(
    fields.map(({ name, type }) => {
      const value = values[name] ?? null;
      if (value instanceof Uint8Array)
        return [name, type.kind.endsWith("id") ? formatId(value) : toHex(value)];
      return [name, typeof value === "bigint" ? value.toString() : value];
    }),
  );
}

function encodeFields(
  fields: readonly FieldDescription[],
  values: InputValues,
): { words: bigint[]; blobs: Uint8Array[] } {
  const hint = `Expected: ${fields.map(({ name, type }) => `${name} (${type.kind})`).join(", ") || "nothing"}.`;
  const unknown = Object.keys(values).find((name) => !fields.some((field) => field.name === name));
  if (unknown !== undefined)
    throw new NssaError("bad-argument", `There is no field ${quote(unknown)}.`, { hint });
  const missing = fields.find(({ name }) => !Object.hasOwn(values, name));
  if (missing) throw new NssaError("bad-argument", `No value was given for ${missing.name}.`, { hint });

  const blobs = Array.from({ length: ARGUMENT_BLOBS_MAX }, (_, blob) =>
    joinBlob(fieldsInBlob(fields, blob).map((field) => encodeBlobPart(field, values[field.name]))),
  );
  while (blobs.at(-1)?.length === 0) blobs.pop();
  return { words: fields.flatMap((field) => encodeWords(field, values[field.name])), blobs };
}

function badValue({ name }: FieldDescription, expected: string): NssaError {
  return new NssaError("bad-argument", `${name} must be ${expected}.`);
}

function encodeWords(field: FieldDescription, value: unknown): bigint[] {
  const { type } = field;
  switch (type.kind) {
    case "text":
    case "bytes":
      return [];
    case "bool":
      if (typeof value !== "boolean") throw badValue(field, "true or false");
      return [BigInt(value)];
    case "enum": {
      const index = type.variants.indexOf(value as string);
      if (index < 0) throw badValue(field, `one of ${type.variants.join(", ")}`);
      return [BigInt(index)];
    }
    case "optional-id":
    case "id":
    case "program-id":
    case "bytes32":
      if (value === null && type.kind === "optional-id") return [0n, 0n];
      if (!(value instanceof Uint8Array) || value.length !== 32) throw badValue(field, "32 bytes");
      return wordPair(value);
    default: {
      const integer = Number.isSafeInteger(value) ? BigInt(value as number) : value;
      const max = 2n ** BigInt(INTEGER_BITS[type.kind]) - 1n;
      if (typeof integer !== "bigint" || integer < 0n || integer > max)
        throw badValue(field, `a whole number from 0 to ${max}`);
      return [integer];
    }
  }
}

function encodeBlobPart(field: FieldDescription, value: unknown): Uint8Array {
  if (field.type.kind === "text" && typeof value === "string") return utf8(value);
  if (field.type.kind === "bytes" && value instanceof Uint8Array) return value;
  throw badValue(field, field.type.kind);
}

/** The blob that holds these fields' bytes. */
export function joinBlob(parts: readonly Uint8Array[]): Uint8Array {
  return parts.length === 1
    ? at(parts, 0)
    : concatBytes(...parts.flatMap((part) => [u32.encode(part.length), part]));
}

function splitBlob(blob: Uint8Array, count: number): Uint8Array[] | undefined {
  if (count === 1) return [blob];
  const parts: Uint8Array[] = [];
  let rest = blob;
  while (parts.length < count) {
    const end = rest.length < 4 ? Number.POSITIVE_INFINITY : 4 + u32.decode(rest.subarray(0, 4));
    if (end > rest.length) return undefined;
    parts.push(rest.subarray(4, end));
    rest = rest.subarray(end);
  }
  return parts;
}

// Programs cannot look inside a blob, so a sender can put anything there. Bad UTF-8 is replaced, and the
// fields of a blob that does not split read as empty: neither should hide the words, which hold the value.
const lenientUtf8 = new TextDecoder("utf-8", { ignoreBOM: true });

function decodeFields(
  fields: readonly FieldDescription[],
  words: readonly bigint[],
  blobs: readonly Uint8Array[],
): Values | undefined {
  const entries: [string, Value][] = [];
  let next = 0;
  for (const field of fields) {
    const { type } = field;
    let value: Value | undefined;
    if ("blob" in type) {
      const neighbours = fieldsInBlob(fields, type.blob);
      const bytes =
        splitBlob(blobs[type.blob] ?? NO_BYTES, neighbours.length)?.[neighbours.indexOf(field)] ?? NO_BYTES;
      value = type.kind === "text" ? lenientUtf8.decode(bytes) : bytes;
    } else {
      value = decodeWords(type, words[next] ?? 0n, words[next + 1] ?? 0n);
      next += wordsOf(type);
    }
    if (value === undefined) return undefined;
    entries.push([field.name, value]);
  }
  return Object.fromEntries(entries);
}

function decodeWords(type: FieldType, word: bigint, nextWord: bigint): Value | undefined {
  if (type.kind === "bool") return word > 1n ? undefined : word === 1n;
  if (type.kind === "enum") return type.variants[Number(word)];
  if (wordsOf(type) === 1) return word;
  const bytes = wordsToBytes([word, nextWord]);
  return type.kind === "optional-id" && isAllZero(bytes) ? null : bytes;
}
