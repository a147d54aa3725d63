// Works out which operations matter only in one arm of a `select`, and so must not fail outside it.
import type { Node, Trace } from "../trace.js";

/** A select's condition, and whether it holds in the arm. */
export interface Arm {
  readonly condition: Node;
  readonly holds: boolean;
}

/**
 * For each node, the arms that every one of its uses lies in. It runs on the trace as written, before
 * equal operations are merged, so that optimising never changes when a call fails.
 */
export function armsOfNodes({ nodes, pinned }: Trace): (node: Node) => readonly Arm[] {
  const found = new Map<object, readonly Arm[]>();
  const armsOf = (node: Node): readonly Arm[] | undefined => found.get(node.whole ?? node);
  for (const node of pinned) found.set(node.whole ?? node, []);
  for (const user of nodes.toReversed()) {
    const around = armsOf(user) ?? [];
    const [condition] = user.args;
    user.args.forEach((used, place) => {
      const isArm = user.op === "select" && condition && place > 0;
      const here = isArm ? [...around, { condition, holds: place === 1 }] : around;
      const isHere = (arm: Arm): boolean =>
        here.some((other) => other.condition === arm.condition && other.holds === arm.holds);
      found.set(used.whole ?? used, armsOf(used)?.filter(isHere) ?? here);
    });
  }
  return (node) => armsOf(node) ?? [];
}
