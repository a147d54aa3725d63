import { randomBytes } from "node:crypto";
import { SCALAR_MODULUS } from "../curve/bn254.js";
import { fromLittleEndian } from "../protocol/bytes.js";
import { type Field, reduceToField } from "../protocol/field.js";
import { WORD_BYTES } from "../protocol/limits.js";

/** A secret from 1 to r - 1. With 512 bits to reduce, the bias is too small to matter. */
export function randomScalar(): bigint {
  return (BigInt(`0x${randomBytes(64).toString("hex")}`) % (SCALAR_MODULUS - 1n)) + 1n;
}

export function randomField(): Field {
  return reduceToField(randomBytes(64));
}

export function randomWord(): bigint {
  return fromLittleEndian(randomBytes(WORD_BYTES));
}
