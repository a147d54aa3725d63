// The Poseidon digests that TypeScript and the circuits share. circuits/digests.circom has their twins.
import type { AccountState } from "./account.js";
import { fromLittleEndian, sha256, wordPair } from "./bytes.js";
import type { Field } from "./field.js";
import type { AccountId } from "./ids.js";
import { DATA_WORDS_MAX, HASH_WORDS_MAX } from "./limits.js";
import { poseidon } from "./poseidon.js";

/** The first input of each hash, so that no digest can stand in for one of another kind. */
export const DOMAIN = {
  nullifierKey: 1n,
  privateAccountId: 2n,
  privatePdaId: 3n,
  pdaOrigin: 4n,
  commitment: 5n,
  initNullifier: 6n,
  updateNullifier: 7n,
  nextNonce: 8n,
  account: 9n,
  link: 10n,
  frame: 11n,
  workingState: 12n,
  disclosure: 13n,
  programHash: 14n,
  programId: 15n,
  smallCode: 16n,
  largeCode: 17n,
  dummyCommitment: 18n,
} as const;

export function padWithZeros(values: readonly bigint[], length: number): bigint[] {
  return Array.from({ length }, (_, index) => values[index] ?? 0n);
}

let noWordsDigest: Field | undefined;

/** Of an account's data words or a call's argument words. */
export function wordsDigest(words: readonly bigint[]): Field {
  if (words.length > 0) return poseidon(padWithZeros(words, DATA_WORDS_MAX));
  noWordsDigest ??= wordsDigest([0n]);
  return noWordsDigest;
}

/** The first 31 bytes of the SHA-256, which always fit the field; zero for no blob. */
export function blobDigest(blob: Uint8Array): Field {
  return blob.length === 0 ? 0n : fromLittleEndian(sha256(blob).subarray(0, 31));
}

/** An account's state as the five values that circuits handle. */
export function stateFields({ owner, balance, data }: AccountState): [bigint, bigint, bigint, Field, Field] {
  return [...wordPair(owner), balance, wordsDigest(data.words), blobDigest(data.blob)];
}

export function accountDigest(id: AccountId, state: AccountState): Field {
  return poseidon([DOMAIN.account, ...wordPair(id), ...stateFields(state)]);
}

/** What the call proofs learn about one account of a private transaction. */
export interface LinkOpening {
  /** Zero for a public account, whose link the node computes. */
  readonly blind: Field;
  readonly before: Field;
  readonly after: Field;
  /** A private PDA's `pdaOrigin`, else zero. */
  readonly origin: Field;
  readonly isPrivate: boolean;
  readonly isAuthorized: boolean;
  readonly feeShare: bigint;
}

export function linkDigest(link: LinkOpening): Field {
  const flags = BigInt(link.isPrivate) + 2n * BigInt(link.isAuthorized);
  return poseidon([DOMAIN.link, link.blind, link.before, link.after, link.origin, flags, link.feeShare]);
}

/** A SHA-256 that a private call used. The circuit takes it on trust and the node recomputes it. */
export interface DisclosedHash {
  readonly input: readonly bigint[];
  readonly output: Uint8Array;
}

/** Adds hashes to the running digest of those disclosed so far, which starts at zero. */
export function disclosureDigest(hashes: readonly DisclosedHash[], earlier: Field = 0n): Field {
  return hashes.reduce(
    (digest, { input, output }) =>
      poseidon([
        DOMAIN.disclosure,
        digest,
        BigInt(input.length),
        ...padWithZeros(input, HASH_WORDS_MAX),
        ...wordPair(output),
      ]),
    earlier,
  );
}

/** The bytecode's `hash`. The length goes in too, so that trailing zeros matter. */
export function programHash(words: readonly bigint[]): Field {
  return poseidon([DOMAIN.programHash, BigInt(words.length), ...padWithZeros(words, HASH_WORDS_MAX)]);
}
