// The build's values, as Node itself loads them: Vitest's loader would take seconds more.
import { createRequire } from "node:module";
import { builtPath, findInSource } from "./modules.js";

export const loadBuilt: (path: string) => Record<string, unknown> = createRequire(import.meta.url);

/** The one export of this name, whichever file it is in. */
export function builtExport<T>(name: string): T {
  const value = loadBuilt(builtPath(findInSource(name).module, ".js"))[name];
  if (value === undefined) throw new Error(`${name} is not exported.`);
  return value as T;
}
