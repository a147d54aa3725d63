// Searches and their pages. Each reads every candidate, which is quick enough for a chain of a dev node's size.
import { at } from "../protocol/errors.js";
import { transactionHash } from "../protocol/transaction-codec.js";
import type { DevBlock, TxPlace } from "./block.js";
import type { DevChain } from "./chain.js";
import type { RpcContext } from "./context.js";
import { matchesIndex, parseEventQuery } from "./event-query.js";
import { RpcFailure } from "./failure.js";
import type { Params } from "./params.js";
import * as wire from "./wire.js";

// CometBFT's own figures.
const PAGE_SIZE_DEFAULT = 30;
const PAGE_SIZE_MAX = 100;

export function wholeBlock(chain: DevChain, block: DevBlock): object {
  return wire.blockJson(block, chain.blocks.get(block.height - 1n), chain.genesis.chainId);
}

export function txAttributes({ block, index }: TxPlace): Record<string, string> {
  return {
    "tx.hash": wire.upperHex(transactionHash(at(block.txs, index))),
    "tx.height": String(block.height),
  };
}

export function searchTransactions({ chain }: RpcContext, params: Params): object {
  const conditions = parseEventQuery(params.text("query"));
  const found: [bigint, number][] = [];
  for (const place of chain.blocks.transactions()) {
    const events = place.block.results[place.index]?.events ?? [];
    if (matchesIndex(conditions, events, txAttributes(place))) found.push([place.block.height, place.index]);
  }
  const txs = pageOf(ordered(found, params, "asc"), params).map(([height, index]) =>
    wire.transactionJson({ block: chain.blocks.at(height), index }, params.flag("prove")),
  );
  return { txs, total_count: String(found.length) };
}

export function searchBlocks({ chain }: RpcContext, params: Params): object {
  const conditions = parseEventQuery(params.text("query"));
  const found: bigint[] = [];
  for (const { height, events } of chain.blocks.all()) {
    if (matchesIndex(conditions, events, { "block.height": String(height) })) found.push(height);
  }
  const page = pageOf(ordered(found, params, "desc"), params);
  return {
    blocks: page.map((height) => wholeBlock(chain, chain.blocks.at(height))),
    total_count: String(found.length),
  };
}

function ordered<T>(oldestFirst: readonly T[], params: Params, fallback: "asc" | "desc"): readonly T[] {
  const order = params.text("order_by") || fallback;
  if (order === "asc") return oldestFirst;
  if (order === "desc") return oldestFirst.toReversed();
  throw new RpcFailure("expected order_by to be either `asc` or `desc` or empty");
}

export function pageSize(asked: bigint | undefined): number {
  return asked === undefined || asked < 1n ? PAGE_SIZE_DEFAULT : Math.min(Number(asked), PAGE_SIZE_MAX);
}

export function pageOf<T>(items: readonly T[], params: Params): T[] {
  const size = pageSize(params.integer("per_page"));
  const pages = Math.max(1, Math.ceil(items.length / size));
  const page = Number(params.integer("page") ?? 1);
  if (page < 1 || page > pages)
    throw new RpcFailure(`page should be within [1, ${pages}] range, given ${page}`);
  return items.slice((page - 1) * size, page * size);
}
