// The append-only Merkle tree of commitments. Only the roots of full subtrees are stored, so none ever
// changes. Leaves are added as transactions run, and hashed together at the end of the block.
import { field, u32 } from "../protocol/codec.js";
import type { Field } from "../protocol/field.js";
import { COMMITMENT_TREE_DEPTH } from "../protocol/limits.js";
import { emptyRoot, type MerklePath, merkleParent } from "../protocol/merkle.js";
import {
  commitmentKey,
  rootKey,
  TREE_HEAD_KEY,
  type TreeHead,
  treeHeadCodec,
  treeNodeKey,
} from "../protocol/state-keys.js";
import type { StateReader, StateView } from "../state/view.js";
import { required } from "./chain.js";

/** One short of full, so that a size fits a u32. */
export const COMMITMENTS_MAX = 2 ** COMMITMENT_TREE_DEPTH - 1;

const fullSubtrees = (size: number, level: number): number => Math.floor(size / 2 ** level);

export function readTreeHead(state: StateReader): TreeHead {
  const bytes = state.get(TREE_HEAD_KEY);
  return bytes ? treeHeadCodec.decode(bytes) : { root: emptyRoot(COMMITMENT_TREE_DEPTH), size: 0 };
}

export function readTreeNode(state: StateReader, level: number, index: number): Field {
  return field.decode(required(state, treeNodeKey(level, index)));
}

export function indexOfCommitment(state: StateReader, commitment: Field): number | undefined {
  const bytes = state.get(commitmentKey(commitment));
  return bytes && u32.decode(bytes);
}

/** Whether the tree had this root at the end of some block. */
export function isKnownRoot(state: StateReader, root: Field): boolean {
  return state.get(rootKey(root)) !== undefined;
}

export function addLeaf(state: StateView, index: number, commitment: Field): void {
  state.set(commitmentKey(commitment), u32.encode(index));
  state.set(treeNodeKey(0, index), field.encode(commitment));
}

/** Hashes the leaves added since the last head, which bring the tree to `size`, and records the new root. */
export function sealTree(state: StateView, size: number): void {
  const sealed = readTreeHead(state).size;
  if (size === sealed) return;
  for (let level = 1; level < COMMITMENT_TREE_DEPTH; level++) {
    for (let index = fullSubtrees(sealed, level); index < fullSubtrees(size, level); index++) {
      const left = readTreeNode(state, level - 1, 2 * index);
      const right = readTreeNode(state, level - 1, 2 * index + 1);
      state.set(treeNodeKey(level, index), field.encode(merkleParent(left, right)));
    }
  }
  const root = subtreeRoot(state, size, COMMITMENT_TREE_DEPTH, 0);
  state.set(rootKey(root), u32.encode(size));
  state.set(TREE_HEAD_KEY, treeHeadCodec.encode({ root, size }));
}

export function membershipPath(state: StateReader, index: number): MerklePath {
  const { size } = readTreeHead(state);
  const siblings = Array.from({ length: COMMITMENT_TREE_DEPTH }, (_, level) =>
    subtreeRoot(state, size, level, ((index >>> level) ^ 1) >>> 0),
  );
  return { index, siblings };
}

/** At each level at most one subtree is partly filled, so this hashes at most once a level. */
function subtreeRoot(state: StateReader, size: number, level: number, index: number): Field {
  if (index < fullSubtrees(size, level)) return readTreeNode(state, level, index);
  if (index * 2 ** level >= size) return emptyRoot(level);
  return merkleParent(
    subtreeRoot(state, size, level - 1, 2 * index),
    subtreeRoot(state, size, level - 1, 2 * index + 1),
  );
}
