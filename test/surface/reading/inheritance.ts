// The members of classes and interfaces, with those that they inherit.
import * as t from "@babel/types";
import { type Declaration, referent } from "./modules.js";
import {
  byKey,
  keyOf,
  type Member,
  parametersOf,
  type Scope,
  type Shape,
  shapeOf,
  withVariables,
} from "./type-shapes.js";

export const hasMembers = (node?: t.Node) => t.isClassDeclaration(node) || t.isTSInterfaceDeclaration(node);

function basesOf(node: t.ClassDeclaration | t.TSInterfaceDeclaration): t.TSExpressionWithTypeArguments[] {
  if (t.isTSInterfaceDeclaration(node)) return node.extends ?? [];
  if (!node.superClass) return [];
  const given = node.superTypeParameters as t.TSTypeParameterInstantiation | undefined;
  return [t.tsExpressionWithTypeArguments(node.superClass as t.Identifier, given)];
}

export const isHidden = (member: t.Node) =>
  t.isPrivate(member) ||
  ("accessibility" in member && ["private", "protected"].includes(member.accessibility ?? ""));
const isOfConstructor = (member: t.Node) =>
  t.isTSDeclareMethod(member, { kind: "constructor" }) || ("static" in member && member.static);

/** What an instance of a class or an interface has, inherited or not, and all that it extends. */
export function membersOf(
  { module, nodes }: Declaration,
  outer: Scope,
  given: Shape[] = [],
): { members: Member[]; bases: Member[] } {
  const parts = nodes.filter(hasMembers).flatMap((node) => {
    const scope = withVariables(
      { ...outer, module, variables: new Map() },
      parametersOf(node.typeParameters),
      given,
    );
    const body: t.Node[] = node.body.body;
    const own = body
      .filter((each) => !isHidden(each) && !isOfConstructor(each))
      .map((node) => ({ node, scope }));
    const overridden = byKey(own);
    const inherited = basesOf(node).map((base) => {
      const parent = referent(module, base.expression);
      const types = base.typeParameters?.params.map((type) => shapeOf(type, scope));
      const { members = [], bases = [] } = parent ? membersOf(parent, scope, types) : {};
      return {
        members: members.filter((member) => !overridden.has(keyOf(member.node, member.scope))),
        bases: [{ node: base, scope }, ...bases],
      };
    });
    return [{ members: own, bases: [] }, ...inherited];
  });
  return { members: parts.flatMap(({ members }) => members), bases: parts.flatMap(({ bases }) => bases) };
}
