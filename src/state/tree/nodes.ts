import type { Binary } from "../binary.js";

/**
 * How the tree is stored. A node is a tag, and then:
 *
 *   EMPTY  nothing
 *   LEAF   hash, key length - 1 (1 byte), key
 *   INNER  hash, length of its children (2 bytes), left node, right node
 *   LINK   hash; an inner node whose two children make up a record of their own
 *
 * Every inner node at a depth that RECORD_LEVELS divides is a LINK.
 */
export const EMPTY = 0;
export const LEAF = 1;
export const INNER = 2;
export const LINK = 3;

export const RECORD_LEVELS = 4;
export const HASH_BYTES = 32;
export const LINK_BYTES = 1 + HASH_BYTES;
export const LEAF_HEADER_BYTES = LINK_BYTES + 1;
export const INNER_HEADER_BYTES = LINK_BYTES + 2;

/** The record that holds the root node alone. An empty tree need not have it. */
export const ROOT_RECORD = Uint8Array.of(0xff);
export const EMPTY_NODE = Uint8Array.of(EMPTY);

/** The bytes that this gives are good only until its next call. */
export type LoadRecord = (key: Uint8Array) => Uint8Array | undefined;

// Each block rewrites most of the upper records, so they are packed together, level by level. Lower ones
// sort next to their parents, so that one write dirties one page.
const PACKED_DEPTH = 16;

/** The key of the record under the LINK that the first `depth` bits of `path` lead to. */
export function recordKey(path: Binary, depth: number): Uint8Array {
  const key = Buffer.allocUnsafe(1 + depth / RECORD_LEVELS);
  key[0] = Math.min(depth, PACKED_DEPTH);
  for (let nibble = 0; nibble < key.length - 1; nibble++)
    key[1 + nibble] = (path.charCodeAt(nibble >> 1) >> (nibble & 1 ? 0 : 4)) & 0xf;
  return key;
}

export function goesRight(path: Binary, depth: number): boolean {
  return (path.charCodeAt(depth >> 3) & (0x80 >> (depth & 7))) !== 0;
}

export function nodeEnd(bytes: Buffer, node: number): number {
  switch (bytes[node]) {
    case EMPTY:
      return node + 1;
    case LEAF:
      return node + LEAF_HEADER_BYTES + bytes.readUInt8(node + LINK_BYTES) + 1;
    case INNER:
      return node + INNER_HEADER_BYTES + bytes.readUInt16LE(node + LINK_BYTES);
    case LINK:
      return node + LINK_BYTES;
    default:
      throw new Error("The state tree is damaged: a node has an unknown tag.");
  }
}

export function leafKey(bytes: Buffer, node: number): Buffer {
  return bytes.subarray(node + LEAF_HEADER_BYTES, nodeEnd(bytes, node));
}

export function nodeHash(bytes: Uint8Array, node: number): Uint8Array {
  const hash = new Uint8Array(HASH_BYTES);
  if (bytes[node] !== EMPTY) hash.set(bytes.subarray(node + 1, node + LINK_BYTES));
  return hash;
}

export function loadLinked(load: LoadRecord, key: Uint8Array): Uint8Array {
  const record = load(key);
  if (!record) throw new Error("The state tree is damaged: a record is missing.");
  return record;
}
