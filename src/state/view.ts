/** Keys are short enough for LMDB, and a reply with a value and two neighbours stays under gRPC's 4 MiB. */
export const KEY_BYTES_MAX = 256;
export const VALUE_BYTES_MAX = 1024 * 1024;

export type Entry = readonly [key: Uint8Array, value: Uint8Array];

/** Keys in bytewise order, from `start` (included) to `end` (left out). `reverse` changes only the order. */
export interface Range {
  readonly start?: Uint8Array;
  readonly end?: Uint8Array;
  readonly reverse?: boolean;
  readonly limit?: number;
}

/** Bytes that are passed in or handed out are shared, not copied: never change them. */
export interface StateReader {
  get(key: Uint8Array): Uint8Array | undefined;
  /** Lazy. Collect the entries first if you are going to write inside the range. */
  range(range: Range): Iterable<Entry>;
}

export interface StateView extends StateReader {
  /** Neither key nor value may be empty, since ICS-23 could not prove the entry. */
  set(key: Uint8Array, value: Uint8Array): void;
  delete(key: Uint8Array): void;
  fork(): Delta;
}

/** Writes that reach the view they were forked from only on `apply()`. To undo them, drop the delta. */
export interface Delta extends StateView {
  apply(): void;
}

/** The range of all keys that begin with `prefix`. */
export function prefixRange(prefix: Uint8Array): Range {
  const last = prefix.findLastIndex((byte) => byte !== 0xff);
  if (last < 0) return { start: prefix };
  const end = Uint8Array.from(prefix.subarray(0, last + 1), (byte, index) =>
    index === last ? byte + 1 : byte,
  );
  return { start: prefix, end };
}

export const EMPTY_STATE: StateReader = { get: () => undefined, range: () => [] };
