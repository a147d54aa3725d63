// Turns the trace into optimised terms, in the order that the author wrote it.
import { at } from "../../protocol/errors.js";
import type { Node, Scope, Trace } from "../trace.js";
import { lowerAssert } from "./asserts.js";
import { type Arm, armsOfNodes } from "./demand.js";
import { Graph, type Term } from "./graph.js";

export class Lowering {
  readonly graph: Graph;
  readonly #armsOf: (node: Node) => readonly Arm[];
  readonly #lowered = new Map<Node, readonly Term[]>();

  constructor(trace: Trace) {
    this.graph = new Graph(trace.site);
    this.#armsOf = armsOfNodes(trace);
    // What lies in an arm waits for its select, since its guard may have been written after it.
    for (const node of trace.nodes) if (this.#armsOf(node).length === 0) this.#terms(node);
    // What is left is the unused part of a record in an arm, whose arithmetic still counts there.
    for (const node of trace.nodes) this.#terms(node);
  }

  term(node: Node): Term {
    return this.graph.resolve(at(this.#terms(node), 0));
  }

  conditionsOf(scope: Scope): Term[] {
    return scope.conditions.map((condition) => this.term(condition));
  }

  #guardsOf(node: Node): Term[] {
    const arms = this.#armsOf(node).flatMap(({ condition, holds }) => [
      ...this.conditionsOf(condition.scope),
      holds ? this.term(condition) : this.graph.not(this.term(condition)),
    ]);
    return [...this.conditionsOf(node.scope), ...arms];
  }

  #terms(node: Node): readonly Term[] {
    let terms = this.#lowered.get(node);
    if (!terms) {
      terms = this.#lower(node);
      this.#lowered.set(node, terms);
    }
    return terms;
  }

  #lower(node: Node): Term[] {
    const { graph } = this;
    if (node.op === "half") return [at(this.#terms(at(node.args, 0)), Number(node.value))];
    const args = node.args.map((arg) => this.term(arg));
    const guards = (): Term[] => this.#guardsOf(node);
    if (args.length > 0) graph.site = node.site;
    switch (node.op) {
      case "constant":
      case "input":
        return [graph[node.op](node.value)];
      case "eq":
      case "lt":
        return [graph[node.op](at(args, 0), at(args, 1))];
      case "select":
      case "choose":
        return [graph.select(at(args, 0), at(args, 1), at(args, 2))];
      case "hash":
      case "sha256":
        return graph.hash(node.op, args, guards);
      case "assert":
        lowerAssert(graph, at(args, 0), guards(), node.message);
        return [];
      default:
        return [graph.arithmetic(node.op, at(args, 0), at(args, 1), guards)];
    }
  }
}
