// A search through all of its pages: in the app's index, or with `tx_search` on a node that has none.
import { NssaError } from "../../protocol/errors.js";
import { type TxFilter, txSearchQuery } from "../../protocol/events.js";
import { TRANSACTIONS_PAGE_MAX } from "../../protocol/queries.js";
import { PAGE_SIZE_MAX, type Rpc } from "../rpc/rpc.js";
import type { RawTransaction } from "../rpc/types.js";
import { badSearch, indexedPage } from "./indexed-page.js";

/** Of a search with no limit of its own. A node could otherwise invent matches until memory ran out. */
export const SEARCH_MATCHES_MAX = 1_000_000;
/** Pages in a row that may bring nothing new. */
export const FRUITLESS_PAGES_MAX = 100;

type Order = "asc" | "desc";

export async function searchAll(
  rpc: Rpc,
  filter: TxFilter,
  limit: number,
  order: Order,
): Promise<RawTransaction[]> {
  return (
    (await searchIndex(rpc, filter, new Matches(limit), order)) ??
    searchCometbft(rpc, filter, new Matches(limit), order)
  );
}

async function searchIndex(
  rpc: Rpc,
  filter: TxFilter,
  matches: Matches,
  order: Order,
): Promise<RawTransaction[] | undefined> {
  let after: string | undefined;
  let lastHeight: bigint | undefined;
  while (matches.wanted > 0) {
    const limit = Math.min(matches.wanted, TRANSACTIONS_PAGE_MAX);
    const page = await indexedPage(rpc, filter, { order, after, limit });
    if (!page) return undefined;
    // It ends where the chain did when it began, since a busy chain grows faster than a client reads.
    lastHeight ??= page.height;
    const newer = page.transactions.findIndex(({ height }) => height > (lastHeight ?? height));
    matches.add(newer < 0 ? page.transactions : page.transactions.slice(0, newer), page.total);
    if (newer >= 0 || page.next === undefined) break;
    after = page.next;
  }
  return matches.all();
}

async function searchCometbft(
  rpc: Rpc,
  filter: TxFilter,
  matches: Matches,
  order: Order,
): Promise<RawTransaction[]> {
  const size = Math.min(matches.wanted, PAGE_SIZE_MAX);
  // New blocks push the pages of a descending search along, which repeats entries but skips none.
  for (let number = 1; matches.wanted > 0; number++) {
    const { total, transactions } = await rpc.search(txSearchQuery(filter), { number, size, order });
    matches.add(transactions, total);
    if (number * size >= total || transactions.length === 0) break;
  }
  return matches.all();
}

/** What a search has found, each once. It throws rather than let the search go on for ever. */
class Matches {
  readonly #limit: number;
  readonly #found = new Map<string, RawTransaction>();
  #fruitlessPages = 0;

  constructor(limit: number) {
    this.#limit = Math.floor(limit);
  }

  get wanted(): number {
    return this.#limit - this.#found.size;
  }

  add(page: readonly RawTransaction[], total: number): void {
    const before = this.#found.size;
    for (const raw of page) this.#found.set(`${raw.height}/${raw.index}`, raw);
    this.#fruitlessPages = this.#found.size > before ? 0 : this.#fruitlessPages + 1;
    if (this.#fruitlessPages > FRUITLESS_PAGES_MAX) throw badSearch("its pages go on, and bring nothing new");
    if (Number.isFinite(this.#limit) || Math.max(total, this.#found.size) <= SEARCH_MATCHES_MAX) return;
    throw new NssaError("too-many-matches", `The search has over ${SEARCH_MATCHES_MAX} matches.`, {
      hint: "Give it a limit, or read it a page at a time with `searchIndex`.",
    });
  }

  all(): RawTransaction[] {
    return [...this.#found.values()].slice(0, this.#limit);
  }
}
