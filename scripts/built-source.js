// Where an import of the package's source leads, for the tools that run tests and benchmarks.
import { relative, resolve, sep } from "node:path";

const ENTRY = /^nssa-chain(?:\/(sdk|programs|testing))?$/;

/** The module that one of the package's own names stands for, by its path under src/ or dist/. */
export function entryModule(specifier) {
  const entry = ENTRY.exec(specifier);
  return entry ? `${entry[1] ? `${entry[1]}/` : ""}index.js` : undefined;
}

/** The file in dist/ for a relative import from `directory`, if that leads into src/. */
export function builtFile(root, directory, specifier) {
  const [folder, ...rest] = relative(root, resolve(directory, specifier)).split(sep);
  return folder === "src" ? resolve(root, "dist", ...rest) : undefined;
}
