// What the last block overwrote, so that it can be undone. The file is not flushed: its use is checked by the root.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { NO_BYTES } from "../protocol/bytes.js";
import { byteString, list, struct, u8, u64 } from "../protocol/codec.js";
import { toBinary } from "../state/binary.js";
import type { Writes } from "../state/overlay.js";
import type { Write } from "../state/tree/update.js";
import { KEY_BYTES_MAX, type StateReader, VALUE_BYTES_MAX } from "../state/view.js";
import { writeFailed } from "./disk.js";

const UNDO_FORMAT = 1;

interface Undo {
  readonly format: number;
  /** Of the block to undo. */
  readonly height: bigint;
  /** An empty value is an entry that the block created. */
  readonly entries: readonly { readonly key: Uint8Array; readonly value: Uint8Array }[];
}

const undoCodec = struct<Undo>({
  format: u8,
  height: u64,
  entries: list(
    struct({ key: byteString(KEY_BYTES_MAX, "a key"), value: byteString(VALUE_BYTES_MAX, "a value") }),
    2 ** 32 - 1,
    "entries",
  ),
});

const undoFile = (directory: string): string => join(directory, "undo");

export function writeUndo(
  directory: string,
  height: bigint,
  before: StateReader,
  writes: readonly Write[],
): void {
  const entries = writes.map(({ key }) => ({ key, value: before.get(key) ?? NO_BYTES }));
  try {
    writeFileSync(undoFile(directory), undoCodec.encode({ format: UNDO_FORMAT, height, entries }));
  } catch (cause) {
    throw writeFailed(directory, cause);
  }
}

/** Undefined if the file is missing, torn, or about another block. */
export function readUndo(directory: string, height: bigint): Writes | undefined {
  try {
    const undo = undoCodec.decode(readFileSync(undoFile(directory)));
    if (undo.format !== UNDO_FORMAT || undo.height !== height) return undefined;
    return new Map(undo.entries.map(({ key, value }) => [toBinary(key), value.length > 0 ? value : null]));
  } catch {
    return undefined;
  }
}
