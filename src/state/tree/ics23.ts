import { equalBytes } from "@noble/curves/utils.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { concatBytes } from "@noble/hashes/utils.js";
import protobuf from "protobufjs/minimal.js";

/** ICS-23 proofs under its `SmtSpec`. This module does no I/O, so a client can import it. */
export const PROOF_TYPE = "ics23:smt";

/** One level of a path, from the leaf up. `right` says that the path is the right child there. */
export interface Step {
  readonly right: boolean;
  readonly sibling: Uint8Array;
}

export interface Existence {
  readonly key: Uint8Array;
  readonly value: Uint8Array;
  readonly steps: readonly Step[];
}

interface Absence {
  readonly key: Uint8Array;
  readonly left: Existence | undefined;
  readonly right: Existence | undefined;
}

export type Proof = { readonly exists: Existence } | { readonly absent: Absence };

export interface ProofClaim {
  /** The app hash after the height that was read, which is in the header of the next block. */
  readonly root: Uint8Array;
  readonly key: Uint8Array;
  /** `undefined` claims that the key is absent. */
  readonly value: Uint8Array | undefined;
  /** An encoded `CommitmentProof`: the `data` of a query's proof op. */
  readonly proof: Uint8Array;
}

const HASH_BYTES = 32;
const DEPTH_MAX = 256;
const LEAF_PREFIX = Uint8Array.of(0);
const INNER_PREFIX = Uint8Array.of(1);
const NOTHING = new Uint8Array(0);
// `hash: SHA256`, and for a leaf also `prehash_key` and `prehash_value: SHA256` and `prefix: 0x00`.
const INNER_OP_HEAD = Uint8Array.of(0x08, 1);
const LEAF_OP = Uint8Array.of(0x08, 1, 0x10, 1, 0x18, 1, 0x2a, 1, 0);
const LENGTH_DELIMITED = 2;

/** Whether `proof` shows that `key` has `value` under `root`. A malformed proof is false, never a throw. */
export function verifyProof({ root, key, value, proof }: ProofClaim): boolean {
  const decoded = decodeProof(proof);
  if (!decoded) return false;
  if ("exists" in decoded) {
    const { exists } = decoded;
    return !!value && equalBytes(exists.key, key) && equalBytes(exists.value, value) && leadsTo(root, exists);
  }
  const { left, right } = decoded.absent;
  if (value || !equalBytes(decoded.absent.key, key)) return false;
  if (left && !(leadsTo(root, left) && sortsBefore(left.key, key))) return false;
  if (right && !(leadsTo(root, right) && sortsBefore(key, right.key))) return false;
  if (left && right) return areNeighbours(left.steps, right.steps);
  if (left) return isOutermost(left.steps, true);
  return right !== undefined && isOutermost(right.steps, false);
}

function leadsTo(root: Uint8Array, { key, value, steps }: Existence): boolean {
  if (key.length === 0 || value.length === 0) return false;
  let hash = sha256(concatBytes(LEAF_PREFIX, sha256(key), sha256(value)));
  for (const { right, sibling } of steps)
    hash = sha256(
      right ? concatBytes(INNER_PREFIX, sibling, hash) : concatBytes(INNER_PREFIX, hash, sibling),
    );
  return equalBytes(hash, root);
}

function sortsBefore(first: Uint8Array, second: Uint8Array): boolean {
  return Buffer.compare(sha256(first), sha256(second)) < 0;
}

function isOutermost(steps: readonly Step[], rightmost: boolean): boolean {
  return steps.every(({ right, sibling }) => right === rightmost || sibling.every((byte) => byte === 0));
}

/** Below the level where the two paths part, each must keep as close to the other as there are leaves. */
function areNeighbours(left: readonly Step[], right: readonly Step[]): boolean {
  for (let level = 1; ; level++) {
    const [leftStep, rightStep] = [left.at(-level), right.at(-level)];
    if (!leftStep || !rightStep) return false;
    if (leftStep.right === rightStep.right) continue;
    return (
      rightStep.right &&
      isOutermost(left.slice(0, -level), true) &&
      isOutermost(right.slice(0, -level), false)
    );
  }
}

export function encodeProof(proof: Proof): Uint8Array {
  if ("exists" in proof) return field(1, encodeExistence(proof.exists));
  const { key, left, right } = proof.absent;
  const side = (leaf: Existence | undefined): Uint8Array => (leaf ? encodeExistence(leaf) : NOTHING);
  return field(2, concatBytes(field(1, key), field(2, side(left)), field(3, side(right))));
}

function encodeExistence({ key, value, steps }: Existence): Uint8Array {
  const innerOps = steps.map(({ right, sibling }) =>
    right
      ? concatBytes(INNER_OP_HEAD, field(2, concatBytes(INNER_PREFIX, sibling)))
      : concatBytes(INNER_OP_HEAD, field(2, INNER_PREFIX), field(3, sibling)),
  );
  return concatBytes(
    field(1, key),
    field(2, value),
    field(3, LEAF_OP),
    ...innerOps.map((op) => field(4, op)),
  );
}

function field(id: number, bytes: Uint8Array): Uint8Array {
  if (bytes.length === 0) return NOTHING;
  return protobuf.Writer.create()
    .uint32((id << 3) | LENGTH_DELIMITED)
    .bytes(bytes)
    .finish();
}

/** Takes only the bytes that `encodeProof` would write, which pins every hash, prefix and length. */
export function decodeProof(bytes: Uint8Array): Proof | undefined {
  try {
    const [, exists, absent] = fieldsOf(bytes);
    const proof = exists?.[0]
      ? { exists: decodeExistence(exists[0]) }
      : { absent: decodeAbsence(absent?.[0]) };
    return equalBytes(encodeProof(proof), bytes) ? proof : undefined;
  } catch {
    return undefined;
  }
}

function decodeAbsence(bytes: Uint8Array = NOTHING): Absence {
  const [, key, left, right] = fieldsOf(bytes);
  return {
    key: key?.[0] ?? NOTHING,
    left: left?.[0] && decodeExistence(left[0]),
    right: right?.[0] && decodeExistence(right[0]),
  };
}

function decodeExistence(bytes: Uint8Array): Existence {
  const [, key, value, , innerOps = []] = fieldsOf(bytes);
  const steps = innerOps.map((op): Step => {
    const [, , prefix, suffix] = fieldsOf(op.subarray(INNER_OP_HEAD.length));
    const sibling = suffix?.[0] ?? prefix?.[0]?.subarray(INNER_PREFIX.length);
    if (sibling?.length !== HASH_BYTES) throw new Error("A sibling is not a hash.");
    return { right: !suffix, sibling };
  });
  return { key: key?.[0] ?? NOTHING, value: value?.[0] ?? NOTHING, steps };
}

/** The values of a message's fields 1 to 4, by number. All of them must be length-delimited. */
function fieldsOf(bytes: Uint8Array): (Uint8Array[] | undefined)[] {
  const reader = protobuf.Reader.create(bytes);
  const fields: (Uint8Array[] | undefined)[] = [];
  while (reader.pos < reader.len) {
    const tag = reader.uint32();
    const id = tag >>> 3;
    if ((tag & 7) !== LENGTH_DELIMITED || id > 4) throw new Error("A field is unknown.");
    fields[id] ??= [];
    if (fields[id].push(reader.bytes()) > DEPTH_MAX) throw new Error("A path is too long.");
  }
  return fields;
}
