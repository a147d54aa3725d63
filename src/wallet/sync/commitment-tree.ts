import { type Codec, field, list, struct, u64 } from "../../protocol/codec.js";
import { invariant } from "../../protocol/errors.js";
import type { Field } from "../../protocol/field.js";
import { COMMITMENT_TREE_DEPTH } from "../../protocol/limits.js";
import { emptyRoot, type MerklePath, merkleParent } from "../../protocol/merkle.js";

const LEAVES = 2 ** COMMITMENT_TREE_DEPTH;
const LEVELS = Array.from({ length: COMMITMENT_TREE_DEPTH }, (_, level) => level);

/** The node `index` from the left, `level` above the leaves. The root is 1, and node n's children are 2n and 2n + 1. */
const positionOf = (level: number, index: number): number => LEAVES / 2 ** level + index;
const ancestorOf = (leaf: number, level: number): number => Math.floor(leaf / 2 ** level);
const siblingOf = (index: number): number => (index % 2 === 0 ? index + 1 : index - 1);

export interface StoredTree {
  readonly size: bigint;
  readonly nodes: readonly { readonly position: bigint; readonly hash: Field }[];
}

export const storedTreeCodec: Codec<StoredTree> = struct({
  size: u64,
  nodes: list(struct({ position: u64, hash: field }), LEAVES - 1, "tree nodes"),
});

/**
 * The chain's commitment tree, rebuilt leaf by leaf so that no request has to name a leaf. It costs one
 * hash for each leaf, and once pruned holds at most 32 nodes for its edge and 32 for each leaf that is kept.
 */
export class CommitmentTree {
  #size: number;
  /** Only nodes with every leaf below them filled, which never change again. */
  #full: Map<number, Field>;

  constructor({ size, nodes }: StoredTree = { size: 0n, nodes: [] }) {
    this.#size = Number(size);
    this.#full = new Map(nodes.map(({ position, hash }) => [Number(position), hash]));
  }

  get size(): number {
    return this.#size;
  }

  append(leaf: Field): void {
    let position = positionOf(0, this.#size++);
    let hash = leaf;
    this.#full.set(position, hash);
    while (position > 1 && position % 2 === 1) {
      hash = merkleParent(this.#fullNode(position - 1), hash);
      position = (position - 1) / 2;
      this.#full.set(position, hash);
    }
  }

  root(): Field {
    return this.#node(COMMITMENT_TREE_DEPTH, 0);
  }

  /** For a leaf that every `prune` since it was appended has kept. */
  path(leaf: number): MerklePath {
    return {
      index: leaf,
      siblings: LEVELS.map((level) => this.#node(level, siblingOf(ancestorOf(leaf, level)))),
    };
  }

  /** Forgets every node that neither the next leaf nor the paths of these leaves need. */
  prune(leaves: Iterable<number>): void {
    const kept = new Map<number, Field>();
    for (const leaf of [...leaves, this.#size]) {
      for (const level of LEVELS) {
        const position = positionOf(level, siblingOf(ancestorOf(leaf, level)));
        const hash = this.#full.get(position);
        if (hash !== undefined) kept.set(position, hash);
      }
    }
    this.#full = kept;
  }

  toStored(): StoredTree {
    const nodes = [...this.#full].map(([position, hash]) => ({ position: BigInt(position), hash }));
    return { size: BigInt(this.#size), nodes };
  }

  #node(level: number, index: number): Field {
    const width = 2 ** level;
    if (index * width >= this.#size) return emptyRoot(level);
    if ((index + 1) * width <= this.#size) return this.#fullNode(positionOf(level, index));
    return merkleParent(this.#node(level - 1, 2 * index), this.#node(level - 1, 2 * index + 1));
  }

  #fullNode(position: number): Field {
    const hash = this.#full.get(position);
    invariant(hash !== undefined, "the tree kept each node that it needs");
    return hash;
  }
}
