import { NssaError } from "../../protocol/errors.js";
import {
  decodeQueryResponse,
  encodeQuery,
  type QueryName,
  type QueryRequestOf,
  type QueryResponseOf,
} from "../../protocol/queries.js";
import { Refusal, refusalCodeOf } from "../../protocol/refusal.js";
import { printable } from "../../protocol/text.js";
import type { Rpc } from "../rpc/rpc.js";
import type { QueryReply } from "../rpc/types.js";
import { badReply } from "./bad-reply.js";

export interface QueryOptions {
  /** The state after this block. Nodes keep only recent ones; the default is the latest. */
  readonly height?: bigint | undefined;
}

export type Query = <Name extends QueryName>(
  name: Name,
  request: QueryRequestOf<Name>,
  options?: QueryOptions,
) => Promise<QueryResponseOf<Name>>;

/** Throws the node's refusal, if it is one. */
export async function rawQuery<Name extends QueryName>(
  rpc: Rpc,
  name: Name,
  request: QueryRequestOf<Name>,
  options: QueryOptions & { readonly prove?: boolean } = {},
): Promise<QueryReply> {
  const { path, data } = encodeQuery(name, request);
  const reply = await rpc.query(path, data, options);
  if (reply.code === 0) return reply;
  const code = refusalCodeOf(reply.code);
  if (code) throw new Refusal(code, printable(reply.log));
  throw new NssaError(
    "query-failed",
    `The node refused ${path} with code ${reply.code}: ${printable(reply.log)}`,
  );
}

export function queryOver(rpc: Rpc): Query {
  return async (name, request, options) => {
    const { value } = await rawQuery(rpc, name, request, options);
    const [reply, { checkReply }] = [decoded(name, value), await import("./replies.js")];
    checkReply(name, reply);
    return reply;
  };
}

function decoded<Name extends QueryName>(name: Name, value: Uint8Array): QueryResponseOf<Name> {
  try {
    return decodeQueryResponse(name, value);
  } catch (cause) {
    const hint = "Check that the URL is that of an nssa-chain node.";
    throw new NssaError("other-app", "The node runs another application than nssa-chain.", { hint, cause });
  }
}

/** Of a list that a node could otherwise go on with for ever. */
export const LISTED_MAX = 100_000;

/** All of a list whose pages each name the next. */
export async function allPages<Item>(
  readPage: (request: { after?: string }) => Promise<{ items: readonly Item[]; next: string | null }>,
): Promise<Item[]> {
  const all: Item[] = [];
  const cursors = new Set<string>();
  for (let request = {}; ; ) {
    const page = await readPage(request);
    for (const item of page.items) all.push(item);
    if (page.next === null) return all;
    if (page.items.length === 0 || all.length > LISTED_MAX || cursors.has(page.next))
      throw badReply(`its list does not end, or is over ${LISTED_MAX} long`);
    cursors.add(page.next);
    request = { after: page.next };
  }
}
