import { TX_EVENT, type TxFilter, txSearchQuery } from "../../protocol/events.js";
import type { ChainEvent } from "../rpc/types.js";

/** Whether a search with this filter would find the transaction that emitted these events. */
export function matchesFilter(events: readonly ChainEvent[], filter: TxFilter): boolean {
  const attributes = events.flatMap(({ type, attributes }) => (type === TX_EVENT ? attributes : []));
  const met = new Set(attributes.map(({ key, value }) => `${TX_EVENT}.${key}='${value}'`));
  return txSearchQuery(filter)
    .split(" AND ")
    .every((condition) => !condition.startsWith(TX_EVENT) || met.has(condition));
}
