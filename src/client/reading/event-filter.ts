import { filterAttributes, TX_EVENT, type TxFilter } from "../../protocol/events.js";
import type { ChainEvent } from "../rpc/types.js";

/** Whether a search with this filter would find the transaction that emitted these events. */
export function matchesFilter(events: readonly ChainEvent[], filter: TxFilter): boolean {
  const attributes = events.flatMap(({ type, attributes }) => (type === TX_EVENT ? attributes : []));
  return filterAttributes(filter).every((wanted) =>
    attributes.some(({ key, value }) => key === wanted.key && value === wanted.value),
  );
}
