import { hash } from "node:crypto";
import { invariant } from "./errors.js";
import { U64_MAX, WORD_BYTES } from "./limits.js";

export const NO_BYTES: Uint8Array = new Uint8Array(0);

const plain = (buffer: Buffer): Uint8Array => new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export function concatBytes(...parts: readonly Uint8Array[]): Uint8Array {
  return plain(Buffer.concat(parts));
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

export function isAllZero(bytes: Uint8Array): boolean {
  for (let i = 0; i < bytes.length; i++) if (bytes[i] !== 0) return false;
  return true;
}

export function sha256(...parts: readonly Uint8Array[]): Uint8Array {
  return plain(hash("sha256", Buffer.concat(parts), "buffer"));
}

export function utf8(text: string): Uint8Array {
  return plain(Buffer.from(text, "utf8"));
}

/** A domain prefix: ASCII, zero-padded to 32 bytes. */
export function pad(text: string): Uint8Array {
  const padded = new Uint8Array(32);
  padded.set(utf8(text));
  return padded;
}

export function toHex(bytes: Uint8Array): string {
  return asBuffer(bytes).toString("hex");
}

/** Undefined unless the whole text is hex: `Buffer.from` would stop quietly at the first bad digit. */
export function fromHex(text: string): Uint8Array | undefined {
  const bytes = Buffer.from(text, "hex");
  return bytes.length * 2 === text.length && /^[0-9a-f]*$/i.test(text) ? plain(bytes) : undefined;
}

export function fromLittleEndian(bytes: Uint8Array): bigint {
  return BigInt(`0x0${Buffer.from(bytes).reverse().toString("hex")}`);
}

export function toLittleEndian(value: bigint, length: number): Uint8Array {
  const hex = value.toString(16).padStart(length * 2, "0");
  invariant(value >= 0n && hex.length === length * 2, `a number fits ${length} bytes`);
  return plain(Buffer.from(hex, "hex").reverse());
}

export function wordAt(bytes: Uint8Array, index: number): bigint {
  const view = new DataView(bytes.buffer, bytes.byteOffset + index * WORD_BYTES, WORD_BYTES);
  return view.getBigUint64(0, true) | (view.getBigUint64(8, true) << 64n);
}

/** An id or a hash as programs see it: its low word, then its high word. */
export function wordPair(bytes: Uint8Array): [bigint, bigint] {
  return [wordAt(bytes, 0), wordAt(bytes, 1)];
}

export function wordsToBytes(words: readonly bigint[]): Uint8Array {
  const bytes = Buffer.allocUnsafe(words.length * WORD_BYTES);
  words.forEach((word, index) => {
    bytes.writeBigUInt64LE(word & U64_MAX, index * WORD_BYTES);
    bytes.writeBigUInt64LE(word >> 64n, index * WORD_BYTES + 8);
  });
  return plain(bytes);
}
