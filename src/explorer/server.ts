import { readdirSync, readFileSync } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import { NssaError } from "../protocol/errors.js";
import { closeServer, listen } from "../system/http-server.js";
import { compiledPath } from "../system/paths.js";
import { type Content, jsonContent, reply } from "../system/web-reply.js";
import { answerApi } from "./api.js";
import { ChainView } from "./chain-view.js";
import { ICON, PAGE } from "./page.js";
import { STYLES } from "./styles.js";

export const URL_LENGTH_MAX = 2048;
/** Past this many at once, the API says that it is busy rather than pass the load on to the node. */
export const API_REQUESTS_MAX = 64;
const CONNECTIONS_MAX = 1000;

export interface ExplorerOptions {
  /** A node's RPC URL. The node need not be up yet. */
  readonly url: string;
  readonly port: number;
  readonly host?: string | undefined;
}

export interface Explorer {
  readonly url: string;
  readonly nodeUrl: string;
  close(): Promise<void>;
}

export async function startExplorer({ url, port, host = "127.0.0.1" }: ExplorerOptions): Promise<Explorer> {
  const view = new ChainView(url);
  const assets = loadAssets();
  let running = 0;

  async function contentFor({ method, url: target = "/" }: IncomingMessage): Promise<Content> {
    if (method !== "GET" && method !== "HEAD")
      throw new NssaError("method-not-allowed", "The explorer only reads.");
    const { path, params } = parseTarget(target);
    if (!/^\/api(\/|$)/.test(path)) {
      const asset = assets.get(path);
      if (asset || !path.startsWith("/assets/")) return asset ?? { type: "text/html", body: PAGE };
      throw new NssaError("not-found", "There is no such file.");
    }
    if (running >= API_REQUESTS_MAX)
      throw new NssaError("busy", "The explorer is busy. Try again in a moment.");
    running++;
    try {
      return jsonContent(await answerApi(view, path.slice("/api/".length), params));
    } finally {
      running--;
    }
  }

  const server = createServer((request, response) => reply(response, contentFor(request), "GET, HEAD"));
  server.maxConnections = CONNECTIONS_MAX;
  return {
    url: await listen(server, { host, port }),
    nodeUrl: view.client.url,
    close: () => closeServer(server),
  };
}

function parseTarget(target: string): { path: string; params: URLSearchParams } {
  if (target.length > URL_LENGTH_MAX) {
    throw new NssaError("bad-request", `The URL is over the limit of ${URL_LENGTH_MAX} characters.`);
  }
  const [, path = "", query = ""] = /^([^?]*)\??(.*)$/s.exec(target) ?? [];
  try {
    return { path: decodeURIComponent(path), params: new URLSearchParams(query) };
  } catch {
    throw new NssaError("bad-request", "The URL has a % that is not an escape.");
  }
}

/** All that is ever served from disk, read once, so that no request names a file. */
function loadAssets(): Map<string, Content> {
  const scripts = readdirSync(compiledPath("explorer/browser"))
    .filter((file) => file.endsWith(".js"))
    .map((file) => `explorer/browser/${file}`);
  return new Map([
    ["/assets/styles.css", { type: "text/css", body: STYLES }],
    ["/assets/icon.svg", { type: "image/svg+xml", body: ICON }],
    ...[...scripts, "protocol/text.js"].map((module): [string, Content] => [
      `/assets/${module}`,
      { type: "text/javascript", body: readFileSync(compiledPath(module), "utf8") },
    ]),
  ]);
}
