// The REST API. It only reads, and every list in it is bounded.
import {
  accountToJson,
  blockToJson,
  type Client,
  type ProgramJson,
  parseHash,
  programToJson,
  RpcError,
  transactionToJson,
} from "../client/index.js";
import { at, NssaError } from "../protocol/errors.js";
import { txSearchQuery } from "../protocol/events.js";
import { type AccountId, formatAccountId, parseId, tryParseId } from "../protocol/ids.js";
import { quote } from "../protocol/text.js";
import type { Values } from "../vm/values.js";
import type * as Api from "./api-types.js";
import { type ChainView, latestOf } from "./chain-view.js";
import { readHeaders } from "./recent.js";
import { search } from "./search.js";

export const BLOCK_RANGE_MAX = 100n;
export const PAGE_SIZE_MAX = 100;
const BLOCK_RANGE_DEFAULT = 20n;
const PAGE_SIZE_DEFAULT = 25;
const NAME_LENGTH_MAX = 100;

type Handler = (view: ChainView, params: URLSearchParams, item: string) => Promise<object>;

/** By the path's first part. `list` answers when there is no second. */
const ROUTES = new Map<string, { readonly list?: Handler; readonly item?: Handler }>([
  ["latest", { list: latest }],
  ["overview", { list: (view) => view.overview() }],
  ["blocks", { list: blocks, item: block }],
  ["transactions", { list: transactions, item: transaction }],
  ["accounts", { item: account }],
  ["programs", { list: programs, item: program }],
  ["validators", { list: (view) => view.validators() }],
  ["proposals", { list: (view) => view.proposals() }],
  ["search", { list: (view, params) => search(view, params.get("q") ?? "") }],
]);

/** `path` is decoded, and is what follows `/api/`. */
export async function answerApi(view: ChainView, path: string, params: URLSearchParams): Promise<object> {
  const [name = "", ...rest] = path.replace(/\/$/, "").split("/");
  const handler = ROUTES.get(name)?.[rest.length > 0 ? "item" : "list"];
  if (!handler) {
    throw new NssaError("not-found", `The API has no path ${quote(`/api/${path}`)}.`, {
      hint: `Its paths start with: ${[...ROUTES.keys()].map((route) => `/api/${route}`).join(", ")}.`,
    });
  }
  await view.followChain();
  return handler(view, params, rest.join("/"));
}

function wholeNumber(name: string, text: string): bigint {
  if (/^[1-9]\d{0,14}$/.test(text.trim())) return BigInt(text.trim());
  throw new NssaError("bad-request", `${name} must be a whole number from 1, not ${quote(text)}.`);
}

function optionalNumber(params: URLSearchParams, name: string): bigint | undefined {
  const text = params.get(name);
  return text === null ? undefined : wholeNumber(name, text);
}

function paging(params: URLSearchParams): { page: number; limit: number } {
  const limit = Number(optionalNumber(params, "limit") ?? PAGE_SIZE_DEFAULT);
  if (limit > PAGE_SIZE_MAX)
    throw new NssaError("bad-request", `limit is at most ${PAGE_SIZE_MAX}, not ${limit}.`);
  return { page: Number(optionalNumber(params, "page") ?? 1), limit };
}

const pageCount = (total: number, limit: number): number => Math.max(1, Math.ceil(total / limit));
const noSuchPage = (page: number): NssaError => new NssaError("not-found", `There is no page ${page}.`);

async function latest({ client }: ChainView): Promise<Api.LatestReply> {
  const height = await client.height();
  return latestOf(at(await client.rpc.headers(height, height), 0));
}

async function blocks(view: ChainView, params: URLSearchParams): Promise<Api.BlocksReply> {
  const { earliest, latest } = await view.range();
  const askedFrom = optionalNumber(params, "from");
  const to = optionalNumber(params, "to") ?? (askedFrom ? askedFrom + BLOCK_RANGE_DEFAULT - 1n : latest);
  const from = askedFrom ?? to - BLOCK_RANGE_DEFAULT + 1n;
  if (from > to) throw new NssaError("bad-request", `from (${from}) is above to (${to}).`);
  if (to - from >= BLOCK_RANGE_MAX) {
    throw new NssaError(
      "bad-request",
      `A range holds at most ${BLOCK_RANGE_MAX} blocks, not ${to - from + 1n}.`,
    );
  }
  const headers = await readHeaders(
    view.client,
    from > earliest ? from : earliest,
    to < latest ? to : latest,
  );
  return {
    blocks: await view.summarize(headers),
    earliest_height: String(earliest),
    latest_height: String(latest),
  };
}

async function block(view: ChainView, params: URLSearchParams, which: string): Promise<Api.BlockReply> {
  const { page, limit } = paging(params);
  const height = which === "latest" ? undefined : await heightNamed(view.client, which);
  const json = blockToJson(await view.client.block(height, { from: (page - 1) * limit, limit }));
  const pages = pageCount(json.transaction_count, limit);
  if (page > pages) throw noSuchPage(page);
  return { ...json, proposer_name: await view.nameOf(json.proposer), page, pages };
}

async function heightNamed(client: Client, text: string): Promise<bigint> {
  if (text.length < 64) return wholeNumber("A height", text);
  const height = await client.rpc.heightOfBlock(parseHash(text));
  if (height === undefined) throw new NssaError("not-found", "No block has this hash.");
  return height;
}

async function transactions(view: ChainView, params: URLSearchParams): Promise<Api.TransactionsReply> {
  const { page, limit } = paging(params);
  const [accountText, programText] = [params.get("account"), params.get("program")];
  if (accountText === null && programText === null) {
    // A search with no filter would make a node with only `tx_search` load every transaction that it has.
    const newest = (await view.overview()).transactions.slice(0, limit);
    if (page > 1) throw noSuchPage(page);
    return { transactions: newest, total: newest.length, page, pages: 1 };
  }
  const { client } = view;
  const filter = {
    account: accountText === null ? undefined : publicId(accountText),
    program: programText === null ? undefined : (await client.program(programText)).id,
  };
  const skip = Math.min((page - 1) * limit, Number.MAX_SAFE_INTEGER);
  const { total, transactions } =
    (await client.searchIndex(filter, { order: "desc", skip, limit })) ??
    (await client
      .searchPage(txSearchQuery(filter), { number: page, size: limit, order: "desc" })
      .catch((error: unknown) => {
        throw error instanceof RpcError && error.reason.startsWith("page should be")
          ? noSuchPage(page)
          : error;
      }));
  const pages = pageCount(total, limit);
  if (page > pages) throw noSuchPage(page);
  return { transactions: transactions.map(transactionToJson), total, page, pages };
}

async function transaction(
  { client }: ChainView,
  _: URLSearchParams,
  hash: string,
): Promise<Api.TransactionReply> {
  const found = await client.transaction(parseHash(hash));
  if (!found) {
    throw new NssaError("not-found", "No block holds a transaction with this hash.", {
      hint: "One that was just sent appears once it is in a block. One that was refused never does.",
    });
  }
  const [header] = await client.rpc.headers(found.height, found.height).catch(() => []);
  return { ...transactionToJson(found), time_ms: header ? String(header.timeMs) : null };
}

function publicId(text: string): AccountId {
  if (tryParseId(text)?.visibility !== "private") return parseId(text);
  throw new NssaError("private-account", "This is a private account, so the chain shows nothing of it.", {
    hint: "Only its holder's wallet can read it.",
  });
}

async function account({ client }: ChainView, _: URLSearchParams, text: string): Promise<Api.AccountReply> {
  const id = publicId(text);
  const [state, { stakes }] = await Promise.all([
    client.account(id),
    client.query("stakes", { account_id: formatAccountId(id) }),
  ]);
  const description = await client.describeAccount(state);
  const idFields = (description.layout?.fields ?? []).filter(({ type }) =>
    ["id", "optional-id"].includes(type.kind),
  );
  const names = await Promise.all(idFields.map(({ name }) => nameBehind(client, description.values, name)));
  return { ...accountToJson(id, state, description), names: Object.fromEntries(names.flat()), stakes };
}

async function nameBehind(
  client: Client,
  values: Values | undefined,
  field: string,
): Promise<[string, string][]> {
  const id = values?.[field];
  if (!(id instanceof Uint8Array)) return [];
  const name = (await client.describeAccount(await client.account(id))).values?.name;
  return typeof name === "string" ? [[field, name.slice(0, NAME_LENGTH_MAX)]] : [];
}

function programs({ client }: ChainView, params: URLSearchParams): Promise<Api.ProgramsReply> {
  return client.query("programs", { after: params.get("after") ?? undefined });
}

async function program({ client }: ChainView, _: URLSearchParams, reference: string): Promise<ProgramJson> {
  return programToJson(await client.program(reference));
}
