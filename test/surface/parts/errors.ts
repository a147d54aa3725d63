// The refusals with their numbers, and the code of every NssaError that src/ makes.
import * as t from "@babel/types";
import { builtExport } from "../reading/built.js";
import { type Module, nodesIn, sourceModules } from "../reading/modules.js";
import { calleeOf, callsIn, declarationOf, type Site, StringReader } from "../reading/strings.js";

/** The forms that only pass on a code, which is listed where it is first raised. */
const PASSED_ON = [
  // Of an error that was caught, or that a worker, a child process or a node reported.
  /^(error|cause|reply|report|outcome|at\(refusals, 0\))\.code$/,
  // The compiler holds these to REFUSAL_CODES.
  /^\w+: RefusalCode$/,
  // Read back from the `error[code]` line in a node's log.
  /^\/.*error\\\[.*\/s\.exec\(\w+\)$/,
];

export function errorLines(): string[] {
  const modules = sourceModules(/^/);
  const refusals = Object.entries(builtExport<Record<string, number>>("REFUSAL_CODES"));
  // A refusal's code is one code, whichever class raises it.
  const codes = [
    ...refusals.map(([code]) => code),
    ...raisedCodes(modules),
    ...sourceModules(/instanceof NssaError/).flatMap(fallbackCodes),
  ];
  return [...codes, ...refusals.map(([code, number]) => `${code} is refusal ${number}`)];
}

export function raisedCodes(modules: readonly Module[]): string[] {
  const calls = callsIn(modules);
  const reader = new StringReader(calls, (text) => PASSED_ON.some((form) => form.test(text)));
  const made = calls.filter(({ node }) => t.isNewExpression(node) || t.isSuper(node.callee));
  return [
    ...made.filter((call) => takesCode(calleeOf(call))).flatMap((call) => reader.argument(call, 0)),
    ...modules.flatMap(codeFields).flatMap((field) => reader.strings(field)),
  ];
}

/** The values with which subclasses override `code`. */
function codeFields(module: Module): Site[] {
  if (!/override (readonly )?code\b/.test(module.text)) return [];
  return nodesIn(module.program).flatMap((node) =>
    t.isClassProperty(node) && t.isIdentifier(node.key, { name: "code" }) && node.value
      ? [{ module, node: node.value, ancestors: [] }]
      : [],
  );
}

/** NssaError, and the subclasses that keep its constructor. Any other's code is found in its `super`. */
function takesCode(type: Site | undefined): boolean {
  if (!type || !t.isClassDeclaration(type.node)) return false;
  const { id, body, superClass } = type.node;
  if (id?.name === "NssaError") return true;
  if (!superClass || body.body.some((member) => t.isClassMethod(member, { kind: "constructor" })))
    return false;
  return takesCode(declarationOf(type.module, superClass));
}

/** What is shown for an error without a code: `error instanceof NssaError ? error.code : "unexpected"`. */
function fallbackCodes({ program }: Module): string[] {
  return nodesIn(program).flatMap((node) => {
    if (!t.isConditionalExpression(node) || !t.isStringLiteral(node.alternate)) return [];
    const isOurs = t.isBinaryExpression(node.test) && t.isIdentifier(node.test.right, { name: "NssaError" });
    const isCode =
      t.isMemberExpression(node.consequent) && t.isIdentifier(node.consequent.property, { name: "code" });
    return isOurs && isCode ? [node.alternate.value] : [];
  });
}
