// One page of a search in the app's index, which gives places and hashes, joined to CometBFT's transactions.

import { equalBytes, fromHex } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import type { TxFilter } from "../../protocol/events.js";
import { formatId } from "../../protocol/ids.js";
import {
  decodeQueryResponse,
  fieldToJson,
  type QueryRequestOf,
  TRANSACTIONS_PAGE_MAX,
} from "../../protocol/queries.js";
import { Refusal } from "../../protocol/refusal.js";
import { transactionHash } from "../../protocol/transaction-codec.js";
import { mapAtOnce } from "../../system/at-once.js";
import { pacer } from "../../system/pause.js";
import type { Rpc } from "../rpc/rpc.js";
import { unlessRefused } from "../rpc/transport.js";
import type { RawResult, RawTransaction } from "../rpc/types.js";
import { matchesFilter } from "./event-filter.js";
import { rawQuery } from "./queries.js";

/** CometBFT indexes a block after the app does. Waiting this long for it costs less than reading the block. */
const INDEXER_WAIT_MS = 500;

export interface IndexPageOptions {
  /** `asc`, the default, is oldest first. */
  readonly order?: "asc" | "desc" | undefined;
  /** The `next` of the page before. */
  readonly after?: string | undefined;
  /** Matches to pass over first. */
  readonly skip?: number | undefined;
  /** At most 100, which is the default. */
  readonly limit?: number | undefined;
}

export interface IndexPage<Transaction> {
  readonly transactions: Transaction[];
  /** Of all pages. */
  readonly total: number;
  /** Undefined on the last page. */
  readonly next: string | undefined;
  /** The node's, when it answered. */
  readonly height: bigint;
}

type Entry = Pick<RawTransaction, "hash" | "height" | "index">;

/** Undefined if the node has no index of its own, or not yet a whole one. */
export async function indexedPage(
  rpc: Rpc,
  filter: TxFilter,
  { order, after, skip, limit = TRANSACTIONS_PAGE_MAX }: IndexPageOptions,
): Promise<IndexPage<RawTransaction> | undefined> {
  const { account, program, nullifier } = filter;
  const request: QueryRequestOf<"transactions"> = {
    account_id: account && formatId(account),
    program_id: program && formatId(program),
    nullifier: nullifier === undefined ? undefined : fieldToJson(nullifier),
    order,
    after,
    skip,
    limit,
  };
  const reply = await rawQuery(rpc, "transactions", request).catch((error: unknown) => {
    const codes = ["unknown-query", "index-unavailable", "height-unavailable"];
    if (error instanceof Refusal && codes.includes(error.code)) return undefined;
    throw error;
  });
  if (!reply) return undefined;
  const { entries, total, next } = readPage(reply.value, limit);
  const transactions = (await fetchAll(rpc, entries)).filter(({ result }) =>
    matchesFilter(result.events, filter),
  );
  return { transactions, total, next, height: reply.height };
}

function readPage(
  value: Uint8Array,
  limit: number,
): { entries: Entry[]; total: number; next: string | undefined } {
  try {
    const { transactions, total, next } = decodeQueryResponse("transactions", value);
    const entries = transactions.flatMap(({ hash, height, index }) => {
      const bytes = fromHex(hash);
      const isValid = bytes?.length === 32 && Number.isSafeInteger(index);
      return isValid ? [{ hash: bytes, height: BigInt(height), index }] : [];
    });
    const isValid = entries.length === transactions.length && Number.isSafeInteger(total);
    if (isValid && entries.length <= limit && (next === null || typeof next === "string"))
      return { entries, total, next: next ?? undefined };
  } catch (cause) {
    throw badSearch("its page of transactions cannot be read", cause);
  }
  throw badSearch("its page of transactions is not valid");
}

export function badSearch(problem: string, cause?: unknown): NssaError {
  return new NssaError("bad-reply", `The node's search is broken: ${problem}.`, {
    hint: "Use another node.",
    cause,
  });
}

/** Leaves out those that the node no longer has. */
async function fetchAll(rpc: Rpc, entries: readonly Entry[]): Promise<RawTransaction[]> {
  const hasTime = pacer({ timeoutMs: INDEXER_WAIT_MS, maxMs: 100 });
  const blocks = new Map<bigint, Promise<BlockContents | undefined>>();
  const indexed = async (hash: Uint8Array): Promise<RawTransaction | undefined> =>
    (await rpc.transaction(hash)) ?? ((await hasTime()) ? indexed(hash) : undefined);
  const fetch = async ({ hash, height, index }: Entry): Promise<RawTransaction[]> => {
    const found = await indexed(hash).catch(unlessRefused);
    if (found?.height === height && found.index === index) return [found];
    // CometBFT knows a hash by its latest use alone, a crash can keep a block out of its index, and that may be off.
    if (!blocks.has(height)) blocks.set(height, blockContents(rpc, height));
    const block = await blocks.get(height);
    const [bytes, result] = [block?.txs[index], block?.results[index]];
    const isThere = bytes && result && equalBytes(transactionHash(bytes), hash);
    return isThere ? [{ hash, bytes, height, index, result }] : [];
  };
  return (await mapAtOnce(entries, fetch)).flat();
}

interface BlockContents {
  readonly txs: readonly Uint8Array[];
  readonly results: readonly RawResult[];
}

async function blockContents(rpc: Rpc, height: bigint): Promise<BlockContents | undefined> {
  const read = Promise.all([rpc.block(height), rpc.blockResults(height)]);
  return read.then(([{ txs }, { results }]) => ({ txs, results }), unlessRefused);
}
