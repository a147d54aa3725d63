import { createHash } from "node:crypto";
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import { NssaError } from "../../protocol/errors.js";
import { quote } from "../../protocol/text.js";

export interface Source {
  readonly text: string;
  /** The text without comments, and with each run of white space as one space. */
  readonly code: string;
}

const STRING_OR_COMMENT = /("[^"\n]*")|\/\/[^\n]*|\/\*[\s\S]*?\*\//g;

/** The folder that holds `circomlib`, wherever the package manager put it. */
export function libraryRoot(): string {
  return dirname(dirname(createRequire(import.meta.url).resolve("circomlib/package.json")));
}

/** The entry files and all that they include, in an order that does not depend on where they are installed. */
export function readSources(entries: readonly string[]): Source[] {
  const sources = new Map<string, Source>();
  const visit = (name: string, folders: readonly string[]): void => {
    const found = folders.map((folder) => resolve(folder, name)).find((path) => existsSync(path));
    if (!found) throw new NssaError("circuit-not-found", `There is no circuit file ${quote(name, 200)}.`);
    const path = realpathSync(found);
    if (sources.has(path)) return;
    const text = readFileSync(path, "utf8");
    const code = text.replace(STRING_OR_COMMENT, "$1 ").replace(/\s+/g, " ").trim();
    sources.set(path, { text, code });
    for (const [, included = ""] of code.matchAll(/\binclude ?"([^"]*)"/g)) {
      visit(included, [dirname(path), libraryRoot()]);
    }
  };
  for (const entry of entries) visit(entry, ["."]);
  return [...sources.values()];
}

export function hashTexts(texts: readonly string[]): string {
  const hash = createHash("sha256");
  for (const text of texts) hash.update(`${Buffer.byteLength(text)}:`).update(text);
  return hash.digest("hex");
}
