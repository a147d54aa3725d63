import { z } from "zod";
import { displayUrl, parseNodeUrl } from "../../client/rpc/url.js";
import { messageOf, NssaError } from "../../protocol/errors.js";
import { download } from "../../system/download.js";

// The few calls that setting up a node needs. The client library cannot serve here: it refuses a node
// before block 1, rewrites the genesis that it reads, and is slow to load for a status check.

const REPLY_BYTES_MAX = 32 * 1024 * 1024;
const GENESIS_CHUNKS_MAX = 32;
const STATUS_SILENCE_MS = 5000;

const height = z
  .string()
  .regex(/^\d{1,15}$/)
  .transform(Number);

const nodeInfo = z.object({
  id: z.string().regex(/^[\da-f]{40}$/),
  listen_addr: z.string(),
  network: z.string(),
  version: z.string(),
});

const status = z.object({
  node_info: nodeInfo,
  sync_info: z.object({
    earliest_block_height: height,
    earliest_block_time: z.string(),
    latest_block_height: height,
    latest_block_hash: z.string(),
    latest_block_time: z.string(),
    catching_up: z.boolean(),
  }),
  validator_info: z.object({ address: z.string(), voting_power: z.string() }),
});

const netInfo = z.object({ peers: z.array(z.object({ node_info: nodeInfo, remote_ip: z.string() })) });

const commit = z.object({
  signed_header: z.object({
    header: z.object({ app_hash: z.string(), time: z.string() }),
    commit: z.object({ block_id: z.object({ hash: z.string().regex(/^[\dA-F]{64}$/) }) }),
  }),
});

export type NodeInfo = z.infer<typeof nodeInfo>;
export type Status = z.infer<typeof status>;
export type Peer = z.infer<typeof netInfo>["peers"][number];

export interface Header {
  readonly hash: string;
  readonly appHash: string;
  readonly timeMs: number;
}

/** Without a password or an access key, since the URL may go into CometBFT's config and log. */
export function parseRpcUrl(text: string): string {
  const url = parseNodeUrl(text);
  if (url === displayUrl(url)) return url;
  throw new NssaError("bad-url", `The URL of ${displayUrl(url)} carries a password or a query.`, {
    hint: "Join through a node whose RPC needs neither.",
  });
}

async function call<T>(url: string, request: string, result: z.ZodType<T>, silenceMs?: number): Promise<T> {
  const hint = "Give the RPC URL of a running node, such as http://127.0.0.1:26057.";
  let body: Buffer;
  try {
    body = await download(`${url}/${request}`, { maxBytes: REPLY_BYTES_MAX, silenceMs });
  } catch (error) {
    throw new NssaError("node-unreachable", `No answer from ${messageOf(error)}.`, { hint, cause: error });
  }
  try {
    return z.object({ result }).parse(JSON.parse(body.toString("utf8"))).result as T;
  } catch (error) {
    throw new NssaError("bad-reply", `${url}/${request} did not answer as CometBFT does.`, {
      hint,
      cause: error,
    });
  }
}

export const fetchStatus = (url: string): Promise<Status> => call(url, "status", status);

/** For a node of our own, which may be down. */
export function statusIfUp(url: string): Promise<Status | undefined> {
  return call(url, "status", status, STATUS_SILENCE_MS).catch(() => undefined);
}

export async function fetchMempoolSize(url: string): Promise<number> {
  return (await call(url, "num_unconfirmed_txs", z.object({ total: height }), STATUS_SILENCE_MS)).total;
}

export async function fetchPeers(url: string): Promise<Peer[]> {
  return (await call(url, "net_info", netInfo)).peers;
}

export async function fetchHeader(url: string, at: number): Promise<Header> {
  const { header, commit: signed } = (await call(url, `commit?height=${at}`, commit)).signed_header;
  return { hash: signed.block_id.hash, appHash: header.app_hash, timeMs: Date.parse(header.time) };
}

export async function fetchGenesisText(url: string): Promise<string> {
  const chunk = z.object({ total: height.pipe(z.number().max(GENESIS_CHUNKS_MAX)), data: z.string() });
  const parts: Buffer[] = [];
  for (let total = 1; parts.length < total; ) {
    const reply = await call(url, `genesis_chunked?chunk=${parts.length}`, chunk);
    parts.push(Buffer.from(reply.data, "base64"));
    total = reply.total;
  }
  return Buffer.concat(parts).toString("utf8");
}
