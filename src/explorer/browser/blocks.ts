import type { ChainEvent } from "../../client/rpc/types.js";
import type { BlockReply, BlocksReply } from "../api-types.js";
import { get, type Page } from "./api.js";
import { type Child, h } from "./dom.js";
import { count, integer, timestamp, words } from "./format.js";
import { blockRows, proposerLink, transactionRows } from "./lists.js";
import {
  card,
  code,
  copyable,
  empty,
  facts,
  factsCard,
  lines,
  link,
  muted,
  numberedPager,
  pager,
  pathOf,
  title,
} from "./parts.js";

const BLOCKS_A_PAGE = 20n;

export async function blocksPage(params: URLSearchParams): Promise<Page> {
  const { blocks, earliest_height, latest_height } = await get<BlocksReply>("blocks", {
    to: params.get("to"),
  });
  const [newest, oldest] = [BigInt(blocks[0]?.height ?? latest_height), BigInt(blocks.at(-1)?.height ?? 0)];
  const newer = newest + BLOCKS_A_PAGE;
  const pages = pager(
    undefined,
    params.has("to") && ["Newer", newer < BigInt(latest_height) ? `/blocks?to=${newer}` : "/blocks"],
    oldest > BigInt(earliest_height) && ["Older", `/blocks?to=${oldest - 1n}`],
  );
  return {
    title: "Blocks",
    isLive: !params.has("to"),
    content: [title("Blocks", pages), h("section", { class: "card" }, blockRows(blocks))],
  };
}

export async function blockPage(params: URLSearchParams, which: string): Promise<Page> {
  const block = await get<BlockReply>(`blocks/${which}`, { page: params.get("page") });
  const height = BigInt(block.height);
  const neighbours = pager(
    undefined,
    block.parent_hash !== null && ["Previous", pathOf("block", String(height - 1n))],
    ["Next", pathOf("block", String(height + 1n))],
  );
  const transactions =
    block.transaction_count > 0 ? transactionRows(block.transactions) : empty("This block is empty.");
  return {
    title: `Block ${integer(block.height)}`,
    content: [
      title(`Block ${integer(block.height)}`, neighbours),
      factsCard([
        ["Hash", copyable(block.hash)],
        ["Time", timestamp(block.time_ms)],
        ["Proposer", proposerLink(block)],
        block.parent_hash !== null && [
          "Parent",
          link(pathOf("block", String(height - 1n)), code(block.parent_hash)),
        ],
        block.parent_hash !== null && ["Votes on the parent", count(block.last_signers.length, "validator")],
        ["App hash before it", code(block.app_hash)],
      ]),
      card("Transactions", muted(integer(block.transaction_count)), transactions, numberedPager(block)),
      eventsCard(block.events),
    ],
  };
}

export function eventsCard(events: readonly ChainEvent[]): Child {
  const described = events.map(({ type, attributes }): [string, Child] => [
    words(type),
    lines(attributes.map(({ key, value }) => [muted(key, " "), code(value)])),
  ]);
  return events.length > 0 && card("Events", undefined, facts(described));
}
