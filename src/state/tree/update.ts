import { sha256Binary } from "../../platform/hashes.js";
import { at } from "../../protocol/errors.js";
import { type Binary, fromBinary } from "../binary.js";
import type { Writes } from "../overlay.js";
import {
  EMPTY,
  EMPTY_NODE,
  goesRight,
  HASH_BYTES,
  INNER,
  INNER_HEADER_BYTES,
  LEAF,
  LEAF_HEADER_BYTES,
  LINK,
  LINK_BYTES,
  type LoadRecord,
  leafKey,
  loadLinked,
  nodeEnd,
  nodeHash,
  RECORD_LEVELS,
  ROOT_RECORD,
  recordKey,
} from "./nodes.js";

/** A record to put or, with no value, to delete. */
export interface Write {
  readonly key: Uint8Array;
  readonly value: Uint8Array | null;
}

export interface TreeUpdate {
  readonly root: Uint8Array;
  readonly entries: readonly Write[];
  readonly records: readonly Write[];
}

interface Change extends Write {
  readonly path: Binary;
}

// Nodes are never decoded into objects: they are copied within one buffer, which holds the preimage being
// hashed, a stack of old records and a stack of new ones. Each stack fits 64 records of the longest keys.
const STACK_BYTES = 512 * 1024;
const PREIMAGE_BYTES = 1 + 2 * HASH_BYTES;
const NO_NODE = PREIMAGE_BYTES;
const OLD_STACK = NO_NODE + 1;
const NEW_STACK = OLD_STACK + STACK_BYTES;
const arena = Buffer.alloc(NEW_STACK + STACK_BYTES);
const preimage = arena.subarray(0, PREIMAGE_BYTES);

/** Works out the tree after `writes`, hashing each changed node once. It stores nothing. */
export function updateTree(load: LoadRecord, writes: Writes): TreeUpdate {
  const changes: Change[] = [];
  for (const [binary, value] of writes) {
    const key = fromBinary(binary);
    changes.push({ key, value, path: sha256Binary(key) });
  }
  return new Rewrite(load, changes).run();
}

class Rewrite {
  readonly #load: LoadRecord;
  readonly #changes: Change[];
  readonly #records: Write[] = [];
  #oldTop = OLD_STACK;
  #newTop = NEW_STACK;

  constructor(load: LoadRecord, changes: Change[]) {
    this.#load = load;
    this.#changes = changes;
  }

  run(): TreeUpdate {
    this.#node(this.#pushOld(this.#load(ROOT_RECORD) ?? EMPTY_NODE), 0, 0, this.#changes.length);
    this.#records.push({ key: ROOT_RECORD, value: this.#copyNew(NEW_STACK) });
    return { root: nodeHash(arena, NEW_STACK), entries: this.#changes, records: this.#records };
  }

  /** Pushes what the node at `old` becomes under the changes `from` to `to`, which all lie below it. */
  #node(old: number, depth: number, from: number, to: number): void {
    if (from === to) {
      const end = nodeEnd(arena, old);
      arena.copyWithin(this.#newTop, old, end);
      this.#newTop += end - old;
      return;
    }
    const tag = arena[old];
    const first = at(this.#changes, from);
    if (to - from === 1 && (tag === EMPTY || (tag === LEAF && holdsKey(old, first.key)))) {
      this.#leaf(first);
      return;
    }

    const oldTop = this.#oldTop;
    const record = depth % RECORD_LEVELS === 0 ? recordKey(first.path, depth) : undefined;
    let left = NO_NODE;
    let right = NO_NODE;
    if (tag === LEAF) {
      if (goesRight(sha256Binary(leafKey(arena, old)), depth)) right = old;
      else left = old;
    } else if (tag !== EMPTY) {
      left = record ? this.#pushOld(loadLinked(this.#load, record)) : old + INNER_HEADER_BYTES;
      right = nodeEnd(arena, left);
    }

    const split = this.#partition(depth, from, to);
    const start = this.#newTop;
    this.#newTop += INNER_HEADER_BYTES;
    this.#node(left, depth + 1, from, split);
    const middle = this.#newTop;
    this.#node(right, depth + 1, split, to);
    this.#oldTop = oldTop;

    if (!this.#collapse(start, middle)) this.#join(start, middle, record);
    else if (record && tag === LINK) this.#records.push({ key: record, value: null });
  }

  #leaf({ key, value, path }: Change): void {
    const start = this.#newTop;
    if (!value) {
      arena[this.#newTop++] = EMPTY;
      return;
    }
    preimage[0] = 0;
    putHash(1, path);
    putHash(1 + HASH_BYTES, sha256Binary(value));
    arena[start] = LEAF;
    putHash(start + 1, sha256Binary(preimage));
    arena[start + LINK_BYTES] = key.length - 1;
    arena.set(key, start + LEAF_HEADER_BYTES);
    this.#newTop += LEAF_HEADER_BYTES + key.length;
  }

  /** A subtree with fewer than two leaves is just its leaf, or empty. Says whether this was one. */
  #collapse(start: number, middle: number): boolean {
    const left = start + INNER_HEADER_BYTES;
    if (arena[left] !== EMPTY && arena[middle] !== EMPTY) return false;
    const only = arena[left] === EMPTY ? middle : left;
    if (arena[only] !== EMPTY && arena[only] !== LEAF) return false;
    const end = nodeEnd(arena, only);
    arena.copyWithin(start, only, end);
    this.#newTop = start + end - only;
    return true;
  }

  #join(start: number, middle: number, record: Uint8Array | undefined): void {
    const left = start + INNER_HEADER_BYTES;
    preimage[0] = 1;
    copyHash(1, left);
    copyHash(1 + HASH_BYTES, middle);
    putHash(start + 1, sha256Binary(preimage));
    if (record) {
      this.#records.push({ key: record, value: this.#copyNew(left) });
      arena[start] = LINK;
      this.#newTop = start + LINK_BYTES;
    } else {
      arena[start] = INNER;
      arena.writeUInt16LE(this.#newTop - left, start + LINK_BYTES);
    }
  }

  /** Moves the changes that go left before those that go right, and gives the index between them. */
  #partition(depth: number, from: number, to: number): number {
    const changes = this.#changes;
    let split = from;
    for (let index = from; index < to; index++) {
      const change = at(changes, index);
      if (goesRight(change.path, depth)) continue;
      changes[index] = at(changes, split);
      changes[split++] = change;
    }
    return split;
  }

  #pushOld(record: Uint8Array): number {
    const start = this.#oldTop;
    arena.set(record, start);
    this.#oldTop += record.length;
    return start;
  }

  #copyNew(start: number): Uint8Array {
    const copy = Buffer.allocUnsafe(this.#newTop - start);
    arena.copy(copy, 0, start, this.#newTop);
    return copy;
  }
}

function holdsKey(leaf: number, key: Uint8Array): boolean {
  if (arena[leaf + LINK_BYTES] !== key.length - 1) return false;
  for (let index = 0; index < key.length; index++)
    if (arena[leaf + LEAF_HEADER_BYTES + index] !== key[index]) return false;
  return true;
}

function putHash(target: number, hash: Binary): void {
  for (let index = 0; index < HASH_BYTES; index++) arena[target + index] = hash.charCodeAt(index);
}

function copyHash(target: number, node: number): void {
  if (arena[node] === EMPTY) arena.fill(0, target, target + HASH_BYTES);
  else arena.copyWithin(target, node + 1, node + LINK_BYTES);
}
