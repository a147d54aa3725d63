// The released surfaces: a folder for each release, and in it a file for each part.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { packagePath } from "../../src/system/paths.js";
import type { Surface } from "./compare.js";

export const FIXTURES = packagePath("test", "fixtures", "surface");

function readRelease(name: string): Surface {
  const files = readdirSync(join(FIXTURES, name)).filter((file) => file.endsWith(".txt"));
  const linesOf = (file: string) =>
    readFileSync(join(FIXTURES, name, file), "utf8")
      .split(/\r?\n/)
      .filter(Boolean);
  return Object.fromEntries(files.map((file) => [basename(file, ".txt"), linesOf(file)]));
}

export function readReleases(): Record<string, Surface> {
  const folders = readdirSync(FIXTURES, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return Object.fromEntries(folders.map(({ name }) => [name, readRelease(name)]));
}

/** Fails if the release has a folder already. */
export function writeRelease(name: string, surface: Surface): void {
  mkdirSync(join(FIXTURES, name));
  for (const [part, lines] of Object.entries(surface))
    if (lines.length > 0) writeFileSync(join(FIXTURES, name, `${part}.txt`), `${lines.join("\n")}\n`);
}
