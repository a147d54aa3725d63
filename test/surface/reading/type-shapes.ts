// A type as text in which no member shares a line with another, so that a new member is only a new line.
import * as t from "@babel/types";
import {
  type Declaration,
  exportsOf,
  importedModule,
  type Module,
  nodesIn,
  referent,
  textOf,
  unreadable,
} from "./modules.js";

export interface Shape {
  /** The type, with `{…}` for each object and `(…)` for each function in it. */
  readonly text: string;
  /** What those hold, each as the rest of a line that starts with the type's place. */
  readonly details: readonly string[];
}

export interface Scope {
  readonly module: Module;
  /** The type parameters in force, with what they stand for. */
  readonly variables: ReadonlyMap<string, Shape>;
  /** Whether users make values of the type, rather than get them. */
  readonly isInput: boolean;
  /** Notes that the surface depends on a declaration, and gives its name in the lines. */
  reach(declaration: Declaration, isInput: boolean): string;
}

export type Signature = t.TSDeclareFunction | t.TSDeclareMethod | t.TSMethodSignature | t.TSFunctionType;
type TypeParameters = t.ClassDeclaration["typeParameters"];

const plain = (text: string): Shape => ({ text, details: [] });
export const under = (place: string, lines: readonly string[]) => lines.map((line) => place + line);
export const linesOf = (place: string, { text, details }: Shape) => [
  `${place}: ${text}`,
  ...under(place, details),
];

/** All on one line, for where a type has no place of its own. */
const inline = ({ text, details }: Shape) =>
  details.length > 0 ? `${text} where [${details.toSorted().join("; ")}]` : text;

export const parametersOf = (list: TypeParameters) =>
  t.isTSTypeParameterDeclaration(list) ? list.params : [];

export function withVariables(
  scope: Scope,
  parameters: readonly t.TSTypeParameter[],
  given: Shape[] = [],
): Scope {
  const bound = parameters.map(({ name }, index) => [name, given[index] ?? plain(name)] as const);
  return { ...scope, variables: new Map([...scope.variables, ...bound]) };
}

export function typeParametersText(list: TypeParameters, scope: Scope): string {
  const each = parametersOf(list).map(({ name, constraint, default: fallback, const: isConst }) => {
    const after = (word: string, type?: t.TSType | null) =>
      type ? ` ${word} ${inline(shapeOf(type, scope))}` : "";
    return `${isConst ? "const " : ""}${name}${after("extends", constraint)}${after("=", fallback)}`;
  });
  return each.length > 0 ? `<${each.join(", ")}>` : "";
}

export function annotated(annotation: t.Node | null | undefined, scope: Scope): Shape {
  return t.isTSTypeAnnotation(annotation) ? shapeOf(annotation.typeAnnotation, scope) : plain("untyped");
}

/**
 * Arguments go by position, `$1` on, since their names bind nobody. The first line shows those that a call
 * needs: one more of them changes it, and an optional one does not.
 */
export function signatureLines(node: Signature, outer: Scope): string[] {
  const scope = withVariables(outer, parametersOf(node.typeParameters));
  const [parameters, returned] =
    "params" in node ? [node.params, node.returnType] : [node.parameters, node.typeAnnotation];
  const needed: string[] = [];
  const lines = parameters.flatMap((parameter, index) => {
    if (!("typeAnnotation" in parameter)) return unreadable(scope.module, parameter);
    const mark = t.isRestElement(parameter)
      ? "..."
      : "optional" in parameter && parameter.optional
        ? "?"
        : "";
    if (!mark) needed.push(`$${index + 1}`);
    const shape = annotated(parameter.typeAnnotation, { ...scope, isInput: !scope.isInput });
    return linesOf(`.$${index + 1}${mark}`, shape);
  });
  const call = `${typeParametersText(node.typeParameters, scope)}(${needed.join(", ")})`;
  if (!returned) return [call, ...lines];
  const { text, details } = annotated(returned, scope);
  return [`${call}: ${text}`, ...under("()", details), ...lines];
}

/** The first overload that fits is taken, so their order counts. */
export function overloadLines(overloads: readonly Signature[], scope: Scope): string[] {
  return overloads.flatMap((node, index) =>
    under(index > 0 ? `#${index + 1}` : "", signatureLines(node, scope)),
  );
}

export function keyOf(member: t.Node, scope: Scope): string {
  if (t.isTSIndexSignature(member)) return `[${annotated(member.parameters[0]?.typeAnnotation, scope).text}]`;
  if (!("key" in member)) return unreadable(scope.module, member);
  const key = textOf(scope.module, member.key);
  return "computed" in member && member.computed ? `[${key}]` : key;
}

const isOptional = (member: t.Node) => "optional" in member && member.optional === true;

export interface Member {
  readonly node: t.Node;
  readonly scope: Scope;
}

export function byKey(members: readonly Member[]): Map<string, Member[]> {
  const groups = new Map<string, Member[]>();
  for (const member of members) {
    const key = keyOf(member.node, member.scope);
    groups.set(key, [...(groups.get(key) ?? []), member]);
  }
  return groups;
}

export function memberLines(members: readonly Member[], isInput: boolean): string[] {
  const groups = [...byKey(members)];
  const lines = groups.flatMap(([key, group]) => {
    const { node, scope } = group[0]!;
    const place = `.${key}${isOptional(node) ? "?" : ""}`;
    const isMethod = t.isTSDeclareMethod(node) || t.isTSMethodSignature(node);
    if (isMethod && node.kind !== "get" && node.kind !== "set")
      return under(
        place,
        overloadLines(
          group.map((each) => each.node as Signature),
          scope,
        ),
      );
    return group.flatMap(({ node }) => propertyLines(place, node, scope));
  });
  // One more member that users must supply breaks them, so it has to change a line.
  const needed = groups.filter(([, [first]]) => !isOptional(first!.node)).map(([key]) => key);
  return isInput ? [...lines, ` needs ${needed.sort().join(", ") || "nothing"}`] : lines;
}

function propertyLines(place: string, node: t.Node, scope: Scope): string[] {
  if (t.isTSDeclareMethod(node))
    return node.kind === "get" ? linesOf(place, annotated(node.returnType, scope)) : [`${place} is writable`];
  if (!("typeAnnotation" in node) || !node.typeAnnotation) {
    const value = t.isClassProperty(node) && node.value ? node.value : unreadable(scope.module, node);
    return [`${place}: ${textOf(scope.module, value)}`];
  }
  const isReadonly = "readonly" in node && node.readonly;
  return linesOf(place, annotated(node.typeAnnotation, scope)).map((line, index) =>
    index === 0 && !isReadonly ? `${line} (writable)` : line,
  );
}

/** A union's members. Each one's details go under its tag, such as `[kind: "public"]`. */
export function variantsOf(union: t.TSUnionType, scope: Scope): Shape[] {
  const shapes = union.types.map((type) => shapeOf(type, scope));
  const isAlone = shapes.filter(({ details }) => details.length > 0).length < 2;
  return shapes.map(({ text, details }) => {
    const own = details.flatMap((line) => /^\.(\w+: .*?)(?: \(writable\))?$/.exec(line)?.[1] ?? []).sort();
    const literal = own.find((member) => /^\w+: ("[^"]*"|true|false)( \| "[^"]*")*$/.test(member));
    const tag = literal ?? (text === "{…}" ? own.map((member) => member.split(":")[0]).join(", ") : text);
    if (details.length === 0 || (isAlone && (!literal || literal.includes("|")))) return { text, details };
    return {
      text: text.replace("{…}", literal ? `{${literal}, …}` : "{…}"),
      details: under(`[${tag}]`, details),
    };
  });
}

function joined(shapes: readonly Shape[], separator: string): Shape {
  const texts = shapes.map(({ text }) => text).sort();
  return { text: texts.join(separator), details: shapes.flatMap(({ details }) => details) };
}

function applied(
  name: string,
  given: t.TSTypeParameterInstantiation | null | undefined,
  scope: Scope,
): Shape {
  if (!given) return plain(name);
  const shapes = given.params.map((type) => shapeOf(type, scope));
  return {
    text: `${name}<${shapes.map(({ text }) => text).join(", ")}>`,
    details: shapes.flatMap(({ details }, index) =>
      under(shapes.length > 1 ? `<${index + 1}>` : "", details),
    ),
  };
}

function named(name: t.Node, scope: Scope): string {
  const declaration = referent(scope.module, name);
  return declaration ? scope.reach(declaration, scope.isInput) : textOf(scope.module, name);
}

/** The type of `Keyring["labels"]`, which does not make the rest of Keyring public. */
function pickedMember({ objectType, indexType }: t.TSIndexedAccessType, scope: Scope): Shape | undefined {
  if (!t.isTSTypeReference(objectType) || objectType.typeParameters) return undefined;
  if (!t.isTSLiteralType(indexType) || !t.isStringLiteral(indexType.literal)) return undefined;
  const owner = referent(scope.module, objectType.typeName);
  const [node] = owner?.nodes ?? [];
  if (!owner || !t.isTSInterfaceDeclaration(node)) return undefined;
  const inner = { ...scope, module: owner.module, variables: new Map() };
  const name = indexType.literal.value;
  const member = node.body.body.find((each) => keyOf(each, inner) === name);
  return t.isTSPropertySignature(member) && !member.optional
    ? annotated(member.typeAnnotation, inner)
    : undefined;
}

function mappedText(type: t.TSMappedType, outer: Scope): string {
  const scope = withVariables(outer, [type.typeParameter]);
  const text = (part?: t.TSType | null) => (part ? inline(shapeOf(part, scope)) : "");
  const modifier = (sign: t.TSMappedType["readonly"], word: string) =>
    sign ? `${sign === "-" ? "-" : ""}${word}` : "";
  const key = `${type.typeParameter.name} in ${text(type.typeParameter.constraint)}`;
  const keys = `[${key}${type.nameType ? ` as ${text(type.nameType)}` : ""}]`;
  return `{ ${modifier(type.readonly, "readonly ")}${keys}${modifier(type.optional, "?")}: ${text(type.typeAnnotation)} }`;
}

function conditionalText(type: t.TSConditionalType, outer: Scope): string {
  const inferred = nodesIn(type.extendsType).flatMap((node) =>
    t.isTSInferType(node) ? [node.typeParameter] : [],
  );
  const text = (part: t.TSType) => inline(shapeOf(part, withVariables(outer, inferred)));
  return `${text(type.checkType)} extends ${text(type.extendsType)} ? ${text(type.trueType)} : ${text(type.falseType)}`;
}

export function shapeOf(type: t.Node, scope: Scope): Shape {
  const text = (part: t.Node) => inline(shapeOf(part, scope));
  const wrapped = (before: string, part: t.Node, after = "", place = ""): Shape => {
    const inner = shapeOf(part, scope);
    return { text: before + inner.text + after, details: under(place, inner.details) };
  };
  switch (type.type) {
    case "TSTypeLiteral": {
      const members = type.members.map((node) => ({ node, scope }));
      return { text: "{…}", details: memberLines(members, scope.isInput) };
    }
    case "TSFunctionType":
      return { text: "(…)", details: signatureLines(type, scope) };
    case "TSUnionType":
      return joined(variantsOf(type, scope), " | ");
    case "TSIntersectionType":
      return joined(
        type.types.map((part) => shapeOf(part, scope)),
        " & ",
      );
    case "TSTypeReference": {
      const variable = t.isIdentifier(type.typeName) && scope.variables.get(type.typeName.name);
      return variable || applied(named(type.typeName, scope), type.typeParameters, scope);
    }
    case "TSExpressionWithTypeArguments":
      return applied(named(type.expression, scope), type.typeParameters, scope);
    case "TSImportType": {
      const from = importedModule(scope.module, type.argument.value);
      const found = from && t.isIdentifier(type.qualifier) && exportsOf(from).get(type.qualifier.name);
      if (!found) return unreadable(scope.module, type);
      return applied(scope.reach(found.declaration, scope.isInput), type.typeParameters, scope);
    }
    case "TSTypeQuery":
      return plain(
        `typeof ${t.isTSImportType(type.exprName) ? text(type.exprName) : named(type.exprName, scope)}`,
      );
    case "TSIndexedAccessType":
      return pickedMember(type, scope) ?? wrapped("", type.objectType, `[${text(type.indexType)}]`);
    case "TSArrayType":
      return wrapped("", type.elementType, "[]", "[]");
    case "TSParenthesizedType":
      return t.isTSFunctionType(type.typeAnnotation)
        ? wrapped("", type.typeAnnotation)
        : wrapped("(", type.typeAnnotation, ")");
    case "TSTypeOperator":
      return wrapped(`${type.operator} `, type.typeAnnotation);
    case "TSRestType":
      return wrapped("...", type.typeAnnotation);
    case "TSOptionalType":
      return wrapped("", type.typeAnnotation, "?");
    case "TSNamedTupleMember":
      return wrapped("", type.elementType, type.optional ? "?" : "");
    case "TSTupleType":
      return plain(`[${type.elementTypes.map(text).join(", ")}]`);
    case "TSTypePredicate": {
      const narrowed = type.typeAnnotation ? ` is ${inline(annotated(type.typeAnnotation, scope))}` : "";
      return plain(`${type.asserts ? "asserts " : ""}${textOf(scope.module, type.parameterName)}${narrowed}`);
    }
    case "TSMappedType":
      return plain(mappedText(type, scope));
    case "TSConditionalType":
      return plain(conditionalText(type, scope));
    case "TSLiteralType": {
      if (!t.isTemplateLiteral(type.literal)) return plain(textOf(scope.module, type));
      const holes = type.literal.expressions.map((hole) => `\${${text(hole)}}`);
      return plain(
        `\`${type.literal.quasis.map(({ value }, index) => value.raw + (holes[index] ?? "")).join("")}\``,
      );
    }
    case "TSInferType":
    case "TSThisType":
      return plain(textOf(scope.module, type));
    default:
      return type.type.endsWith("Keyword")
        ? plain(textOf(scope.module, type))
        : unreadable(scope.module, type);
  }
}
