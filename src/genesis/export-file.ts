// An export: a line of JSON, then the whole state in a snapshot's chunks, each after its length (u32), then a length of 0.

import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { chainIn } from "../ledger/chain.js";
import { concatBytes, NO_BYTES, toHex } from "../protocol/bytes.js";
import { u32 } from "../protocol/codec.js";
import { NssaError } from "../protocol/errors.js";
import { printable } from "../protocol/text.js";
import type { Entry } from "../state/view.js";
import { CHUNK_BYTES_MAX, ChunkEncoder, decodeChunk } from "../store/snapshot-format.js";
import type { CommittedState } from "../store/types.js";
import { checkFields, formatVersion, parseJson } from "../system/editable.js";
import { readPart } from "../system/files.js";
import type { ExportReference } from "./app-state.js";

const EXPORT_VERSION = 1;
const EXPORT_FORMAT = "nssa-export";
const HEADER_BYTES_MAX = 1024;
/** What the file is called beside a genesis that names it. */
export const EXPORT_FILE_NAME = "state.export";
/** A genesis holds an export up to this size itself. CometBFT keeps several copies of a genesis in memory. */
export const EMBEDDED_EXPORT_BYTES_MAX = 4 * 1024 * 1024;
/** Of one `export-chunk` query. */
export const EXPORT_CHUNK_BYTES_MAX = 1024 * 1024;

const headerSchema = z.strictObject({
  format: z.literal(EXPORT_FORMAT),
  version: formatVersion(EXPORT_VERSION),
  chain_id: z.string(),
  height: z.string().regex(/^\d{1,19}$/),
  app_hash: z.string().regex(/^[0-9a-f]{64}$/),
});

export type ExportHeader = z.infer<typeof headerSchema>;

/** Holds a chunk at a time, whatever the state's size. The same state gives the same bytes on every node. */
export function writeExport(state: CommittedState, path: string): ExportHeader {
  const facts = {
    chain_id: chainIn(state).chainId,
    height: String(state.height),
    app_hash: toHex(state.root),
  };
  const header = { format: EXPORT_FORMAT, version: EXPORT_VERSION, ...facts } as const;
  const draft = `${path}.draft`;
  mkdirSync(dirname(path), { recursive: true });
  const file = openSync(draft, "w");
  try {
    const write = (chunk: Uint8Array): void =>
      writeFileSync(file, concatBytes(u32.encode(chunk.length), chunk));
    writeFileSync(file, `${JSON.stringify(header)}\n`);
    const encoder = new ChunkEncoder();
    for (const entry of state.range({})) {
      const chunk = encoder.add(entry);
      if (chunk) write(chunk);
    }
    write(encoder.finish());
    write(NO_BYTES);
    fsyncSync(file);
    renameSync(draft, path);
  } finally {
    closeSync(file);
    rmSync(draft, { force: true });
  }
  return header;
}

export interface ExportSource {
  readonly name: string;
  read(offset: number, length: number): Uint8Array;
}

export function exportAt(path: string): ExportSource {
  if (statSync(path, { throwIfNoEntry: false })?.isFile())
    return { name: path, read: (offset, length) => readPart(path, offset, length) };
  throw new NssaError("export-missing", `There is no export at ${printable(path)}.`, {
    hint: "`nssa export` writes one. A node takes its genesis's with `nssa init --genesis FILE --export FILE`, or from `nssa join`.",
  });
}

/** `path` is where the export is if the genesis does not hold it. */
export function exportSource({ bytes }: ExportReference, path = EXPORT_FILE_NAME): ExportSource {
  if (!bytes) return exportAt(path);
  return { name: "the genesis's export", read: (offset, length) => bytes.subarray(offset, offset + length) };
}

function damaged({ name }: ExportSource, problem: string): NssaError {
  return new NssaError("bad-export", `${printable(name)} is not a whole export: ${problem}.`, {
    hint: "Use the file as `nssa export` wrote it.",
  });
}

export function readExportHeader(source: ExportSource): { header: ExportHeader; end: number } {
  const start = source.read(0, HEADER_BYTES_MAX);
  const end = start.indexOf(0x0a) + 1;
  const line = new TextDecoder().decode(start.subarray(0, end));
  if (!line.startsWith(`{"format":"${EXPORT_FORMAT}"`)) throw damaged(source, "it does not begin as one");
  return { header: checkFields(headerSchema, parseJson(line, source.name), source.name), end };
}

/** Other work gets a turn between the chunks. */
export async function* exportedChunks(source: ExportSource): AsyncGenerator<Entry[]> {
  let offset = readExportHeader(source).end;
  const take = (length: number): Uint8Array => {
    const bytes = source.read(offset, length);
    offset += length;
    if (bytes.length === length) return bytes;
    throw damaged(source, "it is cut short");
  };
  let lastKey: Uint8Array | undefined;
  for (let length = u32.decode(take(4)); length > 0; length = u32.decode(take(4))) {
    const entries = length <= CHUNK_BYTES_MAX && decodeChunk(take(length), lastKey);
    if (!entries) throw damaged(source, `the chunk near byte ${offset} is malformed`);
    lastKey = entries.at(-1)?.[0];
    yield entries;
    await setImmediate();
  }
}
