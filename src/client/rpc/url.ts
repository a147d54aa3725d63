import { NssaError } from "../../protocol/errors.js";
import { quote } from "../../protocol/text.js";

const COMETBFT_RPC_PORT = 26657;
const SCHEMES: Readonly<Record<string, string>> = {
  http: "http",
  https: "https",
  tcp: "http",
  ws: "http",
  wss: "https",
};

/**
 * A node's RPC address as people paste it: from a config file, a browser, or just the port.
 *
 * @example
 * parseNodeUrl("localhost:26057") // "http://localhost:26057"
 * parseNodeUrl("ws://10.0.0.7:26657/websocket") // "http://10.0.0.7:26657"
 */
export function parseNodeUrl(text: string): string {
  const pasted = text.trim().replace(/^(["'<])(.*)["'>]$/, "$2");
  const [, scheme, rest = ""] = /^(?:([a-z][a-z0-9+.-]*):\/\/)?(.*)$/is.exec(pasted) ?? [];
  const address = rest.replace(/^:?(\d+)$/, "127.0.0.1:$1");
  const protocol = SCHEMES[scheme?.toLowerCase() ?? "http"];
  const candidate = `${protocol}://${address}`;
  if (!protocol || /^\/|\s|^https?:?\//i.test(address) || !URL.canParse(candidate)) {
    throw new NssaError("bad-url", `${quote(pasted.replace(/[^/]*@/, ""))} is not the URL of a node.`, {
      hint: "Give the node's RPC address, such as http://127.0.0.1:26057.",
    });
  }
  const url = new URL(candidate);
  // A node's config names the addresses that it listens on, which are not ones to dial.
  if (url.hostname === "0.0.0.0") url.hostname = "127.0.0.1";
  if (!scheme && !/^[^/]*:\d+(\/|$)/.test(address)) url.port = String(COMETBFT_RPC_PORT);
  url.hash = "";
  url.pathname = url.pathname.replace(/\/(websocket|status|health)\/?$/, "");
  if (url.search) return url.href;
  // To a proxy, /rpc/ and /rpc are different places.
  return url.href.replace(/\/*\??$/, /[^/]\/+$/.test(url.pathname) ? "/" : "");
}

/** Without the password or the query, which may hold an access key. */
export function displayUrl(url: string): string {
  const { origin, pathname } = new URL(url);
  return `${origin}${pathname}`.replace(/\/$/, "");
}
