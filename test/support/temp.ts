import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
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
