// The chain's last minutes. They are brought up to date only when somebody asks.
import type { BlockHeader, Client, TransactionJson } from "../client/index.js";
import { transactionToJson } from "../client/json/to-json.js";
import { HEADERS_PER_REPLY } from "../client/rpc/rpc.js";
import { equalBytes } from "../protocol/bytes.js";
import type { Throughput } from "./api-types.js";

export const RECENT_TRANSACTIONS = 10;
const RECENT_HEADERS_MAX = 300n;
const BUCKET_MS = 2000;
const BUCKETS = 60;
const INTERVAL_SAMPLE = 20;
/** `tx_search` loads every match before it pages them, so with it older transactions are sought in steps. */
const SEARCH_GROWTH = 16n;

export interface Recent {
  /** Newest first, with no gaps. */
  readonly headers: readonly BlockHeader[];
  /** Newest first. */
  readonly transactions: readonly TransactionJson[];
}

/** Newest first. The range must be one that the node has. */
export async function readHeaders(client: Client, from: bigint, to: bigint): Promise<BlockHeader[]> {
  const headers: BlockHeader[] = [];
  for (let top = to; top >= from; top -= BigInt(HEADERS_PER_REPLY)) {
    headers.push(...(await client.rpc.headers(from, top)));
  }
  return headers;
}

export async function refreshRecent(
  client: Client,
  known: Recent | undefined,
  range: { readonly earliest: bigint; readonly latest: bigint },
): Promise<Recent> {
  const windowStart = range.latest - RECENT_HEADERS_MAX + 1n;
  const lowest = windowStart > range.earliest ? windowStart : range.earliest;
  const newest = known?.headers[0];
  if (known && newest && newest.height >= lowest && newest.height <= range.latest) {
    const fresh = await readHeaders(client, newest.height, range.latest);
    const overlap = fresh.pop();
    if (overlap && equalBytes(overlap.hash, newest.hash)) {
      return {
        headers: [...fresh, ...known.headers].slice(0, Number(RECENT_HEADERS_MAX)),
        transactions: [...(await newestIn(client, fresh)), ...known.transactions].slice(
          0,
          RECENT_TRANSACTIONS,
        ),
      };
    }
  }
  const headers = await readHeaders(client, lowest, range.latest);
  const transactions = await newestIn(client, headers);
  // A node with no index still has blocks to show.
  const older = await searchBelow(client, lowest, RECENT_TRANSACTIONS - transactions.length).catch(() => []);
  return { headers, transactions: [...transactions, ...older] };
}

async function newestIn(client: Client, headers: readonly BlockHeader[]): Promise<TransactionJson[]> {
  const found: TransactionJson[] = [];
  for (const { height, transactionCount } of headers) {
    const limit = Math.min(transactionCount, RECENT_TRANSACTIONS - found.length);
    if (limit === 0) continue;
    const { transactions } = await client.block(height, { from: transactionCount - limit, limit });
    found.push(...transactions.map(transactionToJson).reverse());
  }
  return found;
}

async function searchBelow(client: Client, height: bigint, count: number): Promise<TransactionJson[]> {
  if (count === 0 || height === 1n) return [];
  const page = await client.searchIndex({}, { order: "desc", after: `${height}.0`, limit: count });
  if (page) return page.transactions.map(transactionToJson);
  const found: TransactionJson[] = [];
  for (let top = height, span = RECENT_HEADERS_MAX; top > 1n && found.length < count; span *= SEARCH_GROWTH) {
    const bottom = top > span ? top - span : 1n;
    const query = `tx.height>=${bottom} AND tx.height<${top}`;
    const { transactions } = await client.searchPage(query, {
      number: 1,
      size: count - found.length,
      order: "desc",
    });
    found.push(...transactions.map(transactionToJson));
    top = bottom;
  }
  return found;
}

export function throughputOf(headers: readonly BlockHeader[]): Throughput {
  const bucketOf = (header: BlockHeader | undefined): number =>
    Math.floor(Number(header?.timeMs ?? 0) / BUCKET_MS);
  const counts = new Map<number, number>();
  for (const header of headers) {
    counts.set(bucketOf(header), (counts.get(bucketOf(header)) ?? 0) + header.transactionCount);
  }
  const first = bucketOf(headers[0]) - BUCKETS + 1;
  const gaps = headers
    .slice(1, INTERVAL_SAMPLE + 1)
    .map(({ timeMs }, index) => Number((headers[index]?.timeMs ?? timeMs) - timeMs))
    .sort((a, b) => a - b);
  return {
    bucket_ms: BUCKET_MS,
    buckets: Array.from({ length: BUCKETS }, (_, index) => counts.get(first + index) ?? 0),
    // The median, since a chain that was stopped has one long gap.
    block_interval_ms: gaps[gaps.length >> 1] ?? null,
  };
}
