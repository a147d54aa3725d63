import { fromLittleEndian, toLittleEndian } from "./bytes.js";
import { WORD_MAX } from "./limits.js";

/** The order of BN254's scalar field, in which the circuits and Poseidon work. */
export const FIELD_ORDER = 21888242871839275222246405745257275088548364400416034343698204186575808495617n;

/** An integer from 0 to `FIELD_ORDER - 1`. */
export type Field = bigint;

export function fieldToBytes(value: Field): Uint8Array {
  return toLittleEndian(value, 32);
}

/** Reduces a hash or other uniform bytes. Ids are never reduced: they enter circuits as two words. */
export function reduceToField(bytes: Uint8Array): Field {
  return fromLittleEndian(bytes) % FIELD_ORDER;
}

export function fieldToWords(value: Field): [bigint, bigint] {
  return [value & WORD_MAX, value >> 128n];
}
