// A batch's blocks in a file that is never flushed. What a power cut takes from it is fetched again.
import { appendFileSync, readFileSync, truncateSync } from "node:fs";
import { crc32 } from "node:zlib";
import { Batch, type PackedBlock } from "./batch.js";

/** A checksum of the rest of the record (u32), the height (f64), and the bytes of rows and of postings (u32). */
const HEADER_BYTES = 20;

export function appendToLog(path: string, { height, rows, postings }: PackedBlock): void {
  const record = Buffer.concat([Buffer.alloc(HEADER_BYTES), rows, postings]);
  record.writeDoubleLE(height, 4);
  record.writeUInt32LE(rows.length, 12);
  record.writeUInt32LE(postings.length, 16);
  record.writeUInt32LE(crc32(record.subarray(4)), 0);
  appendFileSync(path, record);
}

/** Cuts the file at its first record that is torn, or above `lastHeight`. */
export function recoverLog(path: string, from: number, lastHeight: number): Batch {
  const bytes = readFileSync(path);
  const batch = new Batch(from, path);
  let start = 0;
  while (start + HEADER_BYTES <= bytes.length) {
    const height = bytes.readDoubleLE(start + 4);
    const middle = start + HEADER_BYTES + bytes.readUInt32LE(start + 12);
    const end = middle + bytes.readUInt32LE(start + 16);
    const isWhole =
      end <= bytes.length && crc32(bytes.subarray(start + 4, end)) === bytes.readUInt32LE(start);
    if (!isWhole || height > lastHeight) break;
    batch.addPacked({
      height,
      rows: bytes.subarray(start + HEADER_BYTES, middle),
      postings: bytes.subarray(middle, end),
    });
    start = end;
  }
  if (start < bytes.length) truncateSync(path, start);
  return batch;
}
