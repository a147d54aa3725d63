import { sha256Binary } from "../platform/hashes.js";
import { invariant } from "./errors.js";
import { WORD_BYTES } from "./limits.js";

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** A plain Uint8Array over the same memory: a Buffer's `slice` does not copy, which surprises callers. */
export function plain(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
}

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

// A small array lives on V8's heap until something asks for its `buffer`, which then costs a microsecond. So
// the functions that every transaction calls work through these, and never ask.
const hashInput = new Uint8Array(1024);
const limbBytes = new Uint8Array(8);
const limb = new DataView(limbBytes.buffer);

export function sha256(...parts: readonly Uint8Array[]): Uint8Array {
  let length = 0;
  for (const part of parts) {
    if (length + part.length > hashInput.length) return digestBytes(sha256Binary(Buffer.concat(parts)));
    hashInput.set(part, length);
    length += part.length;
  }
  const text = sha256Binary(hashInput.subarray(0, length));
  // Some inputs are secrets.
  hashInput.fill(0, 0, length);
  return digestBytes(text);
}

function digestBytes(text: string): Uint8Array {
  const digest = new Uint8Array(32);
  for (let i = 0; i < 32; i++) digest[i] = text.charCodeAt(i);
  return digest;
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

/** `length` is a multiple of 8. */
export function littleEndianAt(bytes: Uint8Array, start: number, length: number): bigint {
  invariant(start + length <= bytes.length, "a number lies within its bytes");
  let value = 0n;
  for (let at = start + length - 8; at >= start; at -= 8) {
    let bits = 0;
    for (let i = 0; i < 8; i++) {
      const byte = bytes[at + i] as number;
      limbBytes[i] = byte;
      bits |= byte;
    }
    if (value !== 0n) value = (value << 64n) | limb.getBigUint64(0, true);
    else if (bits !== 0) value = limb.getBigUint64(0, true);
  }
  return value;
}

/** Writes the low `length` bytes of `value`, a multiple of 8. */
export function putLittleEndian(bytes: Uint8Array, start: number, length: number, value: bigint): void {
  let rest = value;
  for (let at = start; at < start + length; at += 8) {
    limb.setBigUint64(0, rest, true);
    for (let i = 0; i < 8; i++) bytes[at + i] = limbBytes[i] as number;
    if (rest !== 0n) rest >>= 64n;
  }
}

export function wordAt(bytes: Uint8Array, index: number): bigint {
  return littleEndianAt(bytes, index * WORD_BYTES, WORD_BYTES);
}

/** An id or a hash as programs see it: its low word, then its high word. */
export function wordPair(bytes: Uint8Array): [bigint, bigint] {
  return [wordAt(bytes, 0), wordAt(bytes, 1)];
}

export function wordsToBytes(words: readonly bigint[]): Uint8Array {
  const bytes = new Uint8Array(words.length * WORD_BYTES);
  for (const [index, word] of words.entries()) putLittleEndian(bytes, index * WORD_BYTES, WORD_BYTES, word);
  return bytes;
}
