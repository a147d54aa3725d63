import { plain } from "../protocol/bytes.js";
import { at, invariant } from "../protocol/errors.js";
import { type Binary, fromBinary, toBinary } from "./binary.js";
import type { Delta, Entry, Range, StateReader, StateView } from "./view.js";
import { EMPTY_STATE, KEY_BYTES_MAX, VALUE_BYTES_MAX } from "./view.js";

/** Changes by key. `null` is a deletion. */
export type Writes = Map<Binary, Uint8Array | null>;

/** Writes held in memory over a state that they leave untouched. With no base, it is an empty state. */
export class Overlay implements StateView {
  protected readonly writes: Writes = new Map();
  readonly #base: StateReader;
  // Written keys by their first byte, so that a scan does not sift through all of a block's writes.
  #keysByTag: Map<number, Binary[]> | undefined;

  constructor(base: StateReader = EMPTY_STATE) {
    this.#base = base;
  }

  get(key: Uint8Array): Uint8Array | undefined {
    return key.length > KEY_BYTES_MAX ? undefined : this.#read(toBinary(key), key);
  }

  set(key: Uint8Array, value: Uint8Array): void {
    if (
      key.length === 0 ||
      key.length > KEY_BYTES_MAX ||
      value.length === 0 ||
      value.length > VALUE_BYTES_MAX
    )
      invariant(false, `the state cannot hold a key of ${key.length} bytes with a value of ${value.length}`);
    this.write(toBinary(key), value);
  }

  delete(key: Uint8Array): void {
    if (key.length > 0 && key.length <= KEY_BYTES_MAX) this.write(toBinary(key), null);
  }

  fork(): Delta {
    return new Fork(this);
  }

  *range(range: Range): Generator<Entry> {
    let left = range.limit ?? Number.POSITIVE_INFINITY;
    if (left <= 0) return;
    for (const entry of this.#merged(range)) {
      yield entry;
      if (--left <= 0) return;
    }
  }

  protected write(key: Binary, value: Uint8Array | null): void {
    if (this.#keysByTag && !this.writes.has(key)) indexKey(this.#keysByTag, key);
    this.writes.set(key, value);
  }

  protected moveWritesTo(target: Overlay): void {
    for (const [key, value] of this.writes) target.write(key, value);
    this.writes.clear();
    this.#keysByTag = undefined;
  }

  #read(binary: Binary, key: Uint8Array): Uint8Array | undefined {
    const written = this.writes.get(binary);
    if (written !== undefined) return written ?? undefined;
    return this.#base instanceof Overlay ? this.#base.#read(binary, key) : this.#base.get(key);
  }

  *#merged({ start, end, reverse = false }: Range): Generator<Entry> {
    const keys = this.#writtenKeys(start ? toBinary(start) : "", end && toBinary(end));
    if (reverse) keys.reverse();
    let next = 0;
    for (const entry of this.#base.range({ start, end, reverse })) {
      const key = toBinary(entry[0]);
      while (next < keys.length && (reverse ? at(keys, next) > key : at(keys, next) < key))
        yield* this.#written(at(keys, next++));
      if (keys[next] === key) yield* this.#written(at(keys, next++));
      else yield entry;
    }
    while (next < keys.length) yield* this.#written(at(keys, next++));
  }

  #written(key: Binary): Entry[] {
    const value = this.writes.get(key);
    return value ? [[plain(fromBinary(key)), value]] : [];
  }

  #writtenKeys(start: Binary, end: Binary | undefined): Binary[] {
    if (!this.#keysByTag) {
      this.#keysByTag = new Map();
      for (const key of this.writes.keys()) indexKey(this.#keysByTag, key);
    }
    const found: Binary[] = [];
    for (const [tag, keys] of this.#keysByTag) {
      if (tag < start.charCodeAt(0) || (end !== undefined && tag > end.charCodeAt(0))) continue;
      for (const key of keys) if (key >= start && (end === undefined || key < end)) found.push(key);
    }
    return found.sort();
  }
}

function indexKey(keysByTag: Map<number, Binary[]>, key: Binary): void {
  const keys = keysByTag.get(key.charCodeAt(0));
  if (keys) keys.push(key);
  else keysByTag.set(key.charCodeAt(0), [key]);
}

class Fork extends Overlay implements Delta {
  readonly #parent: Overlay;

  constructor(parent: Overlay) {
    super(parent);
    this.#parent = parent;
  }

  apply(): void {
    this.moveWritesTo(this.#parent);
  }
}
