import { POSTING_BYTES, rowAt, termAt, viewOf, writePosting } from "./segment.js";
import { TERM_BITS } from "./terms.js";

const DIGIT_BITS = 13;

/** By term, keeping the order of equals. Terms are random, so their top two digits leave few out of place. */
export function sortPostings(postings: Uint8Array): Uint8Array {
  const sorted = sortByDigit(sortByDigit(postings, TERM_BITS - 2 * DIGIT_BITS), TERM_BITS - DIGIT_BITS);
  const view = viewOf(sorted);
  for (let index = 1; index < sorted.length / POSTING_BYTES; index++) {
    const term = termAt(view, index);
    let place = index;
    while (place > 0 && termAt(view, place - 1) > term) place--;
    if (place === index) continue;
    const row = rowAt(view, index);
    sorted.copyWithin((place + 1) * POSTING_BYTES, place * POSTING_BYTES, index * POSTING_BYTES);
    writePosting(view, place, term, row);
  }
  return sorted;
}

/** One pass of a radix sort. */
function sortByDigit(postings: Uint8Array, shift: number): Uint8Array {
  const sorted = new Uint8Array(postings.length);
  const [from, to, count] = [viewOf(postings), viewOf(sorted), postings.length / POSTING_BYTES];
  const [scale, mask] = [2 ** -shift, 2 ** DIGIT_BITS - 1];
  const digits = new Uint16Array(count);
  const next = new Uint32Array(mask + 2);
  for (let index = 0; index < count; index++) {
    const digit = (termAt(from, index) * scale) & mask;
    digits[index] = digit;
    (next[digit + 1] as number)++;
  }
  for (let digit = 1; digit <= mask; digit++) (next[digit] as number) += next[digit - 1] as number;
  for (let index = 0; index < count; index++)
    writePosting(to, (next[digits[index] as number] as number)++, termAt(from, index), rowAt(from, index));
  return sorted;
}
