// Borsh, with one encoding for each value and a named limit on each list.
import * as P from "micro-packed";
import { utf8 } from "./bytes.js";
import { messageOf } from "./errors.js";
import { FIELD_ORDER, type Field } from "./field.js";
import { Refusal, type RefusalCode } from "./refusal.js";
import { printable } from "./text.js";

export type Codec<T> = P.CoderType<T>;

export const u8: Codec<number> = P.U8;
export const u16: Codec<number> = P.U16LE;
export const u32: Codec<number> = P.U32LE;
export const u64: Codec<bigint> = P.U64LE;
export const bool: Codec<boolean> = P.bool;

/** Built from two u64s, which is several times quicker than the library's own. */
export const u128: Codec<bigint> = P.wrap({
  size: 16,
  encodeStream: (writer, value) => {
    u64.encodeStream(writer, BigInt.asUintN(64, value));
    u64.encodeStream(writer, value >> 64n);
  },
  decodeStream: (reader) => u64.decodeStream(reader) | (u64.decodeStream(reader) << 64n),
});

export const fixedBytes = (length: number): Codec<Uint8Array> => P.bytes(length);
export const bytes32: Codec<Uint8Array> = fixedBytes(32);

export const field: Codec<Field> = checked(
  P.U256LE,
  (value) => value < FIELD_ORDER,
  "a field element is not below the field's order",
);

/** The same codec, refusing both ways the values for which `isValid` is false. */
export function checked<T>(codec: Codec<T>, isValid: (value: T) => boolean, problem: string): Codec<T> {
  return P.validate(codec, (value) => {
    if (!isValid(value)) throw new Error(problem);
    return value;
  });
}

/** Fields in the order written. `T` names the result, so the compiler checks the codec against it. */
export function struct<T extends object>(fields: { [K in keyof T]-?: Codec<T[K]> }): Codec<T> {
  return P.struct(fields as never) as Codec<T>;
}

/** A u32 length, checked before anything is allocated for it. */
function boundedLength(max: number, what: string): Codec<number> {
  const check = (length: number): number => {
    if (length > max)
      throw new Refusal("limit-exceeded", `Too many ${what}: ${length}, where the limit is ${max}.`);
    return length;
  };
  return P.wrap({
    encodeStream: (writer, length) => u32.encodeStream(writer, check(length)),
    decodeStream: (reader) => check(u32.decodeStream(reader)),
  });
}

export function list<T>(item: Codec<T>, max: number, what: string): Codec<readonly T[]> {
  const length = boundedLength(max, what);
  return P.wrap<readonly T[]>({
    encodeStream: (writer, items) => {
      length.encodeStream(writer, items.length);
      for (const value of items) item.encodeStream(writer, value);
    },
    decodeStream: (reader) => {
      const items: T[] = [];
      for (let left = length.decodeStream(reader); left > 0; left--) items.push(item.decodeStream(reader));
      return items;
    },
  });
}

export function byteString(max: number, what: string): Codec<Uint8Array> {
  const length = boundedLength(max, `bytes of ${what}`);
  return P.wrap<Uint8Array>({
    encodeStream: (writer, bytes) => {
      length.encodeStream(writer, bytes.length);
      writer.bytes(bytes);
    },
    decodeStream: (reader) => reader.bytes(length.decodeStream(reader)),
  });
}

// Dropping a byte-order mark, as the decoder does by default, would give a string two encodings.
const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function text(maxBytes: number, what: string): Codec<string> {
  const bytes = byteString(maxBytes, what);
  return P.wrap<string>({
    encodeStream: (writer, value) => bytes.encodeStream(writer, utf8(value)),
    decodeStream: (reader) => strictUtf8.decode(bytes.decodeStream(reader)),
  });
}

export function optional<T>(codec: Codec<T>): Codec<T | undefined> {
  return P.wrap<T | undefined>({
    encodeStream: (writer, value) => {
      bool.encodeStream(writer, value !== undefined);
      if (value !== undefined) codec.encodeStream(writer, value);
    },
    decodeStream: (reader) => (bool.decodeStream(reader) ? codec.decodeStream(reader) : undefined),
  });
}

/** One of a few names, as its index in a byte. */
export function oneOf<const T extends string>(names: readonly T[], what: string): Codec<T> {
  return P.wrap<T>({
    size: 1,
    encodeStream: (writer, name) => u8.encodeStream(writer, names.indexOf(name)),
    decodeStream: (reader) => {
      const index = u8.decodeStream(reader);
      const name = names[index];
      if (name === undefined) throw new Error(`${index} is not a known ${what}`);
      return name;
    },
  });
}

type Variants<T extends { kind: string }> = { [V in T as V["kind"]]: Codec<Omit<V, "kind">> };

/** A Borsh enum over a union with a `kind`. The tags count from 0 in the order written. */
export function variants<T extends { kind: string }>(what: string, codecs: Variants<T>): Codec<T> {
  const tag = oneOf(Object.keys(codecs), what);
  const codecOf = (kind: string): Codec<object> => (codecs as Record<string, unknown>)[kind] as Codec<object>;
  return P.wrap<T>({
    encodeStream: (writer, value) => {
      tag.encodeStream(writer, value.kind);
      codecOf(value.kind).encodeStream(writer, value);
    },
    decodeStream: (reader) => {
      const kind = tag.decodeStream(reader);
      return { kind, ...codecOf(kind).decodeStream(reader) } as T;
    },
  });
}

/** Decodes bytes that a user sent, all of them. For stored bytes call `codec.decode`: a failure there is a fault. */
export function decodeOrRefuse<T>(
  codec: Codec<T>,
  bytes: Uint8Array,
  what: string,
  code: RefusalCode = "malformed",
): T {
  try {
    return codec.decode(bytes);
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw new Refusal(code, `The ${what} does not decode: ${printable(messageOf(error).slice(0, 160))}.`);
  }
}
