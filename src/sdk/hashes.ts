// Hashes and seeds, in a program and as a client works them out.

import { currentTrace, fail, type Node } from "../compiler/trace.js";
import { describe, nodeOf } from "../compiler/traced.js";
import { pad, sha256 as sha256Bytes, utf8, wordPair, wordsToBytes } from "../protocol/bytes.js";
import { programHash } from "../protocol/digests.js";
import { NssaError } from "../protocol/errors.js";
import { fieldToBytes } from "../protocol/field.js";
import { type AccountId, type ProgramId, publicPda } from "../protocol/ids.js";
import { HASH_WORDS_MAX, WORD_MAX } from "../protocol/limits.js";
import type { HashOp } from "../vm/bytecode/shape.js";
import {
  Blob,
  Bool,
  type BoolLike,
  boolNode,
  Enum,
  Id,
  type IdLike,
  idNodes,
  type WordLike,
  wordNode,
} from "./values.js";

export type HashInput = WordLike | BoolLike | IdLike | Enum;
export type PlainHashInput = bigint | number | boolean | Uint8Array;

const tooMany = (count: number): string =>
  `A hash takes up to ${HASH_WORDS_MAX} words, and this has ${count}.`;

function inputNodes(value: HashInput): Node[] {
  if (value instanceof Id || value instanceof Uint8Array) return idNodes(value);
  if (value instanceof Bool || typeof value === "boolean") return [boolNode(value)];
  if (typeof value === "string" || (value as unknown) instanceof Blob)
    fail("A program cannot hash text or bytes.", { hint: 'Use `label("…")` for a constant, or a bytes32.' });
  return [value instanceof Enum ? nodeOf(value) : wordNode(value)];
}

function tracedHash(op: HashOp, values: readonly HashInput[]): Id {
  const trace = currentTrace();
  const words = values.flatMap(inputNodes);
  if (words.length > HASH_WORDS_MAX) fail(tooMany(words.length));
  const digest = trace.add(op, words);
  const whole = {};
  return new Id([0n, 1n].map((half) => trace.add("half", [digest], { value: half, whole })));
}

/** Poseidon. It is cheap to prove, and a private call reveals nothing of it. */
export function hash(...values: HashInput[]): Id {
  return tracedHash("hash", values);
}

/** SHA-256 of the words, 16 little-endian bytes each. A private call discloses its input and its output. */
export function sha256(...values: HashInput[]): Id {
  return tracedHash("sha256", values);
}

function plainWords(values: readonly PlainHashInput[]): bigint[] {
  const words = values.flatMap((value) => {
    if (value instanceof Uint8Array && value.length === 32) return wordPair(value);
    const integer =
      typeof value === "boolean" || Number.isSafeInteger(value) ? BigInt(value as number) : value;
    if (typeof integer === "bigint" && integer >= 0n && integer <= WORD_MAX) return [integer];
    throw new NssaError("bad-argument", `A hash takes words and 32-byte values, not ${describe(value)}.`);
  });
  if (words.length > HASH_WORDS_MAX) throw new NssaError("bad-argument", tooMany(words.length));
  return words;
}

/** What `hash` gives for these values. */
export function plainHash(...values: PlainHashInput[]): Uint8Array {
  return fieldToBytes(programHash(plainWords(values)));
}

/** What `sha256` gives for these values. */
export function plainSha256(...values: PlainHashInput[]): Uint8Array {
  return sha256Bytes(wordsToBytes(plainWords(values)));
}

/** Short text as 32 bytes, padded with zeros: a fixed seed, or a prefix that keeps hashes apart. */
export function label(text: string): Uint8Array {
  if (utf8(text).length > 32) fail(`A label has up to 32 bytes, and this has ${utf8(text).length}.`);
  return pad(text);
}

/** The id of a program's public PDA for a seed. */
export function pdaOf(program: { readonly id: ProgramId }, seed: Uint8Array): AccountId {
  if (seed.length !== 32) throw new NssaError("bad-argument", `A seed has 32 bytes, not ${seed.length}.`);
  return publicPda(program.id, seed);
}

export class PrivateSeed {
  constructor(readonly seed: IdLike) {}
}

/** Lets a private PDA stand for the seed. Anyone can make a fresh one, so never use it for shared state. */
export function privateSeed(seed: IdLike): PrivateSeed {
  return new PrivateSeed(seed);
}

export type Seed = IdLike | PrivateSeed;
