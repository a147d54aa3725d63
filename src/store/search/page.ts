// One page of a search. Its cost depends on the number of segments, and hardly on the number of matches.
import { at } from "../../protocol/errors.js";
import type { TxFilter } from "../../protocol/events.js";
import { bisect, type LazyList, type Place, type Row, type Segment } from "./segment.js";
import { ANY, type Salt, type Term, termOfFilter } from "./terms.js";

export interface PageRequest {
  readonly filter: TxFilter;
  readonly order: "asc" | "desc";
  /** The page starts beyond this, in its order. No transaction need be there. */
  readonly after?: Place | undefined;
  /** Matches to pass over first. */
  readonly skip: number;
  readonly limit: number;
  /** Later blocks are left out. */
  readonly lastHeight: number;
}

export interface FoundPage {
  readonly rows: readonly Row[];
  /** Of all pages. */
  readonly total: number;
  readonly hasMore: boolean;
}

export function findPage(segments: readonly Segment[], salt: Salt, request: PageRequest): FoundPage {
  const { filter, order, after, skip, limit, lastHeight } = request;
  const term = termOfFilter(salt, filter);
  const matches = joined(segments.map((segment) => matchesIn(segment, term)));
  const countBefore = (end: number, height: number, index: number): number =>
    bisect(0, end, (rank) => {
      const row = matches.at(rank);
      return (row.height - height || row.index - index) < 0;
    });
  const isPast = lastHeight < (segments.at(-1)?.to ?? 0);
  const total = isPast ? countBefore(matches.length, lastHeight + 1, 0) : matches.length;

  let passed = skip;
  if (after && order === "asc") passed += countBefore(total, after.height, after.index + 1);
  if (after && order === "desc") passed += total - countBefore(total, after.height, after.index);
  const rows = Array.from({ length: Math.max(0, Math.min(limit, total - passed)) }, (_, offset) =>
    matches.at(order === "asc" ? passed + offset : total - 1 - passed - offset),
  );
  return { rows, total, hasMore: passed + limit < total };
}

function matchesIn(segment: Segment, term: Term): LazyList<Row> {
  const { rows } = segment;
  if (term === ANY) return rows;
  const numbers = segment.rowsWith(term);
  return { length: numbers.length, at: (index) => rows.at(numbers.at(index)) };
}

function joined(lists: readonly LazyList<Row>[]): LazyList<Row> {
  return {
    length: lists.reduce((sum, { length }) => sum + length, 0),
    at(index: number): Row {
      let [list, rest] = [0, index];
      for (; rest >= at(lists, list).length; list++) rest -= at(lists, list).length;
      return at(lists, list).at(rest);
    },
  };
}
