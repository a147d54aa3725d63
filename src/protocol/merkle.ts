import { at } from "./errors.js";
import type { Field } from "./field.js";
import { poseidon } from "./poseidon.js";

/** Where a commitment is in the tree: its index, and one sibling for each level from the leaves up. */
export interface MerklePath {
  readonly index: number;
  readonly siblings: readonly Field[];
}

export function merkleParent(left: Field, right: Field): Field {
  return poseidon([left, right]);
}

const emptyRoots: Field[] = [0n];

/** The root of a subtree of this height that has no commitment in it. An empty leaf is zero. */
export function emptyRoot(height: number): Field {
  while (emptyRoots.length <= height) {
    const below = at(emptyRoots, emptyRoots.length - 1);
    emptyRoots.push(merkleParent(below, below));
  }
  return at(emptyRoots, height);
}

export function rootOfPath(leaf: Field, { index, siblings }: MerklePath): Field {
  return siblings.reduce(
    (node, sibling, level) =>
      (index >>> level) & 1 ? merkleParent(sibling, node) : merkleParent(node, sibling),
    leaf,
  );
}
