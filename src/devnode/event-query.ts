// CometBFT's query language, for searches and subscriptions: conditions joined by AND.
import type { AppEvent } from "../app/consensus-interface.js";
import { quote } from "../protocol/text.js";
import { RpcFailure } from "./failure.js";

/** CometBFT's limit. */
export const QUERY_LENGTH_MAX = 512;

export interface Condition {
  /** An event's type, a dot, and an attribute's key. */
  readonly key: string;
  holds(value: string): boolean;
}

/** For each key, the values that it has. */
export type Attributes = ReadonlyMap<string, readonly string[]>;

const CONDITION =
  /\s*([\w.\-/]+)(?:\s+EXISTS|\s*(<=|>=|<|>|=|\sCONTAINS)\s*(?:'([^']*)'|(\d+)))(\s+AND\s|\s*$)/y;

const COMPARISONS: Readonly<Record<string, (value: bigint, bound: bigint) => boolean>> = {
  "<": (value, bound) => value < bound,
  "<=": (value, bound) => value <= bound,
  "=": (value, bound) => value === bound,
  ">=": (value, bound) => value >= bound,
  ">": (value, bound) => value > bound,
};

export function parseEventQuery(query: string): Condition[] {
  if (query.length > QUERY_LENGTH_MAX) throw new RpcFailure("maximum query length exceeded");
  const conditions: Condition[] = [];
  for (let offset = 0, hasMore = true; hasMore; offset = CONDITION.lastIndex) {
    CONDITION.lastIndex = offset;
    const [, key, operator, text, digits, joiner = ""] = CONDITION.exec(query) ?? [];
    const holds = key && test(operator?.trim(), key === "tx.hash" ? text?.toUpperCase() : text, digits);
    if (!holds) {
      const problem = `expected key='text' or key>=number at ${quote(query.slice(offset))}`;
      throw new RpcFailure(`offset ${offset}: ${problem}`);
    }
    conditions.push({ key, holds });
    hasMore = joiner.includes("AND");
  }
  return conditions;
}

function test(operator?: string, text?: string, digits?: string): Condition["holds"] | undefined {
  if (operator === undefined) return () => true;
  if (text !== undefined && operator === "=") return (value) => value === text;
  if (text !== undefined && operator === "CONTAINS") return (value) => value.includes(text);
  const compare = COMPARISONS[operator];
  if (digits === undefined || !compare) return undefined;
  return (value) => /^\d+$/.test(value) && compare(BigInt(value), BigInt(digits));
}

export function attributesOf(
  events: readonly AppEvent[],
  reserved: Readonly<Record<string, string>>,
): Attributes {
  const attributes = new Map(Object.entries(reserved).map(([key, value]) => [key, [value]]));
  for (const { type, attributes: pairs } of events) {
    for (const { key, value } of pairs) {
      attributes.set(`${type}.${key}`, [...(attributes.get(`${type}.${key}`) ?? []), value]);
    }
  }
  return attributes;
}

/** As a subscription matches: any attribute of any event will do for each condition. */
export function matches(conditions: readonly Condition[], attributes: Attributes): boolean {
  return conditions.every(({ key, holds }) => attributes.get(key)?.some(holds));
}

/** As CometBFT's indexer matches: by indexed attributes, which must all be in one event. */
export function matchesIndex(
  conditions: readonly Condition[],
  events: readonly AppEvent[],
  reserved: Readonly<Record<string, string>>,
): boolean {
  const indexed = events.map((event) => [
    { ...event, attributes: event.attributes.filter(({ index }) => index) },
  ]);
  return [[], ...indexed].some((event) => matches(conditions, attributesOf(event, reserved)));
}
