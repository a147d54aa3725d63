// A private address as text: Bech32m, whose checksum catches a slip in copying.
import { bech32m } from "@scure/base";
import { concatBytes, fromLittleEndian } from "./bytes.js";
import { FIELD_ORDER, type Field, fieldToBytes } from "./field.js";
import { isViewingPublicKey } from "./output.js";
import type { PrivateAddress } from "./private-account.js";

const ADDRESS_PREFIX = "nssa";
const TEXT_LENGTH_MAX = 180;

export function formatAddress({ npk, vpk }: PrivateAddress): string {
  return encodeKeys(ADDRESS_PREFIX, npk, vpk);
}

export function tryParseAddress(text: string): PrivateAddress | undefined {
  const parts = decodeKeys(ADDRESS_PREFIX, text);
  return parts && isViewingPublicKey(parts.key) ? { npk: parts.npk, vpk: parts.key } : undefined;
}

export function encodeKeys(prefix: string, npk: Field, key: Uint8Array): string {
  return bech32m.encode(prefix, bech32m.toWords(concatBytes(fieldToBytes(npk), key)), TEXT_LENGTH_MAX);
}

export function decodeKeys(prefix: string, text: string): { npk: Field; key: Uint8Array } | undefined {
  const decoded = bech32m.decodeUnsafe(text.replace(/\s/g, "").toLowerCase(), TEXT_LENGTH_MAX);
  const bytes = decoded && decoded.prefix === prefix ? bech32m.fromWordsUnsafe(decoded.words) : undefined;
  if (!bytes) return undefined;
  const npk = fromLittleEndian(bytes.subarray(0, 32));
  return npk < FIELD_ORDER ? { npk, key: bytes.slice(32) } : undefined;
}
