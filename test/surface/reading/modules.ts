// Modules as syntax, and what the names in them refer to. TypeScript 7 has no stable API to ask.
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { parse } from "@babel/parser";
import * as t from "@babel/types";
import { compiledPath, packagePath } from "../../../src/system/paths.js";

export interface Module {
  readonly path: string;
  readonly text: string;
  readonly program: t.Program;
}

/** A name at the top of a module. Overloads give it several nodes; a namespace has its module's program. */
export interface Declaration {
  readonly name: string;
  readonly module: Module;
  readonly nodes: readonly t.Node[];
}

export function parseModule(path: string, text: string): Module {
  const { program } = parse(text, {
    sourceType: "module",
    plugins: [["typescript", { dts: path.endsWith(".d.ts") }]],
    attachComment: false,
  });
  return { path, text, program };
}

const modules = new Map<string, Module>();

export function moduleAt(path: string): Module {
  if (!modules.has(path)) modules.set(path, parseModule(path, readFileSync(path, "utf8")));
  return modules.get(path)!;
}

/** Only those whose text matches: parsing all of src/ takes seconds. */
export function sourceModules(mentioning: RegExp): Module[] {
  return readdirSync(packagePath("src"), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts"))
    .map((file) => packagePath("src", file))
    .filter((path) => mentioning.test(readFileSync(path, "utf8")))
    .map(moduleAt);
}

/** Where the build puts a source file. Going by the source keeps clear of what older builds left in dist/. */
export function builtPath({ path }: Module, extension: ".js" | ".d.ts"): string {
  return compiledPath(relative(packagePath("src"), path).replace(/\.ts$/, extension));
}

/** Undefined for another package. */
export function importedModule(from: Module, specifier: string): Module | undefined {
  if (!specifier.startsWith(".")) return undefined;
  const extension = from.path.endsWith(".d.ts") ? ".d.ts" : ".ts";
  return moduleAt(join(dirname(from.path), specifier.replace(/\.js$/, extension)));
}

export function textOf(module: Module, node: t.Node): string {
  return module.text.slice(node.start!, node.end!).replace(/\s+/g, " ");
}

/** A form that is skipped would leave its part of the surface unpinned, so it fails the test. */
export function unreadable(module: Module, node: t.Node): never {
  const place = `${relative(packagePath(), module.path)}:${node.loc?.start.line}`;
  throw new Error(`${place}: test/surface cannot read this ${node.type}: ${textOf(module, node)}`);
}

export const nameOf = (node: t.Identifier | t.StringLiteral): string =>
  t.isIdentifier(node) ? node.name : node.value;

function namedNodes(statement: t.Statement): [string, t.Node][] {
  const inner = t.isExportNamedDeclaration(statement) ? statement.declaration : statement;
  const nodes = t.isVariableDeclaration(inner) ? inner.declarations : [inner];
  return nodes.flatMap((node) =>
    node && "id" in node && t.isIdentifier(node.id) ? [[node.id.name, node]] : [],
  );
}

const declarations = new WeakMap<t.Node, Declaration>();

/** One object for each declaration, so that `===` tells namesakes apart. */
function declared(name: string, module: Module, nodes: readonly t.Node[]): Declaration | undefined {
  const [first] = nodes;
  if (first && !declarations.has(first)) declarations.set(first, { name, module, nodes });
  return first && declarations.get(first);
}

const topNames = new WeakMap<Module, [string, t.Node][]>();

function ownDeclaration(module: Module, name: string): Declaration | undefined {
  if (!topNames.has(module)) topNames.set(module, module.program.body.flatMap(namedNodes));
  const own = topNames.get(module)!.filter(([each]) => each === name);
  return declared(
    name,
    module,
    own.map(([, node]) => node),
  );
}

const namespaceOf = (module: Module) => declared("*", module, [module.program])!;

export const isNamespace = ({ nodes }: Declaration): boolean => t.isProgram(nodes[0]);

/** Undefined for a global, and for what comes from another package. */
export function lookUp(module: Module, name: string): Declaration | undefined {
  for (const statement of module.program.body) {
    if (!t.isImportDeclaration(statement)) continue;
    const specifier = statement.specifiers.find(({ local }) => local.name === name);
    if (!specifier) continue;
    const from = importedModule(module, statement.source.value);
    if (!from) return undefined;
    if (t.isImportNamespaceSpecifier(specifier)) return namespaceOf(from);
    if (!t.isImportSpecifier(specifier)) unreadable(module, specifier);
    return exportsOf(from).get(nameOf(specifier.imported))?.declaration ?? unreadable(module, specifier);
  }
  return ownDeclaration(module, name);
}

/** What `name` or `namespace.name` refers to, as a value or as a type. */
export function referent(module: Module, node: t.Node): Declaration | undefined {
  if (t.isIdentifier(node)) return lookUp(module, node.name);
  if (!t.isTSQualifiedName(node) && !t.isMemberExpression(node)) return undefined;
  const [left, right] = t.isTSQualifiedName(node) ? [node.left, node.right] : [node.object, node.property];
  const outer = referent(module, left);
  if (!outer || !isNamespace(outer) || !t.isIdentifier(right)) return undefined;
  return exportsOf(outer.module).get(right.name)?.declaration;
}

export interface Export {
  readonly declaration: Declaration;
  /** By `export type`, which keeps a class's constructor from users. */
  readonly isTypeOnly: boolean;
}

const exportLists = new WeakMap<Module, Map<string, Export>>();

export function exportsOf(module: Module): ReadonlyMap<string, Export> {
  if (!exportLists.has(module)) {
    const exported = module.program.body.flatMap((statement) => exportsIn(module, statement));
    exportLists.set(module, new Map(exported));
  }
  return exportLists.get(module)!;
}

function exportsIn(module: Module, statement: t.Statement): [string, Export][] {
  if (!t.isExportDeclaration(statement)) return [];
  if (t.isExportDefaultDeclaration(statement)) unreadable(module, statement);
  const from =
    statement.source && (importedModule(module, statement.source.value) ?? unreadable(module, statement));
  const passOn = ({ declaration, isTypeOnly }: Export, kind?: string | null): Export => ({
    declaration,
    isTypeOnly: isTypeOnly || kind === "type" || statement.exportKind === "type",
  });
  const local = (name: string): Export => ({
    declaration: lookUp(module, name) ?? unreadable(module, statement),
    isTypeOnly: false,
  });

  if (t.isExportAllDeclaration(statement))
    return [...exportsOf(from!)].map(([name, it]) => [name, passOn(it)]);
  if (statement.declaration) return namedNodes(statement).map(([name]) => [name, local(name)]);
  return statement.specifiers.map((specifier) => {
    const name = nameOf(specifier.exported);
    if (!t.isExportSpecifier(specifier))
      return [name, passOn({ declaration: namespaceOf(from!), isTypeOnly: false })];
    const found = from ? exportsOf(from).get(specifier.local.name) : local(specifier.local.name);
    return [name, passOn(found ?? unreadable(module, specifier), specifier.exportKind)];
  });
}

/** The one declaration of this name in src/, whichever file it is in. */
export function findInSource(name: string): Declaration {
  const found = sourceModules(new RegExp(`\\b${name}\\b`)).flatMap(
    (module) => ownDeclaration(module, name) ?? [],
  );
  if (found.length !== 1) throw new Error(`src/ declares ${name} ${found.length} times, not once.`);
  return found[0]!;
}

/** The same, as the build declares it. */
export function findInBuild(name: string): Declaration {
  return lookUp(moduleAt(builtPath(findInSource(name).module, ".d.ts")), name)!;
}

export function nodesIn(root: t.Node): t.Node[] {
  const nodes: t.Node[] = [];
  t.traverseFast(root, (node) => void nodes.push(node));
  return nodes;
}
