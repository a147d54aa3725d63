import { Agent, type IncomingMessage, request as plainRequest } from "node:http";
import { messageOf, NssaError } from "../../protocol/errors.js";
import { printable } from "../../protocol/text.js";
import { displayUrl } from "./url.js";

/** Carries one JSON-RPC call to a node. It gives the reply's `result`, or throws an `RpcError` for its `error`. */
export interface Transport {
  request(method: string, params: Readonly<Record<string, unknown>>): Promise<unknown>;
}

/** The node answered, with an error. */
export class RpcError extends NssaError {
  override name = "RpcError";
  /** In the node's own words. */
  readonly reason: string;

  constructor(method: string, reason: string) {
    super("rpc-error", `The node refused ${method}: ${printable(reason.slice(0, 300))}`);
    this.reason = reason;
  }
}

export const REQUEST_TIMEOUT_MS = 15_000;
/** CometBFT's largest block is 100 MB, and travels as base64. */
export const REPLY_BYTES_MAX = 160 * 1024 * 1024;

const CHECK_URL =
  "Check the URL, and that the node is running: `make localnet` or `nssa devnode` starts one.";

/** A stopping CometBFT closes its databases while it still answers on the connections that are open. */
const STORES_CLOSED = /leveldb: closed$/;

// CometBFT drops a connection after ten idle seconds. An idle one does not keep the process alive.
const agent = new Agent({ keepAlive: true, timeout: 5000 });

export function httpTransport(url: string, timeoutMs: number = REQUEST_TIMEOUT_MS): Transport {
  const where = displayUrl(url);
  let target = url;
  return {
    async request(method, params): Promise<unknown> {
      const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
      const signal = AbortSignal.timeout(timeoutMs);
      let response: IncomingMessage;
      let text: string;
      try {
        const asked = target;
        response = await post(asked, body, signal);
        const corrected = slashRedirect(asked, response);
        if (corrected) {
          response.resume();
          response = await post(corrected, body, signal);
          target = corrected;
        }
        text = await readBody(response);
      } catch (error) {
        throw signal.aborted ? timedOut(where, timeoutMs) : unreachable(where, error);
      }
      const reply = parseReply(text);
      if (!reply) throw notANode(where, response);
      if (!reply.error) return reply.result;
      const reason = String(reply.error.data || reply.error.message);
      throw STORES_CLOSED.test(reason) ? stopping(where) : new RpcError(method, reason);
    },
  };
}

/** The only redirect that is followed: to the same place, with or without a last slash. */
function slashRedirect(
  url: string,
  { statusCode = 0, headers: { location } }: IncomingMessage,
): string | undefined {
  if (Math.floor(statusCode / 100) !== 3 || !location || !URL.canParse(location, url)) return undefined;
  const [from, to] = [new URL(url), new URL(location, url)];
  if (from.pathname === to.pathname || displayUrl(from.href) !== displayUrl(to.href)) return undefined;
  from.pathname = to.pathname;
  return from.href;
}

async function post(url: string, body: string, signal: AbortSignal): Promise<IncomingMessage> {
  const isSecure = url.startsWith("https:");
  const send = isSecure ? (await import("node:https")).request : plainRequest;
  const headers = { "content-type": "application/json" };
  return new Promise((resolve, reject) => {
    const request = send(
      url,
      { method: "POST", headers, signal, agent: isSecure ? undefined : agent },
      resolve,
    );
    request.on("error", (error: NodeJS.ErrnoException) => {
      // The node closed a kept connection just as it was reused. Every call is safe to repeat.
      const isStale = request.reusedSocket && (error.code === "ECONNRESET" || error.code === "EPIPE");
      if (isStale) resolve(post(url, body, signal));
      else reject(error);
    });
    request.end(body);
  });
}

async function readBody(response: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > REPLY_BYTES_MAX) throw new Error(`its reply is over the limit of ${REPLY_BYTES_MAX} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString("utf8");
}

interface Reply {
  readonly jsonrpc?: unknown;
  readonly result?: unknown;
  readonly error?: { readonly message?: unknown; readonly data?: unknown };
}

function parseReply(text: string): Reply | undefined {
  try {
    const reply = JSON.parse(text) as Reply;
    return reply.jsonrpc === "2.0" && (reply.error || "result" in reply) ? reply : undefined;
  } catch {
    return undefined;
  }
}

function timedOut(where: string, timeoutMs: number): NssaError {
  return new NssaError("node-timeout", `The node at ${where} did not answer within ${timeoutMs / 1000} s.`, {
    hint: "It may be overloaded, or this may not be its RPC port. Try again, or use another node.",
  });
}

const SOCKET_PROBLEMS: Readonly<Record<string, string>> = {
  ECONNREFUSED: "nothing is listening there",
  ECONNRESET: "it closed the connection",
  ENOTFOUND: "the host name is not known",
  EAI_AGAIN: "the host name could not be looked up",
  EPROTO: "it does not speak HTTPS",
};

function unreachable(where: string, cause: unknown): NssaError {
  const code = (cause as NodeJS.ErrnoException).code ?? "";
  const problem = code.startsWith("HPE_") ? "it does not speak HTTP" : SOCKET_PROBLEMS[code];
  const message = `Cannot reach a node at ${where}: ${problem ?? printable(messageOf(cause))}.`;
  return new NssaError("node-unreachable", message, { hint: CHECK_URL, cause });
}

function notANode(where: string, { statusCode = 0, headers }: IncomingMessage): NssaError {
  if ([401, 403, 407].includes(statusCode)) {
    return new NssaError(
      "access-denied",
      `${where} wants credentials, or refuses these (HTTP status ${statusCode}).`,
      {
        hint: "Give them as https://USER:PASSWORD@HOST, in NSSA_URL rather than an argument, or ask its operator for access.",
      },
    );
  }
  if (statusCode === 413) {
    return new NssaError("request-too-large", `${where} takes no request this large (HTTP status 413).`, {
      hint: "Use another node, or ask its operator to raise the limit of the server in front of it.",
    });
  }
  if ([408, 429, 500].includes(statusCode) || statusCode >= 502) {
    return unreachable(where, new Error(`the server in front of it answered with status ${statusCode}`));
  }
  const moved = headers.location && `It redirects to ${printable(headers.location.slice(0, 200))}.`;
  return new NssaError("not-a-node", `${where} is not a node's RPC port (HTTP status ${statusCode}).`, {
    hint: moved || "A node's RPC port usually ends in 57, as in http://127.0.0.1:26057.",
  });
}

function stopping(where: string): NssaError {
  return new NssaError("node-unreachable", `The node at ${where} is stopping.`, { hint: CHECK_URL });
}

/** The node may answer if asked again. */
export function isTransient(error: unknown): boolean {
  return (
    error instanceof NssaError && ["node-unreachable", "node-timeout", "node-not-ready"].includes(error.code)
  );
}

/** For `catch`, after a call that a node may refuse because it keeps no index, or lacks a block. */
export function unlessRefused(error: unknown): undefined {
  if (error instanceof RpcError) return undefined;
  throw error;
}
