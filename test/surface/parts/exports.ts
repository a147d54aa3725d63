// What each entry of package.json gives: by its declarations, and once it is loaded.
import { readFileSync } from "node:fs";
import { posix } from "node:path";
import * as t from "@babel/types";
import { packagePath } from "../../../src/system/paths.js";
import { loadBuilt } from "../reading/built.js";
import { hasMembers, isHidden } from "../reading/inheritance.js";
import { type Declaration, exportsOf, isNamespace, type Module, moduleAt } from "../reading/modules.js";
import { memberLines, overloadLines, type Scope, under } from "../reading/type-shapes.js";
import { type ReachedTypes, valueLines } from "./types.js";

interface Manifest {
  readonly name: string;
  readonly bin: Record<string, string>;
  readonly exports: Record<string, string | { readonly types: string; readonly default: string }>;
}

export function exportLines(types: ReachedTypes): string[] {
  const manifest: Manifest = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
  const entries = Object.entries(manifest.exports).flatMap(([subpath, files]) => {
    const entry = posix.join(manifest.name, subpath);
    if (typeof files === "string") return [`entry ${entry}`];
    return [
      `entry ${entry}`,
      ...under(`${entry} `, declaredLines(moduleAt(packagePath(files.types)), types)),
      ...under(`${entry} `, loadedLines(loadBuilt(packagePath(files.default)))),
    ];
  });
  return [...under("bin ", Object.keys(manifest.bin)), ...entries];
}

function declaredLines(module: Module, types: ReachedTypes): string[] {
  return [...exportsOf(module)].flatMap(([name, { declaration, isTypeOnly }]) => {
    if (isNamespace(declaration)) return under(`${name}.`, declaredLines(declaration.module, types));
    const [node] = declaration.nodes;
    const scope = types.scope(declaration.module);
    if (!hasMembers(node) && !t.isTSTypeAliasDeclaration(node)) return valueLines(name, declaration, scope);
    const asValue = isTypeOnly ? [] : constructorLines(declaration, scope);
    return under(name, [` is the type ${types.export(declaration)}`, ...asValue]);
  });
}

function constructorLines(declaration: Declaration, scope: Scope): string[] {
  const [node] = declaration.nodes;
  if (!t.isClassDeclaration(node)) return [];
  scope.reach(declaration, false);
  const visible = node.body.body.filter((member) => !isHidden(member));
  const constructors = visible.filter((member) => t.isTSDeclareMethod(member, { kind: "constructor" }));
  const statics = visible
    .filter((member) => "static" in member && member.static)
    .map((node) => ({ node, scope }));
  return [...under(".new", overloadLines(constructors, scope)), ...memberLines(statics, false)];
}

function loadedLines(exported: object): string[] {
  return Object.entries(exported).flatMap(([name, value]) => [
    `${name} loads as ${typeof value}`,
    ...under(`${name}.`, value?.[Symbol.toStringTag] === "Module" ? loadedLines(value) : []),
    ...under(`${name} loads with `, typeof value === "function" ? methodsOf(value.prototype) : []),
  ]);
}

function methodsOf(prototype: object | undefined): string[] {
  if (!prototype || prototype === Object.prototype || prototype === Error.prototype) return [];
  const own = Object.getOwnPropertyNames(prototype).filter((name) => name !== "constructor");
  return [...own, ...methodsOf(Object.getPrototypeOf(prototype))];
}
