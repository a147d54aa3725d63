import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { Client } from "../client/index.js";
import { COMETBFT_LINES, lineOfVersion } from "../node/cometbft/binary.js";
import {
  fetchGenesisText,
  fetchPeers,
  fetchStatus,
  type NodeInfo,
  parseRpcUrl,
  type Status,
} from "../node/cometbft/rpc.js";
import {
  addPeers,
  assertRoomForHome,
  editCometbftConfig,
  ensureHome,
  type HomeOptions,
} from "../node/home/create.js";
import {
  assertCanAdopt,
  assertGenesisHash,
  type Genesis,
  readGenesisText,
  writeGenesis,
} from "../node/home/genesis.js";
import { appDataFolder, type Home, isHome, keysFolder, saveHome } from "../node/home/home.js";
import { parsePeers, readNodeSettings } from "../node/home/settings.js";
import { formatAddress, isLoopback, isWildcard, tryParseAddress } from "../node/ports.js";
import { assertNotRunning } from "../node/running.js";
import { NssaError } from "../protocol/errors.js";
import { evidenceWindow } from "../protocol/parameters.js";
import { quote } from "../protocol/text.js";
import type { Progress } from "../system/progress.js";
import { readManifest } from "../wallet/trust/key-pins.js";
import { assertCircuitsMatch, downloadKeySet, type FetchChunk } from "../zk/keys/index.js";
import { downloadExport } from "./export-copy.js";
import { planStateSync, type StateSyncOptions, type Trust } from "./state-sync.js";

/** CometBFT dials up to ten peers by itself, and learns of more from them. */
const PEERS_MAX = 10;

export interface JoinOptions extends HomeOptions {
  /** The hash that the genesis must have, from a source other than the node. */
  readonly genesisHash?: string | undefined;
  readonly peers?: readonly string[];
  /** Starts from a recent snapshot, where the default is to replay every block. */
  readonly stateSync?: StateSyncOptions | undefined;
}

export interface Joined {
  readonly home: Home;
  readonly genesis: Genesis;
  readonly peers: readonly string[];
  readonly trust: Trust | undefined;
}

/** Writes a home that follows the network behind `rpcUrl`. A home that is there already keeps its keys. */
export async function joinNetwork(
  rpcUrl: string,
  folder: string,
  options: JoinOptions,
  progress: Progress,
): Promise<Joined> {
  const url = parseRpcUrl(rpcUrl);
  const path = resolve(folder);
  const extraPeers = parsePeers(options.peers ?? []);
  if (isHome(path)) assertNotRunning(path, ["supervisor", "app", "cometbft"]);
  else assertRoomForHome(path);

  progress(`Fetching the genesis from ${url}`);
  const status = await fetchStatus(url);
  const line = lineOfVersion(status.node_info.version);
  if (!line) {
    const message = `${url} runs ${quote(status.node_info.version)}, not CometBFT ${COMETBFT_LINES.join(", ")}.`;
    throw new NssaError("cometbft-unsupported", message);
  }
  const genesis = readGenesisText(await fetchGenesisText(url), `The genesis of ${url}`);
  assertGenesisHash(genesis, options.genesisHash);
  assertCanAdopt(path, genesis);
  const client = new Client(url);
  // Votes may have changed both since genesis. The node checks the keys against its own state at each start.
  const { keysLabel, parameters } = await client.head();
  const manifest = genesis.manifest ?? (keysLabel ? await readManifest(client) : undefined);
  if (manifest) assertCircuitsMatch(manifest);
  if (options.stateSync && existsSync(appDataFolder(path))) {
    throw new NssaError("home-has-data", `${path} has data already, and state sync starts from none.`, {
      hint: "Run `nssa reset --keep-signer-state` first.",
    });
  }
  if (!options.stateSync) assertHasEveryBlock(url, status, genesis);
  const evidenceAgeMs = Math.min(genesis.evidenceAgeMs, Number(evidenceWindow(parameters).ms));
  const stateSync = options.stateSync && (await planStateSync(url, status, evidenceAgeMs, options.stateSync));
  const peers = await discoverPeers(url, status.node_info);

  const home = saveHome({ ...(await ensureHome(path, options)), cometbft_line: line });
  if (!stateSync) await downloadExport(path, genesis, client, progress);
  const fetchChunk: FetchChunk = async (request) =>
    Buffer.from((await client.query("key-chunk", request)).chunk, "base64");
  if (manifest) await downloadKeySet(manifest, fetchChunk, keysFolder(path), progress);
  addPeers(home, [...peers, ...extraPeers]);
  editCometbftConfig(home, { statesync: stateSync?.settings ?? { enable: false } });
  writeGenesis(path, genesis);
  return { home, genesis, peers: readNodeSettings(path).peers, trust: stateSync?.trust };
}

function assertHasEveryBlock(url: string, { sync_info }: Status, genesis: Genesis): void {
  const earliest = sync_info.earliest_block_height;
  if (earliest <= genesis.initialHeight) return;
  throw new NssaError(
    "blocks-pruned",
    `${url} has no blocks below ${earliest}, and block sync needs them all.`,
    {
      hint: "Add --state-sync, or join through a node that keeps every block.",
    },
  );
}

/** The node behind the URL, then its own peers, at addresses that this machine can use. */
async function discoverPeers(url: string, node: NodeInfo): Promise<string[]> {
  const host = new URL(url).hostname.replace(/^\[|\]$/g, "");
  const others = (await fetchPeers(url)).map((peer) => peerAt(peer.node_info, peer.remote_ip, host));
  return [peerAt(node, host, host), ...others].filter((peer) => peer !== undefined).slice(0, PEERS_MAX);
}

/** `seenAt` is the host that the peer is known to be on, in case it does not advertise a usable one. */
export function peerAt(node: NodeInfo, seenAt: string, rpcHost: string): string | undefined {
  const advertised = tryParseAddress(node.listen_addr);
  if (!advertised || !tryParseAddress(seenAt, advertised.port)) return undefined;
  // A name with no dot, such as a container's, means nothing on another machine.
  const isUsable =
    /[.:]/.test(advertised.host) && !isWildcard(advertised.host) && !isLoopback(advertised.host);
  const host = isUsable ? advertised.host : isLoopback(seenAt) ? rpcHost : seenAt;
  return `${node.id}@${formatAddress({ host, port: advertised.port })}`;
}
