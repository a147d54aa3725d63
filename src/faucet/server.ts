import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { join } from "node:path";
import { z } from "zod";
import { ICON } from "../explorer/page.js";
import { STYLES } from "../explorer/styles.js";
import { NssaError } from "../protocol/errors.js";
import { closeServer, type ListenAddress, listen } from "../system/http-server.js";
import { compiledPath } from "../system/paths.js";
import { type Content, jsonContent, reply } from "../system/web-reply.js";
import { findParty } from "../wallet/input/party.js";
import type { FundsRequest } from "../wallet/operations/faucet.js";
import type { Wallet } from "../wallet/wallet.js";
import { Allowance, type Limits } from "./allowance.js";
import { FAUCET_PAGE, FAUCET_STYLES } from "./page.js";
import { Teller } from "./teller.js";

export const REQUEST_BYTES_MAX = 2048;
/** Past this many at once it says that it is busy, rather than pass the load on to the node. */
export const REQUESTS_MAX = 64;
const CONNECTIONS_MAX = 1000;
const READ_MS = 10_000;

export interface FaucetOptions extends ListenAddress, Limits {
  readonly wallet: Wallet;
  /** A public account of that wallet. */
  readonly from: string;
  readonly amount: bigint;
  /** How many proxies stand before it, each of which adds to X-Forwarded-For. */
  readonly proxies: number;
  /** Told of each failure that is the operator's to see to. */
  readonly onError: (error: unknown) => void;
}

const requestSchema = z.strictObject({
  to: z.string(),
  chain_id: z.string().optional(),
  public_key: z.string().optional(),
});
/** The rest may name the wallet's files or the node's address. */
const SHOWN_CODES = ["bad-request", "rate-limited", "busy", "not-found", "method-not-allowed"];

export async function startFaucet(options: FaucetOptions): Promise<{ url: string; close(): Promise<void> }> {
  const { wallet, amount, proxies, onError } = options;
  const keys = await wallet.lookUp(async ({ chain }) => {
    const party = findParty(chain.keyring, options.from);
    if (party.kind === "public" && party.keys) return party.keys;
    throw new NssaError("bad-payer", `${party.name} is not a public account of this wallet.`, {
      hint: "Name the faucet's account with --from.",
    });
  });
  const { chainId, genesisId } = await wallet.client.chain();
  const teller = new Teller(
    wallet,
    keys,
    amount,
    new Allowance(join(wallet.home, "faucet", `${genesisId}.json`), options, keys.secretKey),
  );
  const pages = new Map<string, Content>([
    ["/", { type: "text/html", body: FAUCET_PAGE }],
    ["/styles.css", { type: "text/css", body: STYLES + FAUCET_STYLES }],
    ["/icon.svg", { type: "image/svg+xml", body: ICON }],
    [
      "/main.js",
      { type: "text/javascript", body: readFileSync(compiledPath("faucet/browser/main.js"), "utf8") },
    ],
    [
      "/api/terms",
      jsonContent({
        chain_id: chainId,
        amount: String(amount),
        per_client: options.perClient,
        per_day: options.perDay,
      }),
    ],
  ]);
  let running = 0;

  async function contentFor(request: IncomingMessage): Promise<Content> {
    const [path = "/"] = (request.url ?? "/").split("?");
    const page = pages.get(path);
    if (!page && path !== "/api/funds") throw new NssaError("not-found", "There is no such page.");
    if (!(page ? ["GET", "HEAD"] : ["POST"]).includes(request.method ?? ""))
      throw new NssaError("method-not-allowed", "POST to /api/funds, and GET the rest.");
    if (page) return page;
    const asked = await readRequest(request);
    if (running >= REQUESTS_MAX) throw new NssaError("busy", "The faucet is busy. Try again in a minute.");
    running++;
    return jsonContent(await teller.serve(asked, clientOf(request, proxies)).finally(() => running--));
  }

  const shown = (error: unknown): never => {
    if (error instanceof NssaError && SHOWN_CODES.includes(error.code)) throw error;
    onError(error);
    const code = error instanceof NssaError ? error.code : "unexpected";
    throw new NssaError("faucet-failed", `The faucet could not pay (${code}).`, {
      hint: "Try again later, or tell whoever runs it.",
    });
  };
  const server = createServer(
    { requestTimeout: READ_MS, headersTimeout: READ_MS, connectionsCheckingInterval: READ_MS / 2 },
    (request, response) => reply(response, contentFor(request).catch(shown), "GET, HEAD, POST"),
  );
  server.maxConnections = CONNECTIONS_MAX;
  return { url: await listen(server, options), close: () => closeServer(server) };
}

async function readRequest(request: IncomingMessage): Promise<FundsRequest> {
  const bad = new NssaError(
    "bad-request",
    `Send up to ${REQUEST_BYTES_MAX} bytes of application/json, such as {"to": "nssapub1…"}.`,
  );
  // No other site's page can send this type without asking first, and none is given leave.
  const isJson = /^application\/json\s*(;|$)/i.test(request.headers["content-type"] ?? "");
  if (!isJson || Number(request.headers["content-length"]) > REQUEST_BYTES_MAX) throw bad;
  try {
    let body = Buffer.alloc(0);
    for await (const chunk of request) {
      body = Buffer.concat([body, chunk as Buffer]);
      if (body.length > REQUEST_BYTES_MAX) throw bad;
    }
    return requestSchema.parse(JSON.parse(body.toString("utf8")));
  } catch {
    throw bad;
  }
}

/** A client can write anything in the header, so only what the operator's own proxies appended counts. */
function clientOf({ socket, headers }: IncomingMessage, proxies: number): string {
  const forwarded =
    proxies > 0
      ? String(headers["x-forwarded-for"] ?? "")
          .split(",")
          .at(-proxies)
          ?.trim()
      : undefined;
  return forwarded && isIP(forwarded) ? forwarded : (socket.remoteAddress ?? "");
}
