// The strings that an expression can be, followed through conditions, tables and the callers of functions.
import * as t from "@babel/types";
import { lookUp, type Module, referent, textOf, unreadable } from "./modules.js";

/** A node, with those that hold it from the outermost in. */
export interface Site<Node extends t.Node = t.Node> {
  readonly module: Module;
  readonly node: Node;
  readonly ancestors: readonly t.Node[];
}

export type Call = Site<t.CallExpression | t.NewExpression>;

export function callsIn(modules: readonly Module[]): Call[] {
  const calls: Call[] = [];
  for (const module of modules) {
    t.traverse(module.program, (node, above) => {
      if (t.isCallExpression(node) || t.isNewExpression(node))
        calls.push({ module, node, ancestors: above.map((ancestor) => ancestor.node) });
    });
  }
  return calls;
}

/** The function or the class that a call runs, if it is declared at the top of a module. */
export function calleeOf({ module, node, ancestors }: Call): Site | undefined {
  const name = t.isSuper(node.callee)
    ? ancestors.findLast((each) => t.isClass(each))?.superClass
    : node.callee;
  return name ? declarationOf(module, name) : undefined;
}

export function declarationOf(from: Module, name: t.Node): Site | undefined {
  const found = referent(from, name);
  return found && { module: found.module, node: found.nodes.at(-1)!, ancestors: [] };
}

export class StringReader {
  readonly #calls: readonly Call[];
  readonly #isKnown: (text: string) => boolean;

  /** `isKnown` says, of an expression or a parameter, that it brings no strings of its own. */
  constructor(calls: readonly Call[], isKnown: (text: string) => boolean = () => false) {
    this.#calls = calls;
    this.#isKnown = isKnown;
  }

  argument(call: Call, position: number): string[] {
    return this.strings({
      ...call,
      node: call.node.arguments[position] ?? unreadable(call.module, call.node),
    });
  }

  strings(site: Site): string[] {
    return this.#values(site).flatMap((value) => {
      const { module, node } = value;
      if (t.isStringLiteral(node)) return [node.value];
      if (!t.isTemplateLiteral(node)) return unreadable(module, node);
      return node.expressions.reduce(
        (starts, hole, index) => {
          const fillings = this.strings({ ...value, node: hole });
          if (fillings.length === 0) unreadable(module, node);
          return starts.flatMap((start) =>
            fillings.map((it) => start + it + node.quasis[index + 1]!.value.raw),
          );
        },
        [node.quasis[0]!.value.raw],
      );
    });
  }

  /** The expressions that one may come down to. */
  #values(site: Site): Site[] {
    const { module, node } = site;
    const of = (...nodes: t.Node[]) => nodes.flatMap((each) => this.#values({ ...site, node: each }));
    if (this.#isKnown(textOf(module, node))) return [];
    if (t.isConditionalExpression(node)) return of(node.consequent, node.alternate);
    if (t.isLogicalExpression(node)) return of(node.left, node.right);
    if (t.isTSAsExpression(node) || t.isTSSatisfiesExpression(node)) return of(node.expression);
    if (t.isIdentifier(node)) return this.#variable(site, node.name);
    if (!t.isMemberExpression(node)) return [site];
    if (t.isPrivateName(node.property)) return assignedTo(site).flatMap((value) => this.#values(value));
    if (!node.computed) return [site];
    return of(node.object).flatMap((table) => {
      if (!t.isObjectExpression(table.node)) return unreadable(module, node);
      return table.node.properties.flatMap((row) =>
        this.#values({ ...table, node: t.isObjectProperty(row) ? row.value : row }),
      );
    });
  }

  #variable(site: Site, name: string): Site[] {
    const binds = (pattern: t.Node) => Object.hasOwn(t.getBindingIdentifiers(pattern), name);
    for (const [depth, holder] of [...site.ancestors.entries()].reverse()) {
      const around = { ...site, ancestors: site.ancestors.slice(0, depth + 1) };
      if (t.isFunction(holder) && holder.params.some(binds))
        return this.#parameter(around, holder, holder.params.findIndex(binds));
      const declarations = t.isBlock(holder)
        ? holder.body.filter((each) => t.isVariableDeclaration(each))
        : [];
      const declaration = declarations.find(binds);
      if (!declaration) continue;
      if (declaration.kind !== "const") return unreadable(site.module, declaration);
      return this.#constant({ ...around, node: declaration.declarations.find(binds)! }, binds);
    }
    const { module, nodes } = lookUp(site.module, name) ?? unreadable(site.module, site.node);
    return this.#constant({ module, node: nodes[0]!, ancestors: [module.program] }, () => true);
  }

  #constant(site: Site, binds: (pattern: t.Node) => boolean): Site[] {
    const { module, node } = site;
    if (!t.isVariableDeclarator(node) || !node.init) return unreadable(module, node);
    const values = this.#values({ ...site, node: node.init });
    if (t.isIdentifier(node.id)) return values;
    if (!t.isArrayPattern(node.id)) return unreadable(module, node);
    const index = node.id.elements.findIndex((element) => element && binds(element));
    const items = values.flatMap((list) => {
      const item = t.isArrayExpression(list.node)
        ? list.node.elements[index]
        : unreadable(list.module, list.node);
      return item ? this.#values({ ...list, node: item }) : [];
    });
    return [...items, ...this.#defaultOf(site, node.id.elements[index]!)];
  }

  #parameter(site: Site, holder: t.Function, position: number): Site[] {
    const parameter = holder.params[position]!;
    if (this.#isKnown(textOf(site.module, parameter))) return [];
    const owners = [holder, site.ancestors.at(t.isClassMethod(holder, { kind: "constructor" }) ? -3 : -2)];
    const callers = this.#calls.filter((call) => {
      const callee = calleeOf(call);
      return callee !== undefined && owners.includes(callee.node);
    });
    const isPlain = t.isIdentifier(t.isAssignmentPattern(parameter) ? parameter.left : parameter);
    if (callers.length === 0 || !isPlain) return unreadable(site.module, parameter);
    const passed = callers.flatMap((call) => {
      const node = call.node.arguments[position];
      return node ? this.#values({ ...call, node }) : [];
    });
    return [...passed, ...this.#defaultOf(site, parameter)];
  }

  #defaultOf(site: Site, pattern: t.Node): Site[] {
    return t.isAssignmentPattern(pattern) ? this.#values({ ...site, node: pattern.right }) : [];
  }
}

/** What the methods of a class assign to one of its private fields. */
function assignedTo(site: Site): Site[] {
  const { module, node, ancestors } = site;
  const depth = ancestors.findLastIndex((each) => t.isClassBody(each));
  const assigned: Site[] = [];
  t.traverse(ancestors[depth]!, (each, above) => {
    if (!t.isAssignmentExpression(each) || textOf(module, each.left) !== textOf(module, node)) return;
    assigned.push({
      module,
      node: each.right,
      ancestors: [...ancestors.slice(0, depth), ...above.map(({ node }) => node)],
    });
  });
  return assigned.length > 0 ? assigned : unreadable(module, node);
}
