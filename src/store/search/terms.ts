// What the index files a transaction under. Each filter that it matches is one term, so no search intersects lists.
import { type EventAttributes, filterAttributes, TX_EVENT, type TxFilter } from "../../protocol/events.js";

/**
 * A hash of a filter, of 52 bits so that it fits a number. Clients check each match against its events, so a
 * collision could only make a total too high.
 */
export type Term = number;

export const TERM_BITS = 52;
const TERM_RANGE = 2 ** TERM_BITS;
/** Of the empty filter, which every transaction matches. */
export const ANY: Term = 0;

/** Two random 32-bit numbers of an index's own, so that nobody can pick an id whose term is another's. */
export type Salt = readonly [number, number];

export interface SearchedEvent {
  readonly type: string;
  readonly attributes: EventAttributes;
}

export function termOfFilter(salt: Salt, filter: TxFilter): Term {
  return filterAttributes(filter).reduce((term, { key, value }) => both(term, termOf(salt, key, value)), ANY);
}

/** A term for each way to choose at most one value of each key, but for `ANY`. A key's values are adjacent. */
export function termsOfEvents(salt: Salt, events: readonly SearchedEvent[]): Term[] {
  const terms: Term[] = [];
  let lastKey = "";
  let ofEarlierKeys = 0;
  for (const { key, value } of events.find(({ type }) => type === TX_EVENT)?.attributes ?? []) {
    if (key !== lastKey) ofEarlierKeys = terms.length;
    lastKey = key;
    const term = termOf(salt, key, value);
    terms.push(term);
    for (let index = 0; index < ofEarlierKeys; index++) terms.push(both(terms[index] as Term, term));
  }
  return terms;
}

function both(first: Term, second: Term): Term {
  const sum = first + second;
  return sum < TERM_RANGE ? sum : sum - TERM_RANGE;
}

/** Part of the stored format. A cryptographic hash would cost more than all the rest of indexing. */
function termOf(salt: Salt, key: string, value: string): Term {
  const start = Math.imul(key.charCodeAt(0), 0x9e3779b1);
  let low = salt[0] ^ start;
  let high = salt[1] ^ start;
  for (let index = 0; index < value.length; index++) {
    const code = value.charCodeAt(index);
    low = Math.imul(low ^ code, 0x85ebca6b);
    high = Math.imul(high ^ code, 0xc2b2ae35);
    low ^= low >>> 15;
    high ^= high >>> 13;
  }
  return (Math.imul(high ^ low, 0x27d4eb2f) >>> (64 - TERM_BITS)) * 2 ** 32 + (low >>> 0);
}
