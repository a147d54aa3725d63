import { sha256Binary } from "../../platform/hashes.js";
import { invariant } from "../../protocol/errors.js";
import type { Binary } from "../binary.js";
import type { StateReader } from "../view.js";
import { type Existence, encodeProof, type Step } from "./ics23.js";
import {
  EMPTY,
  EMPTY_NODE,
  goesRight,
  INNER,
  INNER_HEADER_BYTES,
  LEAF,
  LINK,
  type LoadRecord,
  leafKey,
  loadLinked,
  nodeEnd,
  nodeHash,
  ROOT_RECORD,
  recordKey,
} from "./nodes.js";

interface Node {
  readonly record: Buffer;
  readonly offset: number;
  readonly depth: number;
  /** Its first `depth` bits lead here. */
  readonly path: Binary;
}

interface Turn {
  readonly right: boolean;
  readonly sibling: Node;
}

/** An encoded ICS-23 `CommitmentProof`: of the key's leaf or, if it has none, of the leaves on either side. */
export function proveKey(load: LoadRecord, state: StateReader, key: Uint8Array): Uint8Array {
  const { end, turns } = descend(load, key);
  if (tagOf(end) === LEAF && keyOf(end).equals(key))
    return encodeProof({ exists: existence(load, state, key) });

  const neighbour = (side: "left" | "right"): Existence | undefined => {
    const onLeft = side === "left";
    const nearest =
      tagOf(end) === LEAF && sha256Binary(keyOf(end)) < sha256Binary(key) === onLeft
        ? end
        : turns.findLast(({ right, sibling }) => right === onLeft && tagOf(sibling) !== EMPTY)?.sibling;
    return nearest && existence(load, state, outermostKey(load, nearest, onLeft));
  };
  const [left, right] = [neighbour("left"), neighbour("right")];
  invariant(left || right, "an empty state has no proofs");
  return encodeProof({ absent: { key, left, right } });
}

function existence(load: LoadRecord, state: StateReader, key: Uint8Array): Existence {
  const value = state.get(key);
  invariant(value, "the tree has a leaf for a key with no value");
  const steps = descend(load, key).turns.map(
    ({ right, sibling }): Step => ({ right, sibling: nodeHash(sibling.record, sibling.offset) }),
  );
  return { key, value, steps: steps.reverse() };
}

function descend(load: LoadRecord, key: Uint8Array): { end: Node; turns: Turn[] } {
  const path = sha256Binary(key);
  const turns: Turn[] = [];
  let node: Node = { record: Buffer.from(load(ROOT_RECORD) ?? EMPTY_NODE), offset: 0, depth: 0, path };
  while (tagOf(node) === INNER || tagOf(node) === LINK) {
    const right = goesRight(path, node.depth);
    const [leftChild, rightChild] = children(load, node);
    turns.push({ right, sibling: right ? leftChild : rightChild });
    node = right ? rightChild : leftChild;
  }
  return { end: node, turns };
}

function outermostKey(load: LoadRecord, subtree: Node, rightmost: boolean): Uint8Array {
  let node = subtree;
  while (tagOf(node) !== LEAF) {
    const [left, right] = children(load, node);
    const [outer, inner] = rightmost ? [right, left] : [left, right];
    node = tagOf(outer) === EMPTY ? inner : outer;
  }
  return keyOf(node);
}

function children(load: LoadRecord, node: Node): [Node, Node] {
  invariant(tagOf(node) === INNER || tagOf(node) === LINK, "an inner node of the tree has no leaves");
  const linked = tagOf(node) === LINK;
  const record = linked ? Buffer.from(loadLinked(load, recordKey(node.path, node.depth))) : node.record;
  const offset = linked ? 0 : node.offset + INNER_HEADER_BYTES;
  const depth = node.depth + 1;
  return [
    { record, offset, depth, path: turned(node, false) },
    { record, offset: nodeEnd(record, offset), depth, path: turned(node, true) },
  ];
}

function turned({ path, depth }: Node, right: boolean): Binary {
  if (goesRight(path, depth) === right) return path;
  const index = depth >> 3;
  const flipped = String.fromCharCode(path.charCodeAt(index) ^ (0x80 >> (depth & 7)));
  return path.slice(0, index) + flipped + path.slice(index + 1);
}

function tagOf({ record, offset }: Node): number {
  return record.readUInt8(offset);
}

function keyOf({ record, offset }: Node): Buffer {
  return leafKey(record, offset);
}
