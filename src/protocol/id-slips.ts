// A bare id has no checksum, and many a slip in copying one gives another valid id, which nobody has a key to.
import { equalBytes, toHex } from "./bytes.js";
import { type AccountId, BASE58_ALPHABET, formatId, tryParseId } from "./ids.js";

/** The most characters in a row that may be wrong, lost or added. Unrelated ids never come this close. */
const SLIP_LENGTH_MAX = 4;

/** Whether it is short enough to be another id without its last character, as about one in 58 is. */
export function mayBeCutOff(id: AccountId): boolean {
  return tryParseId(`${formatId(id)}1`) !== undefined;
}

/** The ids that become this one when they lose their last character. */
export function completionsOf(id: AccountId): AccountId[] {
  const text = formatId(id);
  return [...BASE58_ALPHABET].flatMap((last) => tryParseId(text + last)?.id ?? []);
}

/** Whether one reads as a miscopy of the other, in base58 or in hex. */
export function isSlipOf(a: AccountId, b: AccountId): boolean {
  return !equalBytes(a, b) && (isNear(formatId(a), formatId(b)) || isNear(toHex(a), toHex(b)));
}

function isNear(a: string, b: string): boolean {
  const shorter = Math.min(a.length, b.length);
  let [start, end] = [0, 0];
  while (start < shorter && a[start] === b[start]) start++;
  while (start + end < shorter && a.at(-1 - end) === b.at(-1 - end)) end++;
  return Math.max(a.length, b.length) - start - end <= SLIP_LENGTH_MAX;
}
