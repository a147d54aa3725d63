import { hash } from "node:crypto";
import { type Entry, KEY_BYTES_MAX, VALUE_BYTES_MAX } from "../state/view.js";
import type { Snapshot } from "./types.js";

/**
 * A snapshot is the state's entries in key order, cut into chunks. An entry is its key's length (u16), its
 * value's (u32), the key and the value. The metadata is the chunks' SHA-256 hashes, and `hash` is its own.
 */
export const SNAPSHOT_FORMAT = 1;
/** Room for the largest entry, and half of what a gRPC reply may hold. */
export const CHUNK_BYTES_MAX = 2 * 1024 * 1024;
export const CHUNKS_MAX = 16_384;

const HASH_BYTES = 32;
const ENTRY_HEADER_BYTES = 6;

export function digest(bytes: Uint8Array): Buffer {
  return hash("sha256", bytes, "buffer");
}

export function describeSnapshot(height: bigint, metadata: Uint8Array): Snapshot {
  return {
    height,
    format: SNAPSHOT_FORMAT,
    chunks: metadata.length / HASH_BYTES,
    hash: digest(metadata),
    metadata,
  };
}

export function isWellFormed({ height, chunks, hash, metadata }: Snapshot): boolean {
  const isSized = Number.isInteger(chunks) && chunks >= 1 && chunks <= CHUNKS_MAX;
  return height > 0n && isSized && metadata.length === chunks * HASH_BYTES && digest(metadata).equals(hash);
}

export function isChunkOf({ metadata }: Snapshot, index: number, chunk: Uint8Array): boolean {
  return digest(chunk).equals(metadata.subarray(index * HASH_BYTES, (index + 1) * HASH_BYTES));
}

export class ChunkEncoder {
  readonly #buffer = Buffer.allocUnsafe(CHUNK_BYTES_MAX);
  #length = 0;

  /** Gives the finished chunk, if this entry did not fit and has begun the next one. */
  add([key, value]: Entry): Uint8Array | undefined {
    const size = ENTRY_HEADER_BYTES + key.length + value.length;
    const finished = this.#length + size > CHUNK_BYTES_MAX ? this.finish() : undefined;
    const start = this.#length;
    this.#buffer.writeUInt16LE(key.length, start);
    this.#buffer.writeUInt32LE(value.length, start + 2);
    this.#buffer.set(key, start + ENTRY_HEADER_BYTES);
    this.#buffer.set(value, start + ENTRY_HEADER_BYTES + key.length);
    this.#length += size;
    return finished;
  }

  finish(): Uint8Array {
    const chunk = Buffer.from(this.#buffer.subarray(0, this.#length));
    this.#length = 0;
    return chunk;
  }
}

/** The entries of a chunk, whose keys must rise from above `after`; or `undefined` if it is malformed. */
export function decodeChunk(chunk: Uint8Array, after: Uint8Array = new Uint8Array(0)): Entry[] | undefined {
  if (chunk.length === 0 || chunk.length > CHUNK_BYTES_MAX) return undefined;
  const view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
  const entries: Entry[] = [];
  let previous = after;
  for (let start = 0; start < chunk.length; ) {
    const keyStart = start + ENTRY_HEADER_BYTES;
    if (keyStart > chunk.length) return undefined;
    const [keyBytes, valueBytes] = [view.getUint16(start, true), view.getUint32(start + 2, true)];
    start = keyStart + keyBytes + valueBytes;
    if (keyBytes > KEY_BYTES_MAX || valueBytes === 0 || valueBytes > VALUE_BYTES_MAX || start > chunk.length)
      return undefined;
    const key = chunk.subarray(keyStart, keyStart + keyBytes);
    if (Buffer.compare(key, previous) <= 0) return undefined;
    entries.push([key, chunk.subarray(keyStart + keyBytes, start)]);
    previous = key;
  }
  return entries;
}
