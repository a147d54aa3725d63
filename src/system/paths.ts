import { createHash } from "node:crypto";
import { homedir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const PACKAGE_ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A file that ships with the package, such as `packagePath("genesis", "localnet.toml")`. */
export function packagePath(...parts: string[]): string {
  return join(PACKAGE_ROOT, ...parts);
}

/** A compiled module. Worker threads cannot load TypeScript, so they start from here even under test. */
export function compiledPath(module: string): string {
  return packagePath("dist", module);
}

/** A place in this machine's cache of binaries, compiled circuits and keys. */
export function cachePath(...parts: string[]): string {
  const { NSSA_CACHE_DIR, XDG_CACHE_HOME } = process.env;
  return join(NSSA_CACHE_DIR || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "nssa-chain"), ...parts);
}

/** Tells one folder's locks and containers from those of another. */
export const tagOf = (dir: string): string => createHash("sha256").update(dir).digest("hex").slice(0, 12);
