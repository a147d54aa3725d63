// The node's RPC port. It passes everything on to CometBFT, and holds transactions back until the app has room for
// them. CometBFT itself cannot slow a sender who does not wait for CheckTx, except by stalling its peers too.
import { once } from "node:events";
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Address } from "../ports.js";
import type { AppLink } from "./app-link.js";
import { countBroadcasts, mempoolFullAnswer, readSyncBatch, withVerdicts } from "./broadcasts.js";
import { Line } from "./line.js";
import { sharedNowMs } from "./messages.js";
import { endToEnd, Upstream } from "./upstream.js";

/** How long a request may wait for room before it is told that the mempool is full. */
export const ROOM_WAIT_MS_MAX = 20_000;
/** Of all the requests that are being read or held. */
export const HELD_BYTES_MAX = 128 * 1024 * 1024;
/** CometBFT leaves connections past its limit waiting, and we could only drop them. So we take more. */
const CONNECTIONS_FACTOR = 4;
/** As CometBFT allows, to read a request and between two. */
const READ_MS = 10_000;
export const PIPELINED_MAX = 1_000;
const SILENCE_MS = 120_000;

/** From CometBFT's settings. */
export interface RpcLimits {
  readonly connectionsMax: number;
  readonly bodyBytesMax: number;
  readonly headerBytesMax: number;
}

export interface FrontOptions extends RpcLimits {
  readonly listen: Address;
  readonly cometbft: Address;
  readonly app: AppLink;
  readonly waitMs?: number | undefined;
}

/** Gives the function that closes it. */
export async function serveFront(options: FrontOptions): Promise<() => void> {
  const upstream = new Upstream(options.cometbft, options.connectionsMax);
  const front = new Front(upstream, options);
  const server = createServer({
    maxHeaderSize: options.headerBytesMax,
    requestTimeout: READ_MS,
    headersTimeout: READ_MS,
    keepAliveTimeout: READ_MS,
    connectionsCheckingInterval: READ_MS / 2,
    requireHostHeader: false,
  });
  server.maxConnections = CONNECTIONS_FACTOR * options.connectionsMax;
  server.timeout = SILENCE_MS;
  // As Go's server does, it answers a sender who has closed its own half.
  Object.assign(server, { httpAllowHalfOpen: true });
  server.on(
    "request",
    oneAtATime((request, response) => front.serve(request, response)),
  );
  server.on("upgrade", (request: IncomingMessage, socket, head) => {
    request.socket.setTimeout(0);
    upstream.tunnel(request, socket, head);
  });
  await once(
    server.listen({ ...options.listen, backlog: options.connectionsMax * CONNECTIONS_FACTOR }),
    "listening",
  );
  // A failure to accept one connection ends nothing.
  server.on("error", () => {});
  return () => {
    server.close().closeAllConnections();
    upstream.close();
  };
}

/** Node would start all of a connection's pipelined requests at once, and never tell those that wait of its end. */
function oneAtATime(
  serve: (request: IncomingMessage, response: ServerResponse) => Promise<void>,
): RequestListener {
  const pipelines = new WeakMap<Socket, (() => void)[]>();
  return (request, response) => {
    const { socket } = request;
    const pipeline = pipelines.get(socket) ?? [];
    pipelines.set(socket, pipeline);
    const start = (): void => {
      response.on("close", () => {
        pipeline.shift();
        if (!socket.destroyed) pipeline[0]?.();
      });
      // When CometBFT has gone, a sender sees what it would without us: a closed connection.
      serve(request, response).catch(() => response.destroy());
    };
    if (pipeline.push(start) > PIPELINED_MAX) socket.destroy();
    else if (pipeline.length === 1) start();
  };
}

class Front {
  readonly #upstream: Upstream;
  readonly #options: FrontOptions;
  readonly #line: Line;
  #heldBytes = 0;

  constructor(upstream: Upstream, options: FrontOptions) {
    this.#upstream = upstream;
    this.#options = options;
    this.#line = new Line(() => options.app.room());
  }

  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const body = await this.#read(request, response);
    if (!body) return void response.writeHead(503, { connection: "close" }).end("The node is overloaded.\n");
    const { url = "" } = request;
    const isTooLong = body.length > this.#options.bodyBytesMax;
    const txs = isTooLong ? 0 : countBroadcasts(url, body);
    if (txs === 0) return relay(await this.#upstream.forward(request, body), response);

    const { app, waitMs = ROOM_WAIT_MS_MAX } = this.#options;
    if (!this.#line.pass(txs) && !(await this.#waitForRoom(request, txs, waitMs))) {
      response.writeHead(200, { "content-type": "application/json" }).end(mempoolFullAnswer(body));
      return;
    }
    const batch = readSyncBatch(body);
    const sinceMs = sharedNowMs();
    const answer = await this.#upstream.forward(request, batch?.asyncBody ?? body);
    if (!batch) return relay(answer, response);
    const merged = await withVerdicts(batch, await bodyOf(answer), (hashes) => app.verdicts(hashes, sinceMs));
    const headers = { ...endToEnd(answer.headers), "content-length": merged.length };
    response.writeHead(answer.statusCode ?? 200, headers).end(merged);
  }

  /** A sender who has left looks like one who has only closed its half, so neither is kept waiting. */
  async #waitForRoom({ socket }: IncomingMessage, txs: number, waitMs: number): Promise<boolean> {
    if (socket.readableEnded || socket.destroyed) return false;
    const { isThrough, giveUp } = this.#line.join(txs);
    const deadline = setTimeout(giveUp, waitMs);
    socket.on("end", giveUp).on("close", giveUp);
    try {
      return await isThrough;
    } finally {
      clearTimeout(deadline);
      socket.off("end", giveUp).off("close", giveUp);
    }
  }

  /** It keeps no more than it takes for CometBFT to see that a body is too long. Undefined if we hold too much. */
  #read(request: IncomingMessage, response: ServerResponse): Promise<Buffer | undefined> {
    const chunks: Buffer[] = [];
    let size = 0;
    let isOpen = true;
    response.on("close", () => {
      isOpen = false;
      this.#heldBytes -= size;
    });
    return new Promise((resolve, reject) => {
      request.on("data", (chunk: Buffer) => {
        const kept = chunk.subarray(0, this.#options.bodyBytesMax + 1 - size);
        if (!isOpen || kept.length === 0) return;
        if (this.#heldBytes + kept.length > HELD_BYTES_MAX) return resolve(undefined);
        chunks.push(kept);
        size += kept.length;
        this.#heldBytes += kept.length;
      });
      request.on("end", () => resolve(Buffer.concat(chunks.splice(0)))).on("error", reject);
    });
  }
}

function bodyOf(answer: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  return new Promise((resolve, reject) => {
    answer.on("data", (chunk: Buffer) => chunks.push(chunk)).on("error", reject);
    answer.on("end", () => resolve(Buffer.concat(chunks)));
  });
}

function relay(answer: IncomingMessage, response: ServerResponse): void {
  if (response.destroyed) return void answer.destroy();
  response.writeHead(answer.statusCode ?? 200, endToEnd(answer.headers));
  response.on("close", () => answer.readableEnded || answer.destroy());
  answer.on("error", () => response.destroy()).pipe(response);
}
