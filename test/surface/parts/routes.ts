// The explorer's REST API, from the syntax of its table of routes.
import * as t from "@babel/types";
import { membersOf } from "../reading/inheritance.js";
import {
  builtPath,
  findInBuild,
  findInSource,
  type Module,
  nodesIn,
  referent,
  unreadable,
} from "../reading/modules.js";
import { byKey, linesOf, type Scope, type Shape, shapeOf, under } from "../reading/type-shapes.js";
import type { ReachedTypes } from "./types.js";

export function routeLines(types: ReachedTypes): string[] {
  const { module, nodes } = findInSource("ROUTES");
  // In the place of its declarations, so that its imports lead to the same types as the exports' do.
  const scope = types.scope({ ...module, path: builtPath(module, ".d.ts") });
  const routes = rowsOf(module, nodes[0]!).flatMap(([name, forms]) => {
    if (!t.isStringLiteral(name) || !t.isObjectExpression(forms)) return unreadable(module, nodes[0]!);
    return forms.properties.flatMap((form) => {
      if (!t.isObjectProperty(form) || !t.isIdentifier(form.key)) return unreadable(module, form);
      const handler = functionNamed(module, form.value) ?? form.value;
      if (!t.isFunction(handler)) return unreadable(module, form);
      return under(`GET /api/${name.value}${form.key.name === "list" ? "" : `/{${form.key.name}}`} `, [
        ...under("takes ?", parametersReadBy(module, handler, 1)),
        ...linesOf("reply", replyOf(handler, scope)),
      ]);
    });
  });
  return [...routes, `failure reply: ${scope.reach(findInBuild("ErrorReply"), false)}`, ...statusLines()];
}

/** The rows of the first list of lists in a declaration. */
function rowsOf(module: Module, declaration: t.Node) {
  const table =
    nodesIn(declaration).find((node) => t.isArrayExpression(node)) ?? unreadable(module, declaration);
  return table.elements.map((row) => (t.isArrayExpression(row) ? row.elements : unreadable(module, table)));
}

function functionNamed(module: Module, name: t.Node): t.Function | undefined {
  const [node] = referent(module, name)?.nodes ?? [];
  const value = t.isVariableDeclarator(node) ? node.init : node;
  return t.isFunction(value) ? value : undefined;
}

/** Follows a function's URLSearchParams argument through the calls that it is passed to. */
function parametersReadBy(
  module: Module,
  reader: t.Function,
  position: number,
  given: t.Node[] = [],
): string[] {
  const params = reader.params[position];
  if (!params) return [];
  if (!t.isIdentifier(params)) return unreadable(module, params);
  const isParams = (node: t.Node) => t.isIdentifier(node, { name: params.name });
  const passed = (node: t.Node) =>
    given[
      reader.params.findIndex((each) => t.isIdentifier(node) && t.isIdentifier(each, { name: node.name }))
    ] ?? node;

  return nodesIn(reader.body).flatMap((call) => {
    if (!t.isCallExpression(call)) return [];
    const { callee, arguments: values } = call;
    if (t.isMemberExpression(callee) && isParams(callee.object)) {
      const name = values[0] && passed(values[0]);
      return t.isStringLiteral(name) ? [name.value] : unreadable(module, call);
    }
    if (!values.some(isParams)) return [];
    const next = functionNamed(module, callee) ?? unreadable(module, call);
    return parametersReadBy(
      referent(module, callee)!.module,
      next,
      values.findIndex(isParams),
      values.map(passed),
    );
  });
}

/** What a handler says that it returns or, if it only makes a call, what the function or the view does. */
function replyOf(handler: t.Function, scope: Scope): Shape {
  if (handler.returnType) return promised(handler.returnType, scope);
  const { callee } = t.isCallExpression(handler.body) ? handler.body : unreadable(scope.module, handler);
  const called = referent(scope.module, callee);
  if (called) return promised(called.nodes[0]!, { ...scope, module: called.module });
  const view = byKey(membersOf(findInBuild("ChainView"), scope).members);
  const method =
    t.isMemberExpression(callee) && t.isIdentifier(callee.property) && view.get(callee.property.name)?.[0];
  return method ? promised(method.node, method.scope) : unreadable(scope.module, handler);
}

function promised(signature: t.Node, scope: Scope): Shape {
  const promise = nodesIn(signature)
    .filter((node) => t.isTSTypeReference(node))
    .find(({ typeName }) => t.isIdentifier(typeName, { name: "Promise" }));
  return shapeOf(promise?.typeParameters?.params[0] ?? unreadable(scope.module, signature), scope);
}

/** The table gives an HTTP status to each pattern of codes, such as `^bad-(id|hash)$`. */
function statusLines(): string[] {
  const { module, nodes } = findInSource("STATUSES");
  return rowsOf(module, nodes[0]!).flatMap(([codes, status]) => {
    const parts = t.isRegExpLiteral(codes) && /^\^([\w-]*)(?:\(([\w|-]+)\))?\$$/.exec(codes.pattern);
    if (!parts || !t.isNumericLiteral(status)) return unreadable(module, nodes[0]!);
    const [, start, ends = ""] = parts;
    return ends.split("|").map((end) => `failure ${start}${end} has the status ${status.value}`);
  });
}
