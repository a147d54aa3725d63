// For a body that was imported without instrumenting: reads its text, and refuses what is plainly a mistake.
// It sees only the body itself, and only the values that can be followed from its parameters by name.
import type * as t from "@babel/types";
import { at } from "../../protocol/errors.js";
import { quote } from "../../protocol/text.js";
import { refuseJavaScript } from "../traced.js";
import { namesAssignedBy, namesIn, ownerOf } from "./bindings.js";
import { refuseReassignment } from "./guards.js";
import { bare, isFunction, methodOf, parseSource, type Syntax, testsOf, walk } from "./syntax.js";

/** A record's members are traced values. */
type Kind = "accounts" | "account" | "record" | "traced";

const WORTH_PARSING = /\b(if|for|while|switch)\s*\(|\b(let|var|Boolean)\b|==|[?!]|&&|\|\|/;
const ACCOUNT_RESULTS: ReadonlyMap<string, Kind> = new Map([
  ...["id", "owner", "balance", "isBlank", "isAuthorized", "holds()", "isOwnedBy()"].map(
    (name) => [name, "traced"] as const,
  ),
  ...["read()", "readOr()"].map((name) => [name, "record"] as const),
]);
/** A bundler may have turned `when(` into `(0, sdk.when)(`. */
const BRANCHING_CALLEE = /(\bwhen\)?|\.otherwise|\.match)$/;

function memberKind(of: Kind | undefined, name: string): Kind | undefined {
  if (of === "account") return ACCOUNT_RESULTS.get(name);
  if (of === "traced") return name.endsWith("()") || name === "low" || name === "high" ? "traced" : undefined;
  if (of === undefined || name.endsWith("()")) return undefined;
  return of === "accounts" ? "account" : "traced";
}

function parseBody(source: string): t.Function | undefined {
  try {
    const [statement] = parseSource(source, false).body;
    const body = statement?.type === "ExpressionStatement" ? bare(statement.expression) : undefined;
    return body && isFunction(body) ? body : undefined;
  } catch {
    // The text of a method, or of a bound function, is no expression.
    return undefined;
  }
}

/** What each variable holds. A name that is declared twice, or is assigned to, is left unknown. */
function followValues(body: t.Function): (node: Syntax) => Kind | undefined {
  const kinds = new Map<string, Kind | undefined>();
  const kindOf = (given: Syntax): Kind | undefined => {
    const node = bare(given);
    const method = methodOf(node);
    if (method) return memberKind(kindOf(method.object), `${method.name}()`);
    if (node.type === "MemberExpression" && !node.computed && node.property.type === "Identifier")
      return memberKind(kindOf(node.object), node.property.name);
    return node.type === "Identifier" ? kinds.get(node.name) : undefined;
  };
  const bind = (pattern: Syntax, kind: Kind | undefined): void => {
    if (pattern.type === "Identifier") kinds.set(pattern.name, kinds.has(pattern.name) ? undefined : kind);
    else if (pattern.type !== "ObjectPattern")
      for (const name of namesIn(pattern)) kinds.set(name, undefined);
    else {
      for (const part of pattern.properties) {
        const key = part.type === "ObjectProperty" && !part.computed ? namesIn(part.key)[0] : undefined;
        bind(part.type === "ObjectProperty" ? part.value : part, key ? memberKind(kind, key) : undefined);
      }
    }
  };
  walk(body, (node) => {
    const given: Kind[] = node === body ? ["accounts", "record"] : [];
    if (isFunction(node)) for (const [place, pattern] of node.params.entries()) bind(pattern, given[place]);
    if (node.type === "VariableDeclarator") bind(node.id, node.init ? kindOf(node.init) : undefined);
    for (const name of namesAssignedBy(node)) kinds.set(name, undefined);
  });
  return kindOf;
}

export function checkPlainBody(given: unknown, site: Error): void {
  const source = `(${String(given)})`;
  if (source.includes("__nssa") || !WORTH_PARSING.test(source)) return;
  const body = parseBody(source);
  if (!body) return;
  const kindOf = followValues(body);
  const textOf = (node: Syntax): string => source.slice(node.start ?? 0, node.end ?? 0);

  walk(body, (node, around) => {
    const { construct = "", operands = [] } = testsOf(node) ?? {};
    const tested = operands.find((operand) => kindOf(operand) === "traced");
    if (tested) refuseJavaScript(construct, site, quote(textOf(tested)));

    const branching = around.findLastIndex(
      (outer, place) =>
        outer.type === "CallExpression" &&
        BRANCHING_CALLEE.test(textOf(outer.callee)) &&
        (around[place + 1] ?? node) !== outer.callee &&
        around.slice(place).some(isFunction),
    );
    const outside =
      branching < 0 ? [] : namesAssignedBy(node).filter((name) => ownerOf(name, around) < branching);
    if (outside.length > 0) refuseReassignment(at(outside, 0), site);
  });
}
