// Rewrites an author's source so that what JavaScript would decide about a traced value is caught instead.
import { resolve, sep } from "node:path";
import type * as t from "@babel/types";
import MagicString from "magic-string";
import { at, messageOf } from "../../protocol/errors.js";
import { compiledPath } from "../../system/paths.js";
import { CompileError } from "../errors.js";
import { namesAssignedBy, namesIn, objectsChangedBy, ownerOf } from "./bindings.js";
import { GUARDS_KEY, type GuardName } from "./guards.js";
import { isFunction, methodOf, parseSource, type Syntax, testsOf, walk } from "./syntax.js";

const LOOP = /^(For|ForIn|ForOf|While|DoWhile)Statement$/;
const PREDICATE_METHODS = new Set("filter find findIndex findLast findLastIndex some every".split(" "));
const MUTATING_METHODS = new Set(
  "push pop shift unshift splice sort reverse fill set add delete clear".split(" "),
);
const COPYING_METHODS = new Set(
  "map flatMap flat filter slice concat from of fromEntries toSorted toReversed with split".split(" "),
);

export const isScript = (file: string): boolean => /\.[cm]?[jt]s$/.test(file) && !/\.d\.[cm]?ts$/.test(file);

export const isAuthorsFile = (file: string): boolean =>
  isScript(file) &&
  !file.split(/[\\/]/).includes("node_modules") &&
  !resolve(file).startsWith(compiledPath(sep));

export interface Instrumented {
  /** Every line keeps its number. */
  readonly code: string;
  /** A source map, as JSON. */
  readonly map: string;
}

export function instrument(source: string, file: string): Instrumented {
  /** Outer ones first. One with no text of its own is a function's body. */
  const wrappings: { node: Syntax; open?: string; close?: string }[] = [];
  const rememberingBodies = new Set<Syntax>();
  const lineOf = (node: Syntax): number => node.loc?.start.line ?? 1;

  const guard = (node: Syntax, name: GuardName, ...details: string[]): void => {
    wrappings.push({
      node,
      open: ` __nssa("${name}", (`,
      close: `), ${[lineOf(node), ...details].join(", ")})`,
    });
  };

  /** Only a function inside the variable's own can run in another branch than its declaration did. */
  const guardChange = (node: Syntax, name: GuardName, variable: string, around: readonly Syntax[]): void => {
    const owner = ownerOf(variable, around);
    if (owner === around.findLastIndex(isFunction)) return;
    const holder = around[owner] as t.Function | undefined;
    if (holder && at(around, owner + 1) !== holder.body) return;
    if (holder) rememberingBodies.add(holder.body);
    guard(node, name, JSON.stringify(variable), holder ? `__nssaScope${holder.body.start}` : "undefined");
  };

  walk(parse(source, file), (node, around) => {
    const parent = around.at(-1);
    if (parent && "body" in parent && parent.body === node) {
      if (isFunction(parent)) wrappings.push({ node });
      if (LOOP.test(parent.type))
        wrappings.push({ node, open: `{ __nssa("turn", 0, ${lineOf(parent)}); `, close: " }" });
    }
    for (const variable of new Set(namesAssignedBy(node))) guardChange(node, "assign", variable, around);

    const { construct, operands = [] } = testsOf(node) ?? {};
    for (const operand of operands) guard(operand, "test", JSON.stringify(construct));
    const method = methodOf(node);
    const [callback] = method?.args ?? [];
    if (method && callback && callback.type !== "SpreadElement" && PREDICATE_METHODS.has(method.name))
      guard(callback, "predicate", JSON.stringify(method.name));
    if (method && MUTATING_METHODS.has(method.name))
      for (const variable of namesIn(method.object)) guardChange(method.object, "mutate", variable, around);

    // A local name can still lead to an object from outside the branch: a parameter, an alias, `this`.
    if (makesObject(node)) guard(node, "made");
    for (const object of objectsChangedBy(node))
      if (!isUnderConstruction(object, around)) guard(object, "change", nameOf(object));
    if (method && MUTATING_METHODS.has(method.name) && method.object.type !== "Super")
      guard(method.object, "changeCollection", nameOf(method.object));
  });

  const text = new MagicString(source);
  for (const { node, open, close } of wrappings) {
    const [start, end] = [node.start ?? 0, node.end ?? 0];
    const remember = `const __nssaScope${start} = __nssa("scope");`;
    if (open && close) text.appendRight(start, open).prependLeft(end, close);
    else if (!rememberingBodies.has(node)) continue;
    else if (node.type === "BlockStatement") text.appendLeft(start + 1, remember);
    else text.appendRight(start, `{ ${remember} return `).prependLeft(end, " }");
  }
  // A function declaration is hoisted, so it can come last and move no line.
  text.append(`
function __nssa(guard, value, line, ...details) {
  const guards = globalThis[Symbol.for("${GUARDS_KEY}")];
  return guards ? guards[guard](value, { file: ${JSON.stringify(file)}, line }, ...details) : value;
}
`);
  return { code: text.toString(), map: text.generateMap({ source: file, hires: "boundary" }).toString() };
}

const nameOf = (object: Syntax): string => JSON.stringify(namesIn(object)[0] ?? "An object");

function makesObject(node: Syntax): boolean {
  if (/^(Object|Array|New)Expression$/.test(node.type)) return true;
  if (node.type !== "CallExpression") return false;
  return COPYING_METHODS.has(methodOf(node)?.name ?? "") || namesIn(node.callee).join() === "Array";
}

function isUnderConstruction(object: Syntax, around: readonly Syntax[]): boolean {
  const owner = around[ownerOf("this", around)];
  const inConstructor = owner?.type === "ClassMethod" && owner.kind === "constructor";
  return object.type === "Super" || (object.type === "ThisExpression" && inConstructor);
}

function parse(source: string, file: string): t.Program {
  try {
    return parseSource(source, /ts$/.test(file));
  } catch (error) {
    const line = (error as { loc?: { line: number } }).loc?.line ?? 1;
    throw new CompileError(messageOf(error).replace(/\.? \(\d+:\d+\)$/, "."), { site: { file, line } });
  }
}
