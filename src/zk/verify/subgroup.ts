// mcl's test for G2 costs as much as a Miller loop, so many points are tested through a few random sums of them.
// Points of G2 only ever sum to a point of G2. Any other point has a part whose order is at least 10069, the least
// prime in the twist's cofactor. So whatever the rest add up to, at most one of its 2^13 factors hides that part.
import { shake256 } from "../../platform/hashes.js";
import { utf8 } from "../../protocol/bytes.js";
import { at } from "../../protocol/errors.js";
import type { G2, Mcl } from "./mcl.js";

export const FACTOR_BITS = 13;
/** A point outside G2 passes them all with a chance of 2^-130. */
export const SUMS = 10;
/** Points share a table of their subsets' sums, so that one addition serves a bit of all their factors. */
const TABLE_POINTS = 5;
/** Fewer points are quicker to test one by one. */
const SUMMED_POINTS_MIN = 16;

export interface TwistPoint {
  readonly b: G2;
  /** Bytes that determine `b`. The factors come from a hash of them all. */
  readonly proof: Uint8Array;
}

/** Those outside G2. Only mcl's test of the point itself puts one here. */
export function outsideSubgroup<Item extends TwistPoint>(mcl: Mcl, items: readonly Item[]): Item[] {
  if (items.length < SUMMED_POINTS_MIN) return items.filter(({ b }) => !mcl.isInSubgroup(b));
  if (areSumsInside(mcl, items)) return [];
  const half = items.length >> 1;
  return [...outsideSubgroup(mcl, items.slice(0, half)), ...outsideSubgroup(mcl, items.slice(half))];
}

function areSumsInside(mcl: Mcl, items: readonly TwistPoint[]): boolean {
  const tables: G2[][] = [];
  for (let first = 0; first < items.length; first += TABLE_POINTS) {
    const table = [mcl.addG2([])];
    for (const { b } of items.slice(first, first + TABLE_POINTS)) {
      table.push(...table.map((sum) => mcl.addG2([sum, b])));
    }
    tables.push(table);
  }
  const parts = [utf8("nssa/g2-batch/v1"), ...items.map(({ proof }) => proof)];
  const choices = shake256(parts, SUMS * FACTOR_BITS * tables.length);
  let next = 0;
  for (let round = 0; round < SUMS; round++) {
    let sum = mcl.addG2([]);
    for (let bit = 0; bit < FACTOR_BITS; bit++) {
      const subsets = tables.map((table) => at(table, at(choices, next++) % table.length));
      sum = mcl.addG2([sum, sum, ...subsets]);
    }
    if (!mcl.isInSubgroup(sum)) return false;
  }
  return true;
}
