// From a query's path and data to its reply. A bad query gets a code, like a bad transaction.
import { setImmediate } from "node:timers/promises";
import { asRefusal } from "../../ledger/ledger.js";
import { NO_BYTES, utf8 } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { TX_BYTES_MAX } from "../../protocol/limits.js";
import { PROVABLE_QUERIES, type QueryName } from "../../protocol/queries.js";
import { Refusal } from "../../protocol/refusal.js";
import { quote } from "../../protocol/text.js";
import type { CommittedState, Store } from "../../store/types.js";
import { refusalResult } from "../blocks/results.js";
import type { QueryRequest, QueryResult } from "../consensus-interface.js";
import { PRIVATE_STATE_QUERIES } from "./private-state.js";
import { PUBLIC_STATE_QUERIES } from "./public-state.js";
import type { QueryHandler, QueryHandlers, QueryNode } from "./request.js";
import { SEARCH_QUERIES } from "./search.js";
import { SIMULATION_QUERIES } from "./simulate.js";

/** Of the path and the data together: room for the largest transaction in hex. */
export const QUERY_BYTES_MAX = 2 * TX_BYTES_MAX + 1024;

export const QUERY_HANDLERS: QueryHandlers<QueryName> = {
  ...PUBLIC_STATE_QUERIES,
  ...PRIVATE_STATE_QUERIES,
  ...SIMULATION_QUERIES,
  ...SEARCH_QUERIES,
};

export async function answerQuery(
  store: Store,
  node: QueryNode | undefined,
  query: QueryRequest,
): Promise<QueryResult> {
  // Queued queries would otherwise run back to back, and keep consensus waiting for all of them.
  await setImmediate();
  try {
    const { handler, request } = route(query);
    if (!node)
      throw new Refusal("height-unavailable", "The node has no state yet: it is starting or syncing.");
    const state = stateAt(store, query.height === 0n ? undefined : query.height);
    const { height } = state;
    const context = { ...node, state, reopen: () => stateAt(store, height) };
    if (!query.prove)
      return { code: 0, height, value: utf8(JSON.stringify(await handler.answer(context, request))) };

    if (!handler.provenKey)
      throw new Refusal("bad-query", `Only these queries come with proofs: ${PROVABLE_QUERIES.join(", ")}.`);
    const key = handler.provenKey(context, request);
    return { code: 0, height, key, value: state.get(key) ?? NO_BYTES, proofOps: [state.prove(key)] };
  } catch (error) {
    return { ...refusalResult(asRefusal(error)), height: store.height };
  }
}

function stateAt(store: Store, height: bigint | undefined): CommittedState {
  try {
    return store.at(height === store.height ? undefined : height);
  } catch (error) {
    if (error instanceof NssaError && error.code === "height-unavailable")
      throw new Refusal("height-unavailable", error.message);
    throw error;
  }
}

/** The path is `/name`, which `/first-field` and `?field=value&…` may follow. */
function route({ path, data }: QueryRequest): { handler: QueryHandler<unknown>; request: object } {
  if (path.length + data.length > QUERY_BYTES_MAX)
    throw new Refusal("limit-exceeded", `The query is longer than the limit of ${QUERY_BYTES_MAX} bytes.`);
  const [, name = "", rest, search] = /^\/?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s.exec(path.trim()) ?? [];
  if (!Object.hasOwn(QUERY_HANDLERS, name)) {
    const names = Object.keys(QUERY_HANDLERS).join(", ");
    throw new Refusal("unknown-query", `There is no query ${quote(path)}. There are: ${names}.`);
  }
  const handler: QueryHandler<unknown> = QUERY_HANDLERS[name as QueryName];
  if (rest && !handler.pathField) throw new Refusal("bad-query", `Nothing may follow /${name} in the path.`);
  const fromPath = rest && handler.pathField ? { [handler.pathField]: rest } : {};
  return {
    handler,
    request: { ...parseData(data), ...Object.fromEntries(new URLSearchParams(search)), ...fromPath },
  };
}

function parseData(data: Uint8Array): object {
  if (data.length === 0) return {};
  let json: unknown;
  try {
    json = JSON.parse(new TextDecoder().decode(data));
  } catch {
    json = undefined;
  }
  if (typeof json === "object" && json !== null && !Array.isArray(json)) return json;
  throw new Refusal("bad-query", "The query's data must be a JSON object, or empty.");
}
