import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import WebSocket from "ws";
import { closeServer, type ListenAddress, listen } from "../system/http-server.js";
import type { RpcContext } from "./context.js";
import { RpcFailure } from "./failure.js";
import { answerJson, failed, invoke, REQUEST_BYTES_MAX } from "./json-rpc.js";
import { METHODS } from "./methods.js";
import { Params } from "./params.js";
import { SOCKETS_MAX, serveSocket } from "./subscriptions.js";

// CometBFT's defaults. The header's is large because a GET carries a whole transaction in its URL.
const CONNECTIONS_MAX = 900;
const HEADER_BYTES_MAX = 1024 * 1024;
const URL_REQUEST_ID = -1;

export interface RpcServer {
  readonly url: string;
  close(): Promise<void>;
}

export async function serveRpc(node: Omit<RpcContext, "url">, address: ListenAddress): Promise<RpcServer> {
  const server = createServer({ maxHeaderSize: HEADER_BYTES_MAX });
  server.maxConnections = CONNECTIONS_MAX;
  const url = await listen(server, address);
  const context = { ...node, url };
  server.on("request", (request, response) => {
    answer(context, request, response).catch(() => response.destroy());
  });

  const sockets = new WebSocket.Server({ server, path: "/websocket", maxPayload: REQUEST_BYTES_MAX });
  sockets.on("connection", (socket) => {
    if (sockets.clients.size <= SOCKETS_MAX) serveSocket(context, socket);
    else socket.on("error", () => {}).close(1013, `max_subscription_clients ${SOCKETS_MAX} reached`);
  });
  return {
    url,
    close(): Promise<void> {
      for (const socket of sockets.clients) socket.terminate();
      sockets.close();
      return closeServer(server);
    },
  };
}

async function answer(
  context: RpcContext,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const send = (status: number, body: unknown, type = "application/json"): void => {
    response.writeHead(status, { "content-type": type, "x-content-type-options": "nosniff" });
    response.end(typeof body === "string" ? body : JSON.stringify(body));
  };
  const body = await readBody(request);
  if (body === undefined) {
    const reason = `request body too large: the limit is ${REQUEST_BYTES_MAX} bytes`;
    return send(400, failed(undefined, new RpcFailure(reason, "request")));
  }

  const [, path = "", query = ""] = /^\/([^?]*)\??(.*)$/s.exec(request.url ?? "") ?? [];
  if (path === "" && body === "") return send(200, index(context.url), "text/plain; charset=utf-8");
  if (path === "") {
    const replies = await answerJson(context, (name) => METHODS.get(name), body);
    const status = replies[0]?.error?.kind === "parse" ? 500 : 200;
    return send(status, replies.length > 1 ? replies : (replies[0] ?? ""));
  }

  const method = METHODS.get(path);
  if (!method) return send(404, failed(URL_REQUEST_ID, new RpcFailure("", "method")));
  const values = Object.fromEntries([...new URLSearchParams(body), ...new URLSearchParams(query)]);
  const reply = await invoke(context, method, new Params(values, "url"), URL_REQUEST_ID);
  send(reply.error ? 500 : 200, reply);
}

/** Undefined past the limit. The rest is then read and dropped, so that the sender gets its reply. */
function readBody(request: IncomingMessage): Promise<string | undefined> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size > REQUEST_BYTES_MAX) resolve(undefined);
      else chunks.push(chunk);
    });
    request.on("end", () => resolve(Buffer.concat(chunks).toString("utf8")));
    request.on("error", reject);
  });
}

function index(url: string): string {
  const lines = [...METHODS].map(([name, { params }]) => {
    const query = params.map((param) => `${param}=_`).join("&");
    return `${url}/${name}${query && "?"}${query}`;
  });
  return `nssa devnode\n\n${lines.join("\n")}\n${url.replace(/^http/, "ws")}/websocket\n`;
}
