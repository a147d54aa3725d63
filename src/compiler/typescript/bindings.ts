// Which variables a piece of syntax declares or changes, and which function each belongs to.
import { bare, childrenOf, isFunction, methodOf, type Syntax } from "./syntax.js";

/** The variables in a pattern. For `a.b.c`, which changes what `a` holds, that is `a`. */
export function namesIn(given: Syntax | null | undefined): string[] {
  const node = given && bare(given);
  switch (node?.type) {
    case "Identifier":
      return [node.name];
    case "ThisExpression":
      return ["this"];
    case "MemberExpression":
      return namesIn(node.object);
    case "ArrayPattern":
      return node.elements.flatMap(namesIn);
    case "ObjectPattern":
      return node.properties.flatMap(namesIn);
    case "ObjectProperty":
      return namesIn(node.value);
    case "AssignmentPattern":
      return namesIn(node.left);
    case "RestElement":
      return namesIn(node.argument);
    case "TSParameterProperty":
      return namesIn(node.parameter);
    default:
      return [];
  }
}

function targetOf(node: Syntax): Syntax | undefined {
  if (node.type === "AssignmentExpression") return node.left;
  const changes =
    node.type === "UpdateExpression" || (node.type === "UnaryExpression" && node.operator === "delete");
  return changes ? node.argument : undefined;
}

export const namesAssignedBy = (node: Syntax): string[] => namesIn(targetOf(node));

/** The expressions whose properties the node sets or deletes. For `a.b.c = 1`, that is `a.b`. */
export function objectsChangedBy(node: Syntax): Syntax[] {
  const { object, name, args = [] } = methodOf(node) ?? {};
  if (name === "assign" && namesIn(object).join() === "Object")
    return args.slice(0, 1).filter(({ type }) => type !== "SpreadElement");
  return objectsIn(targetOf(node));
}

function objectsIn(given: Syntax | undefined): Syntax[] {
  const target = given && bare(given);
  if (target?.type === "MemberExpression") return [target.object];
  if (target?.type === "AssignmentPattern") return objectsIn(target.left);
  if (target?.type === "ObjectProperty") return objectsIn(target.value);
  return target && /Pattern$|^RestElement$/.test(target.type) ? childrenOf(target).flatMap(objectsIn) : [];
}

function namesDeclaredBy(node: Syntax): string[] {
  if (node.type === "VariableDeclaration") return node.declarations.flatMap(({ id }) => namesIn(id));
  return node.type === "FunctionDeclaration" || node.type === "ClassDeclaration" ? namesIn(node.id) : [];
}

function hoistedNames(node: Syntax): string[] {
  if (node.type === "VariableDeclaration" && node.kind === "var") return namesDeclaredBy(node);
  return isFunction(node) ? [] : childrenOf(node).flatMap(hoistedNames);
}

function declares(node: Syntax, name: string): boolean {
  if (name === "this") return isFunction(node) && node.type !== "ArrowFunctionExpression";
  if (isFunction(node)) return [...node.params.flatMap(namesIn), ...hoistedNames(node.body)].includes(name);
  if (node.type === "CatchClause") return namesIn(node.param).includes(name);
  const statements = node.type === "SwitchStatement" ? node.cases.flatMap(childrenOf) : childrenOf(node);
  return statements.flatMap(namesDeclaredBy).includes(name);
}

/** The place in `around` of the function that the variable belongs to, or -1 if it is the module's. */
export function ownerOf(name: string, around: readonly Syntax[]): number {
  const scope = around.findLastIndex((node) => declares(node, name));
  return around.slice(0, scope + 1).findLastIndex(isFunction);
}
