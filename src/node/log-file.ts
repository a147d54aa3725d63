import { copyFileSync, fstatSync, ftruncateSync, mkdirSync, openSync, writeSync } from "node:fs";
import { dirname } from "node:path";

export const LOG_BYTES_MAX = 16 * 1024 * 1024;

export function openLog(path: string): number {
  mkdirSync(dirname(path), { recursive: true });
  return openSync(path, "a");
}

/** Appends lines to `path`. A full log moves to `path.1`, so the two never pass twice the limit. */
export function logTo(path: string, maxBytes = LOG_BYTES_MAX): (line: string) => void {
  const file = openLog(path);
  let size = fstatSync(file).size;
  return (line) => {
    try {
      if (size >= maxBytes) {
        // Copied, not renamed, since our own stderr may point at the same file.
        copyFileSync(path, `${path}.1`);
        ftruncateSync(file);
        size = 0;
      }
      size += writeSync(file, `${line}\n`);
    } catch {
      // A full disk must not end the supervisor, which brings the node back once there is room.
    }
  };
}
