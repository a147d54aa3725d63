// Passes requests on to CometBFT's RPC, which listens on loopback behind the front.
import { Agent, type IncomingHttpHeaders, type IncomingMessage, request } from "node:http";
import { connect } from "node:net";
import type { Duplex } from "node:stream";
import type { Address } from "../ports.js";

/** Below the ten seconds after which CometBFT closes an idle connection. */
const IDLE_MS = 5_000;
/** Of CometBFT's connections, the rest being left for WebSockets and the app. */
const REQUEST_SHARE = 0.8;

/** Without those that describe one connection, or a body that has been read. */
export function endToEnd(headers: IncomingHttpHeaders): IncomingHttpHeaders {
  const {
    connection,
    "keep-alive": keepAlive,
    "transfer-encoding": encoding,
    expect,
    upgrade,
    ...rest
  } = headers;
  return rest;
}

export class Upstream {
  readonly #address: Address;
  readonly #agent: Agent;
  readonly #tunnels = new Set<Duplex>();

  constructor(address: Address, connectionsMax: number) {
    this.#address = address;
    const maxSockets = Math.max(1, Math.floor(connectionsMax * REQUEST_SHARE));
    this.#agent = new Agent({ keepAlive: true, timeout: IDLE_MS, maxSockets });
  }

  forward({ method, url, headers }: IncomingMessage, body: Buffer): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      const sent = { ...endToEnd(headers), "content-length": String(body.length) };
      const options = { ...this.#address, method, path: url, headers: sent, agent: this.#agent };
      request(options, resolve).on("error", reject).end(body);
    });
  }

  /** For a WebSocket: from here on the bytes pass unread. */
  tunnel({ method, url, rawHeaders }: IncomingMessage, near: Duplex, head: Buffer): void {
    const far = connect({ ...this.#address, noDelay: true });
    const fields = rawHeaders.map((text, index) => (index % 2 === 0 ? `${text}: ` : `${text}\r\n`));
    far.write(`${method} ${url} HTTP/1.1\r\n${fields.join("")}\r\n`, "latin1");
    far.write(head);
    this.#tunnels.add(near);
    near.on("error", () => {}).on("close", () => this.#tunnels.delete(near) && far.destroy());
    far.on("error", () => {}).on("close", () => near.end(() => near.destroy()));
    near.pipe(far).pipe(near);
  }

  close(): void {
    this.#agent.destroy();
    for (const near of this.#tunnels) near.destroy();
  }
}
