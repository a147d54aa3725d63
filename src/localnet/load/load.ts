// `nssa localnet load`: funds throwaway accounts from the localnet's wallet, and has them pay each other.

import { randomBytes } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import { Client } from "../../client/client.js";
import { walletFolder } from "../../node/home/home.js";
import { nodeName } from "../../node/ports.js";
import { at, NssaError } from "../../protocol/errors.js";
import { formatId } from "../../protocol/ids.js";
import { plural, quote } from "../../protocol/text.js";
import { type KeyPair, keyPair } from "../../secrets/signing.js";
import { pacer } from "../../system/pause.js";
import type { Progress } from "../../system/progress.js";
import { findLabel, idOfKeys, publicKeysOf } from "../../wallet/keys/keyring.js";
import { KeyringFile, type PasswordSource } from "../../wallet/storage/keyring-file.js";
import { type Localnet, rpcUrl, selectNodes } from "../localnet.js";
import { ownStatus } from "../status.js";
import { type LoadMethod, type LoadResult, runLoad, successesIn } from "./generator.js";
import { loadKeys, transferSigner, transfers } from "./transfers.js";

const SIGNED_AT_ONCE = 500;
const FUNDS_WAIT_MS = 30_000;

export interface LoadRequest {
  readonly count: number;
  readonly senders: number;
  /** The label of the wallet's account that funds them. */
  readonly from: string;
  readonly password: PasswordSource | undefined;
  readonly node?: number | undefined;
  readonly method: LoadMethod;
  readonly connections: number;
  readonly rate?: number | undefined;
  readonly uncommitted: number;
  readonly seconds: number;
}

export interface LoadReport {
  readonly nodes: readonly number[];
  readonly method: LoadMethod;
  readonly requested: number;
  /** Accepted by a node. Each is committed, failed or uncommitted. */
  readonly sent: number;
  readonly committed: number;
  readonly failed: number;
  readonly uncommitted: number;
  readonly refused: Readonly<Record<string, number>>;
  /** Offers that found a mempool full, and were made again. */
  readonly turned_away: number;
  readonly blocks: number;
  readonly seconds: number;
  readonly per_second: number;
  readonly latency_ms: { readonly median: number; readonly p95: number; readonly max: number } | null;
}

interface Watcher {
  readonly progress: Progress;
  readonly stop: AbortSignal;
}

export async function loadLocalnet(
  net: Localnet,
  request: LoadRequest,
  watcher: Watcher,
): Promise<LoadReport> {
  const { count, method, connections } = request;
  const { progress, stop } = watcher;
  const nodes = await runningNodes(net, request.node);
  const urls = nodes.map((node) => rpcUrl(net, node));
  const client = new Client(at(urls, 0));
  const { chainId, parameters } = await client.chain();
  const senders = loadKeys(Math.max(2, Math.min(request.senders, count)), randomBytes(16).toString("hex"));
  await fund(client, await funderOf(net, request), senders, count, watcher);

  const txs: string[] = [];
  for (const tx of transfers({ chainId, parameters, senders, count, firstNonce: 1n })) {
    if (txs.push(tx) % SIGNED_AT_ONCE !== 0) continue;
    progress(`Signing ${plural(count, "transfer")}`, txs.length / count);
    await setImmediate();
    if (stop.aborted) break;
  }
  await waitForFunds(urls, senders, watcher);
  const step = `Sending them to ${nodes.map(nodeName).join(", ")}`;
  progress(step, 0);
  const result = await runLoad({
    urls,
    txs,
    method,
    connections,
    offeredPerSecond: request.rate,
    uncommittedMax: request.uncommitted,
    durationMs: 1000 * request.seconds,
    stop,
    onBlock: (committed) => progress(step, committed / count),
  });
  progress(step, 1);
  return {
    nodes,
    method,
    requested: count,
    ...summarize(result, await successesIn(at(urls, 0), result.blocks)),
  };
}

async function runningNodes(net: Localnet, only: number | undefined): Promise<number[]> {
  const nodes = selectNodes(net, only);
  const answers = await Promise.all(nodes.map((node) => ownStatus(net, node)));
  const running = nodes.filter((_, index) => answers[index]?.sync_info.catching_up === false);
  if (running.length > 0) return running;
  const problem = only === undefined ? "No node of the localnet is" : `${nodeName(only)} is not`;
  throw new NssaError("node-unreachable", `${problem} running and caught up.`, {
    hint: "Start it with `nssa localnet start`.",
  });
}

async function funderOf(net: Localnet, { from, password }: LoadRequest): Promise<KeyPair> {
  const keyring = await new KeyringFile(walletFolder(net.dir), password).read();
  const target = findLabel(keyring, from)?.target;
  const keys = publicKeysOf(keyring).find((own) => idOfKeys(own) === target);
  if (keys) return keyPair(keys.secretKey);
  throw new NssaError(
    "unknown-account",
    `The localnet's wallet has no public account labelled ${quote(from)}.`,
    {
      hint: "Name one that has funds with --from.",
    },
  );
}

/** Each sender gets what its share of the transfers and their fees come to. */
async function fund(
  client: Client,
  funder: KeyPair,
  senders: readonly KeyPair[],
  count: number,
  { progress, stop }: Watcher,
): Promise<void> {
  const { chainId, parameters } = await client.chain();
  const amount = BigInt(Math.ceil(count / senders.length)) * (1n + transferSigner(chainId, parameters).fee);
  const { fee, sign } = transferSigner(chainId, parameters, { amount, isToNewAccounts: true });
  const needed = BigInt(senders.length) * (amount + fee);
  const { balance } = await client.account(funder.id);
  if (balance < needed) {
    throw new NssaError(
      "insufficient-funds",
      `This load costs ${needed}, and the account that funds it has ${balance}.`,
      {
        hint: "Lower --count, or name a richer account with --from.",
      },
    );
  }
  progress(`Funding ${plural(senders.length, "new account")} with ${needed} in all`);
  const { next_nonces } = await client.query("nonces", { account_ids: [formatId(funder.id)] });
  const txs = senders.map((sender, index) =>
    Buffer.from(sign(funder, sender, BigInt(at(next_nonces, 0)) + BigInt(index))).toString("base64"),
  );
  const funding = await runLoad({ urls: [client.url], txs, method: "sync", connections: 1, stop });
  if (stop.aborted || (await successesIn(client.url, funding.blocks)) === senders.length) return;
  const [reason = "no block took them"] = Object.keys(funding.refused);
  throw new NssaError("load-not-funded", `Not all of the load's accounts could be funded: ${reason}.`, {
    hint: "Check that the localnet makes blocks, and that nothing else spends from that account, or use --from.",
  });
}

/** A node that is a block behind would refuse the first transfers. */
async function waitForFunds(
  urls: readonly string[],
  senders: readonly KeyPair[],
  { stop }: Watcher,
): Promise<void> {
  const { id } = at(senders, senders.length - 1);
  for (const url of urls) {
    const hasTime = pacer({ timeoutMs: FUNDS_WAIT_MS, maxMs: 100, signal: stop });
    while ((await new Client(url).account(id)).nonce === 0n && (await hasTime()));
  }
}

function summarize(
  result: LoadResult,
  committed: number,
): Omit<LoadReport, "nodes" | "method" | "requested"> {
  const latencies = result.latenciesMs.toSorted((a, b) => a - b);
  const quantile = (share: number): number =>
    Math.round(at(latencies, Math.ceil(share * latencies.length) - 1));
  const blocks = result.blocks.filter(({ places }) => places.length > 0);
  const elapsedMs = blocks.at(-1)?.seenMs ?? result.sendingMs;
  return {
    sent: latencies.length + result.uncommitted,
    committed,
    failed: latencies.length - committed,
    uncommitted: result.uncommitted,
    refused: result.refused,
    turned_away: result.turnedAway,
    blocks: blocks.length,
    seconds: Math.round(elapsedMs / 10) / 100,
    per_second: committed === 0 ? 0 : Math.round((1000 * committed) / elapsedMs),
    latency_ms:
      latencies.length === 0 ? null : { median: quantile(0.5), p95: quantile(0.95), max: quantile(1) },
  };
}
