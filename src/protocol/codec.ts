// Borsh, with one encoding for each value and a named limit on each list.
import { utf8 } from "./bytes.js";
import { Reader, Writer } from "./cursor.js";
import { messageOf } from "./errors.js";
import { FIELD_ORDER, type Field } from "./field.js";
import { Refusal, type RefusalCode } from "./refusal.js";
import { plural, printable } from "./text.js";

export interface StreamCodec<T> {
  encodeStream(writer: Writer, value: T): void;
  decodeStream(reader: Reader): T;
}

export interface Codec<T> extends StreamCodec<T> {
  encode(value: T): Uint8Array;
  /** Bytes in the result are views of these. */
  decode(bytes: Uint8Array, options?: { readonly allowUnreadBytes?: boolean }): T;
}

let idleWriter: Writer | undefined;

export function codecOf<T>({ encodeStream, decodeStream }: StreamCodec<T>): Codec<T> {
  return {
    encodeStream,
    decodeStream,
    encode(value) {
      const writer = idleWriter ?? new Writer();
      idleWriter = undefined;
      encodeStream(writer, value);
      idleWriter = writer;
      return writer.take();
    },
    decode(bytes, options) {
      const reader = new Reader(bytes);
      const value = decodeStream(reader);
      if (reader.left > 0 && !options?.allowUnreadBytes)
        throw new Error(`it has ${plural(reader.left, "byte")} too many`);
      return value;
    },
  };
}

const numberOf = (length: number): Codec<number> =>
  codecOf({
    encodeStream: (writer, value) => writer.number(value, length),
    decodeStream: (reader) => reader.number(length),
  });

const bigintOf = (length: number): Codec<bigint> =>
  codecOf({
    encodeStream: (writer, value) => writer.bigint(value, length),
    decodeStream: (reader) => reader.bigint(length),
  });

export const u8: Codec<number> = numberOf(1);
export const u16: Codec<number> = numberOf(2);
export const u32: Codec<number> = numberOf(4);
export const u64: Codec<bigint> = bigintOf(8);
export const u128: Codec<bigint> = bigintOf(16);

export const bool: Codec<boolean> = codecOf({
  encodeStream: (writer, value) => writer.number(Number(value), 1),
  decodeStream: (reader) => {
    const byte = reader.number(1);
    if (byte > 1) throw new Error(`${byte} is neither false nor true`);
    return byte === 1;
  },
});

export const fixedBytes = (length: number): Codec<Uint8Array> =>
  codecOf({
    encodeStream: (writer, bytes) => {
      if (bytes.length !== length) throw new RangeError(`${length} bytes were expected, not ${bytes.length}`);
      writer.bytes(bytes);
    },
    decodeStream: (reader) => reader.bytes(length),
  });

export const bytes32: Codec<Uint8Array> = fixedBytes(32);

/** Whatever is left. */
export const remainingBytes: Codec<Uint8Array> = codecOf({
  encodeStream: (writer, bytes) => writer.bytes(bytes),
  decodeStream: (reader) => reader.bytes(reader.left),
});

export const field: Codec<Field> = checked(
  bigintOf(32),
  (value) => value < FIELD_ORDER,
  "a field element is not below the field's order",
);

/** The same codec, refusing both ways the values for which `isValid` is false. */
export function checked<T>(codec: Codec<T>, isValid: (value: T) => boolean, problem: string): Codec<T> {
  const check = (value: T): T => {
    if (!isValid(value)) throw new Error(problem);
    return value;
  };
  return codecOf({
    encodeStream: (writer, value) => codec.encodeStream(writer, check(value)),
    decodeStream: (reader) => check(codec.decodeStream(reader)),
  });
}

/** Fields in the order written. `T` names the result, so the compiler checks the codec against it. */
export function struct<T extends object>(fields: { [K in keyof T]-?: Codec<T[K]> }): Codec<T> {
  const members = (Object.keys(fields) as (keyof T)[]).map((name) => ({ name, codec: fields[name] }));
  return codecOf({
    encodeStream: (writer, value) => {
      for (const { name, codec } of members) codec.encodeStream(writer, value[name]);
    },
    decodeStream: (reader) => {
      const value = {} as T;
      for (const { name, codec } of members) value[name] = codec.decodeStream(reader);
      return value;
    },
  });
}

/** A u32 length, checked before anything is allocated for it. */
function boundedLength(max: number, what: string): Codec<number> {
  const check = (length: number): number => {
    if (length > max)
      throw new Refusal("limit-exceeded", `Too many ${what}: ${length}, where the limit is ${max}.`);
    return length;
  };
  return codecOf({
    encodeStream: (writer, length) => u32.encodeStream(writer, check(length)),
    decodeStream: (reader) => check(u32.decodeStream(reader)),
  });
}

export function list<T>(item: Codec<T>, max: number, what: string): Codec<readonly T[]> {
  const length = boundedLength(max, what);
  return codecOf<readonly T[]>({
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
  return codecOf<Uint8Array>({
    encodeStream: (writer, bytes) => {
      length.encodeStream(writer, bytes.length);
      writer.bytes(bytes);
    },
    decodeStream: (reader) => reader.bytes(length.decodeStream(reader)),
  });
}

// Dropping a byte-order mark, as the decoder does by default, would give a string two encodings.
const strictUtf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

const SHORT_TEXT_BYTES_MAX = 12;

/** Bytecode can hold thousands of short names, and a call into `TextDecoder` costs more than their gas. */
function decodeText(bytes: Uint8Array): string {
  if (bytes.length > SHORT_TEXT_BYTES_MAX) return strictUtf8.decode(bytes);
  let ascii = "";
  for (const byte of bytes) {
    if (byte >= 0x80) return strictUtf8.decode(bytes);
    ascii += String.fromCharCode(byte);
  }
  return ascii;
}

export function text(maxBytes: number, what: string): Codec<string> {
  const bytes = byteString(maxBytes, what);
  return codecOf<string>({
    encodeStream: (writer, value) => bytes.encodeStream(writer, utf8(value)),
    decodeStream: (reader) => decodeText(bytes.decodeStream(reader)),
  });
}

export function optional<T>(codec: Codec<T>): Codec<T | undefined> {
  return codecOf<T | undefined>({
    encodeStream: (writer, value) => {
      bool.encodeStream(writer, value !== undefined);
      if (value !== undefined) codec.encodeStream(writer, value);
    },
    decodeStream: (reader) => (bool.decodeStream(reader) ? codec.decodeStream(reader) : undefined),
  });
}

/** One of a few names, as its index in a byte. */
export function oneOf<const T extends string>(names: readonly T[], what: string): Codec<T> {
  return codecOf<T>({
    encodeStream: (writer, name) => u8.encodeStream(writer, names.indexOf(name)),
    decodeStream: (reader) => {
      const index = u8.decodeStream(reader);
      const name = names[index];
      if (name === undefined) throw new Error(`${index} is not a known ${what}`);
      return name;
    },
  });
}

export type Variants<T extends { kind: string }> = { [V in T as V["kind"]]: Codec<Omit<V, "kind">> };

/** A Borsh enum over a union with a `kind`. The tags count from 0 in the order written. */
export function variants<T extends { kind: string }>(what: string, codecs: Variants<T>): Codec<T> {
  const tag = oneOf(Object.keys(codecs), what);
  const variant = (kind: string): Codec<object> => (codecs as Record<string, unknown>)[kind] as Codec<object>;
  return codecOf<T>({
    encodeStream: (writer, value) => {
      tag.encodeStream(writer, value.kind);
      variant(value.kind).encodeStream(writer, value);
    },
    decodeStream: (reader) => {
      const kind = tag.decodeStream(reader);
      return { kind, ...variant(kind).decodeStream(reader) } as T;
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
