import { existsSync } from "node:fs";
import { relative, resolve } from "node:path";
import { packagePath } from "../../system/paths.js";

/** A path as the user would type it from here. */
export function shortPath(path: string): string {
  const fromHere = relative(process.cwd(), path) || ".";
  return fromHere.startsWith("..") ? path : fromHere;
}

/** A word of a command that can be pasted into a shell. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/** `--flag path`, or nothing when the path is the default. */
export function pathFlag(flag: string, path: string, fallback: string): string {
  return path === resolve(fallback) ? "" : ` ${flag} ${shellWord(shortPath(path))}`;
}

/** How to call the CLI from here. */
export function nssaCommand(): string {
  if (resolve(packagePath()) === process.cwd()) return "bin/nssa";
  return existsSync("node_modules/.bin/nssa") ? "npx nssa" : "nssa";
}
