// Every named type that the rest of the surface reaches, exported or not.
import * as t from "@babel/types";
import { hasMembers, membersOf } from "../reading/inheritance.js";
import { type Declaration, type Module, nodesIn, referent, textOf, unreadable } from "../reading/modules.js";
import {
  annotated,
  linesOf,
  memberLines,
  overloadLines,
  parametersOf,
  type Scope,
  shapeOf,
  typeParametersText,
  under,
  variantsOf,
  withVariables,
} from "../reading/type-shapes.js";
import { NAMESAKES, OPAQUE } from "../type-names.js";

function labelOf({ name, nodes }: Declaration): string {
  const has = (word: string) => nodes.flatMap(nodesIn).some((node) => t.isIdentifier(node, { name: word }));
  return NAMESAKES.find((namesake) => namesake.name === name && has(namesake.mentions))?.label ?? name;
}

/** A function's or a constant's lines. */
export function valueLines(place: string, { module, nodes }: Declaration, scope: Scope): string[] {
  const overloads = nodes.filter((node) => t.isTSDeclareFunction(node));
  if (overloads.length > 0) return under(place, overloadLines(overloads, scope));
  return nodes.flatMap((node) => {
    if (!t.isVariableDeclarator(node) || !t.isIdentifier(node.id)) return unreadable(module, node);
    if (node.init) return [`${place}: ${textOf(module, node.init)}`];
    return linesOf(place, annotated(node.id.typeAnnotation, scope));
  });
}

export class ReachedTypes {
  /** For each, whether it was reached as an input, as an output or as both. */
  readonly #reached = new Map<Declaration, Set<boolean>>();
  readonly #exported = new Set<Declaration>();

  scope(module: Module, isInput = false): Scope {
    return { module, isInput, variables: new Map(), reach: (...reached) => this.#reach(...reached) };
  }

  /** Notes a type that users can name, and gives its label. */
  export(declaration: Declaration): string {
    this.#exported.add(declaration);
    return labelOf(declaration);
  }

  /** Call it last, once the other parts have reached their types. */
  lines(): string[] {
    this.#followAll();
    for (const declaration of [...this.#exported].filter((each) => !this.#reached.has(each)))
      this.#reach(declaration, false);
    this.#followAll();
    this.#checkLabels();
    return [...this.#reached].flatMap(([declaration, ways]) => {
      // A type that users also get from the package may grow, so it keeps no `needs` line.
      const [lines = [], otherWay = lines] = [...ways].map((isInput) => this.#linesOf(declaration, isInput));
      return lines.filter((line) => otherWay.includes(line));
    });
  }

  #reach(declaration: Declaration, isInput: boolean): string {
    // Users never write an instance of a class themselves.
    const way = isInput && !t.isClassDeclaration(declaration.nodes[0]);
    this.#reached.set(declaration, (this.#reached.get(declaration) ?? new Set<boolean>()).add(way));
    return labelOf(declaration);
  }

  #followAll(): void {
    const count = () => [...this.#reached.values()].reduce((sum, ways) => sum + ways.size, 0);
    for (let before = -1; before !== count(); ) {
      before = count();
      for (const [declaration, ways] of this.#reached)
        for (const way of ways) this.#linesOf(declaration, way);
    }
  }

  #checkLabels(): void {
    const labels = [...this.#reached.keys()].map(labelOf);
    const shared = labels.filter((label, index) => labels.indexOf(label) !== index);
    if (shared.length > 0)
      throw new Error(`Types share these names: ${shared.join(", ")}. Add to NAMESAKES.`);
  }

  #linesOf(declaration: Declaration, isInput: boolean): string[] {
    const label = labelOf(declaration);
    if (Object.hasOwn(OPAQUE, label)) return [];
    const [node] = declaration.nodes;
    const outer = this.scope(declaration.module, isInput);
    if (!hasMembers(node) && !t.isTSTypeAliasDeclaration(node)) return valueLines(label, declaration, outer);

    const scope = withVariables(outer, parametersOf(node.typeParameters));
    const parameters = typeParametersText(node.typeParameters, scope);
    const heading = parameters ? [`${label} takes ${parameters}`] : [];
    if (hasMembers(node)) return [...heading, ...under(label, this.#instanceLines(declaration, scope))];
    if (!t.isTSUnionType(node.typeAnnotation))
      return [...heading, ...linesOf(label, shapeOf(node.typeAnnotation, scope))];
    const variants = variantsOf(node.typeAnnotation, scope);
    return [
      ...heading,
      ...variants.flatMap(({ text, details }) => under(label, [` may be ${text}`, ...details])),
    ];
  }

  #instanceLines(declaration: Declaration, scope: Scope): string[] {
    const { members, bases } = membersOf(declaration, scope);
    // An internal base is only a way to share members, and those are listed.
    const visible = bases.filter(({ node, scope }) => {
      const base = t.isTSExpressionWithTypeArguments(node) && referent(scope.module, node.expression);
      return !base || this.#exported.has(base) || !hasMembers(base.nodes[0]);
    });
    return [
      ...visible.flatMap(({ node, scope }) => {
        const { text, details } = shapeOf(node, scope);
        return [` extends ${text}`, ...details];
      }),
      ...memberLines(members, scope.isInput),
    ];
  }
}
