import { messageOf } from "../protocol/errors.js";
import type { RpcContext } from "./context.js";
import { RpcFailure } from "./failure.js";
import type { Method } from "./methods.js";
import { Params } from "./params.js";

// CometBFT's defaults.
export const REQUEST_BYTES_MAX = 1_000_000;
export const BATCH_SIZE_MAX = 10;

export type RequestId = string | number;

export interface Reply {
  readonly jsonrpc: "2.0";
  readonly id: RequestId | undefined;
  readonly result?: object;
  readonly error?: RpcFailure;
}

/** Finds a method. The request's id is given, since a subscription's events repeat it. */
export type MethodTable = (name: string, id: RequestId) => Method | undefined;

export function failed(id: RequestId | undefined, error: unknown): Reply {
  return {
    jsonrpc: "2.0",
    id,
    error: error instanceof RpcFailure ? error : new RpcFailure(messageOf(error)),
  };
}

export async function invoke(
  context: RpcContext,
  method: Method,
  params: Params,
  id: RequestId,
): Promise<Reply> {
  try {
    await context.chain.touch();
    return { jsonrpc: "2.0", id, result: await method.answer(context, params) };
  } catch (error) {
    return failed(id, error);
  }
}

/** Answers one request or a batch. A request with no id is a notification, which CometBFT ignores. */
export async function answerJson(context: RpcContext, methods: MethodTable, text: string): Promise<Reply[]> {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (error) {
    return [failed(undefined, new RpcFailure(messageOf(error), "parse"))];
  }
  const requests: unknown[] = Array.isArray(parsed) ? parsed : [parsed];
  if (requests.length > BATCH_SIZE_MAX) {
    return [failed(undefined, new RpcFailure(`batch size exceeds maximum of ${BATCH_SIZE_MAX}`, "request"))];
  }
  const replies: Reply[] = [];
  for (const request of requests) {
    const reply = await answerOne(context, methods, request);
    if (reply) replies.push(reply);
  }
  return replies;
}

async function answerOne(
  context: RpcContext,
  methods: MethodTable,
  request: unknown,
): Promise<Reply | undefined> {
  if (typeof request !== "object" || request === null) {
    return failed(undefined, new RpcFailure("a request must be an object", "request"));
  }
  const { id, method: name, params } = request as Record<string, unknown>;
  if (typeof id !== "string" && typeof id !== "number") return undefined;
  const method = typeof name === "string" ? methods(name, id) : undefined;
  if (!method) return failed(id, new RpcFailure("", "method"));
  const given = params ?? {};
  if (typeof given !== "object" || (Array.isArray(given) && given.length !== method.params.length)) {
    return failed(id, new RpcFailure(`expected the parameters ${method.params.join(", ")}`, "params"));
  }
  const named = Array.isArray(given)
    ? Object.fromEntries(method.params.map((key, i) => [key, given[i]]))
    : given;
  return invoke(context, method, new Params(named as Record<string, unknown>, "json"), id);
}
