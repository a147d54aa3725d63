// The `assert` step compares two words under a guard, so most conditions need no steps of their own.
import { at } from "../../protocol/errors.js";
import type { Graph, Term } from "./graph.js";

/** When all the guards hold, the term must be nonzero if `holds`, and else zero. */
interface Demand {
  readonly term: Term;
  readonly holds: boolean;
  readonly guards: readonly Term[];
}

export function lowerAssert(graph: Graph, condition: Term, scope: readonly Term[], message: string): void {
  const pending: Demand[] = [{ term: condition, holds: true, guards: scope }];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const demand = { ...next, term: graph.truth(next.term) };
    const parts = split(graph, demand);
    if (parts) pending.push(...parts.toReversed());
    else assertEqual(graph, sidesOf(graph, demand), demand.guards, message);
  }
  if (scope.length === 0 && condition.max === 1n) graph.learnEqual(condition, graph.one);
}

/** Simpler demands that together mean the same, if there are any. */
function split(graph: Graph, { term, holds, guards }: Demand): Demand[] | undefined {
  const passes = (constant: Term): boolean => (constant !== graph.zero) === holds;
  if (term.op === "constant") return passes(term) ? [] : undefined;
  const opposite = graph.negated(term);
  if (opposite) return [{ term: opposite, holds: !holds, guards }];
  const { guard, op, args } = term;
  if (!guard) return undefined;

  if (holds && (op === "eq" || op === "lt"))
    return [guard, graph[op](at(args, 0), at(args, 1))].map((part) => ({ term: part, holds, guards }));
  const fixed = op === "select" ? args.findIndex((arm) => arm.op === "constant") : -1;
  if (fixed < 0) return undefined;
  const [arm, isFirst] = [at(args, 1 - fixed), fixed === 1];
  if (passes(at(args, fixed)))
    return [{ term: arm, holds, guards: [...guards, isFirst ? guard : graph.not(guard)] }];
  return [
    { term: guard, holds: isFirst, guards },
    { term: arm, holds, guards },
  ];
}

function sidesOf(graph: Graph, { term, holds }: Demand): readonly Term[] {
  if (!holds) return [term, graph.zero];
  return term.op === "eq" ? term.args : [graph.lt(graph.zero, term), graph.one];
}

function assertEqual(graph: Graph, sides: readonly Term[], guards: readonly Term[], message: string): void {
  const [a, b] = sides.map((side) => graph.resolve(side)) as [Term, Term];
  if (a === b) return;
  // `select(c, x, y) == x` asks nothing unless c is false.
  for (const [picked, other] of [[a, b] as const, [b, a] as const]) {
    const same = picked.op === "select" ? picked.args.findIndex((arm) => graph.resolve(arm) === other) : -1;
    if (same < 0 || !picked.guard) continue;
    const guard = same === 0 ? graph.not(picked.guard) : picked.guard;
    assertEqual(graph, [at(picked.args, 1 - same), other], [...guards, guard], message);
    return;
  }
  graph.assertEqual(a, b, guards, message);
}
