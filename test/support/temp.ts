import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";

const made: string[] = [];
afterAll(() => {
  for (const path of made.splice(0)) rmSync(path, { recursive: true, force: true, maxRetries: 3 });
});

/** A new folder, deleted when the test file ends. */
export function tempDir() {
  const path = mkdtempSync(join(tmpdir(), "nssa-"));
  made.push(path);
  return path;
}

/** Writes texts by their paths under a folder, by default a new one. */
export function folderWith(files: Record<string, string>, root = tempDir()) {
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), text);
  }
  return root;
}
