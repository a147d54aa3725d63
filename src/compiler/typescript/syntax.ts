// What the two source checks share: the parser, a walk of its tree, and where JavaScript tests a value.
import { createRequire } from "node:module";
import type * as Parser from "@babel/parser";
import type * as t from "@babel/types";

export type Syntax = t.Node;

export function parseSource(source: string, isTypeScript: boolean): t.Program {
  // Loaded only when there is something to parse, which keeps the built-ins quick to build.
  const { parse } = createRequire(import.meta.url)("@babel/parser") as typeof Parser;
  return parse(source, {
    sourceType: "module",
    plugins: isTypeScript ? ["typescript", "decorators"] : [],
    createParenthesizedExpressions: true,
    attachComment: false,
    errorRecovery: true,
  }).program;
}

const isSyntax = (value: unknown): value is Syntax =>
  typeof value === "object" && value !== null && "type" in value && "start" in value;

export function childrenOf(node: Syntax): Syntax[] {
  return Object.values(node).flat().filter(isSyntax);
}

/** Outer nodes first. `around` ends with the node's parent. */
export function walk(
  node: Syntax,
  visit: (node: Syntax, around: readonly Syntax[]) => void,
  around: readonly Syntax[] = [],
): void {
  visit(node, around);
  for (const child of childrenOf(node)) walk(child, visit, [...around, node]);
}

export function isFunction(node: Syntax): node is t.Function {
  return "params" in node && "body" in node;
}

/** Without its parentheses and type assertions. */
export function bare(node: Syntax): Syntax {
  const isWrapper = /^(Parenthesized|TSAs|TSSatisfies|TSNonNull)Expression$|^TSTypeAssertion$/.test(
    node.type,
  );
  return isWrapper && "expression" in node && isSyntax(node.expression) ? bare(node.expression) : node;
}

/** The name after the dot, if the node calls a method. */
export function methodOf(
  node: Syntax,
): { object: Syntax; name: string; args: readonly Syntax[] } | undefined {
  if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
  const { object, property, computed } = node.callee;
  return !computed && property.type === "Identifier"
    ? { object, name: property.name, args: node.arguments }
    : undefined;
}

const isNamed = (node: Syntax, name: string): boolean => node.type === "Identifier" && node.name === name;
const isNothing = (node: Syntax): boolean =>
  node.type === "NullLiteral" ||
  isNamed(node, "undefined") ||
  (node.type === "UnaryExpression" && node.operator === "void");

/** The operands whose truth or identity JavaScript decides here, with no hook that a value could trap. */
export function testsOf(node: Syntax): { construct: string; operands: readonly Syntax[] } | undefined {
  const found = (
    construct: string,
    ...operands: (Syntax | null | undefined)[]
  ): ReturnType<typeof testsOf> => ({
    construct,
    operands: operands.filter(isSyntax).filter(({ type }) => type !== "SpreadElement"),
  });
  switch (node.type) {
    case "IfStatement":
      return found("`if`", node.test);
    case "ConditionalExpression":
      return found("`?:`", node.test);
    case "WhileStatement":
    case "DoWhileStatement":
    case "ForStatement":
      return found("loop condition", node.test);
    case "SwitchStatement":
      return found("`switch`", node.discriminant, ...node.cases.map(({ test }) => test));
    case "LogicalExpression":
      return node.operator === "??" ? undefined : found(`\`${node.operator}\``, node.left);
    case "UnaryExpression":
      return node.operator === "!" ? found("`!`", node.argument) : undefined;
    case "BinaryExpression": {
      const isTest = /^[=!]==?$/.test(node.operator) && !isNothing(node.left) && !isNothing(node.right);
      return isTest ? found("comparison", node.left, node.right) : undefined;
    }
    case "CallExpression": {
      if (isNamed(node.callee, "Boolean")) return found("`Boolean`", node.arguments[0]);
      const { object = node, name = "", args = [] } = methodOf(node) ?? {};
      const compares =
        ["includes", "indexOf", "lastIndexOf"].includes(name) || (name === "is" && isNamed(object, "Object"));
      return compares ? found("comparison", ...args) : undefined;
    }
    default:
      return undefined;
  }
}
