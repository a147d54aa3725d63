// What scripts depend on besides the commands: the Makefile's targets and the environment.
import { readFileSync } from "node:fs";
import * as t from "@babel/types";
import { packagePath } from "../../../src/system/paths.js";
import { nodesIn, sourceModules } from "../reading/modules.js";

export function makeLines(): string[] {
  const makefile = readFileSync(packagePath("Makefile"), "utf8");
  return [...makefile.matchAll(/^([a-z][\w-]*):(?!=)/gm)].map(([, target]) => `make ${target}`);
}

export function environmentLines(): string[] {
  return sourceModules(/process\.env|NSSA_/).flatMap(({ program }) => nodesIn(program).flatMap(variablesIn));
}

const isEnvironment = (node?: t.Node | null) => t.matchesPattern(node, "process.env");

function variablesIn(node: t.Node): string[] {
  if (
    t.isMemberExpression(node) &&
    !node.computed &&
    isEnvironment(node.object) &&
    t.isIdentifier(node.property)
  )
    return [node.property.name];
  if (t.isVariableDeclarator(node) && isEnvironment(node.init))
    return Object.keys(t.getBindingIdentifiers(node.id));
  // These reach `process.env[variable]` through an argument, a table or commander.
  const name = t.isStringLiteral(node)
    ? node.value
    : t.isObjectProperty(node) && t.isIdentifier(node.key)
      ? node.key.name
      : "";
  return /^NSSA_[A-Z_]+$/.test(name) ? [name] : [];
}
