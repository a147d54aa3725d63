// Reading and writing little-endian values in a run of bytes. A node spends much of a transfer's time here:
// a general-purpose library took a third of it, mostly in allocating.
import { littleEndianAt, putLittleEndian } from "./bytes.js";

export class Reader {
  readonly #bytes: Uint8Array;
  #position = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  get left(): number {
    return this.#bytes.length - this.#position;
  }

  /** A view, not a copy. */
  bytes(length: number): Uint8Array {
    const start = this.#advance(length);
    return this.#bytes.subarray(start, start + length);
  }

  /** Of up to 4 bytes. */
  number(length: number): number {
    const start = this.#advance(length);
    let value = 0;
    for (let index = start + length - 1; index >= start; index--)
      value = value * 256 + (this.#bytes[index] as number);
    return value;
  }

  /** Of a multiple of 8 bytes. */
  bigint(length: number): bigint {
    return littleEndianAt(this.#bytes, this.#advance(length), length);
  }

  #advance(length: number): number {
    if (length > this.left) throw new Error(`it ends early, after ${this.#bytes.length} bytes`);
    const start = this.#position;
    this.#position += length;
    return start;
  }
}

export class Writer {
  #bytes = new Uint8Array(1024);
  #length = 0;

  bytes(bytes: Uint8Array): void {
    const start = this.#advance(bytes.length);
    this.#bytes.set(bytes, start);
  }

  number(value: number, length: number): void {
    if (!Number.isInteger(value) || value < 0 || value >= 256 ** length) throw outOfRange(value, length);
    const start = this.#advance(length);
    for (let index = 0; index < length; index++) this.#bytes[start + index] = value >>> (8 * index);
  }

  bigint(value: bigint, length: number): void {
    if (typeof value !== "bigint" || BigInt.asUintN(8 * length, value) !== value)
      throw outOfRange(value, length);
    const start = this.#advance(length);
    putLittleEndian(this.#bytes, start, length, value);
  }

  /** A copy of what was written. The writer is then empty again. */
  take(): Uint8Array {
    const length = this.#length;
    this.#length = 0;
    // The pool is several times quicker than an allocation of its own.
    const { buffer, byteOffset } = Buffer.allocUnsafe(length);
    const copy = new Uint8Array(buffer, byteOffset, length);
    copy.set(this.#bytes.subarray(0, length));
    return copy;
  }

  #advance(length: number): number {
    const start = this.#length;
    this.#length += length;
    if (this.#length > this.#bytes.length) {
      const larger = new Uint8Array(2 * this.#length);
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    return start;
  }
}

function outOfRange(value: unknown, length: number): Error {
  return new RangeError(`${value} is not an unsigned integer of ${8 * length} bits`);
}
