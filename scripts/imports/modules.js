// Reads a tree of TypeScript files, with what each imports.
import { readdirSync, readFileSync } from "node:fs";
import { join, posix, sep } from "node:path";
import { parse } from "@babel/parser";

/** Every node of a syntax tree, each with its parent. */
export function* nodesOf(node, parent) {
  yield [node, parent];
  for (const [key, value] of Object.entries(node)) {
    if (key.endsWith("Comments")) continue;
    for (const child of Array.isArray(value) ? value : [value])
      if (typeof child?.type === "string") yield* nodesOf(child, node);
  }
}

function importOf(node, file) {
  const source = node.type === "TSImportType" ? node.argument : node.source;
  if (!source) return [];
  // Undefined for an import() of a computed name.
  const specifier = source.type === "StringLiteral" ? source.value : undefined;
  return {
    specifier,
    file: specifier?.startsWith(".")
      ? posix.join(posix.dirname(file), specifier).replace(/\.js$/, ".ts")
      : undefined,
    isType: node.type === "TSImportType" || [node.importKind, node.exportKind].includes("type"),
    line: node.loc.start.line,
  };
}

export function readModule(root, file) {
  const options = { sourceType: "module", plugins: ["typescript"], createImportExpressions: true };
  const { program } = parse(readFileSync(join(root, file), "utf8"), options);
  return { file, program, imports: [...nodesOf(program)].flatMap(([node]) => importOf(node, file)) };
}

/** By each file's path under `root`. */
export function readModules(root) {
  const files = readdirSync(root, { recursive: true }).filter((entry) => entry.endsWith(".ts"));
  const paths = files.map((file) => file.replaceAll(sep, "/")).sort();
  return new Map(paths.map((file) => [file, readModule(root, file)]));
}

/** A line for each distinct `[line, problem]` that has a problem, worded after `rule`. */
export function reportLines(file, rule, found) {
  const problems = found.filter(([, problem]) => problem);
  return [...new Set(problems.map(([line, problem]) => `${file}:${line}: ${rule} ${problem}`))];
}
