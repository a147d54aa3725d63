import { existsSync, mkdirSync } from "node:fs";
import { hostname } from "node:os";
import { join, resolve } from "node:path";
import { NssaError } from "../../protocol/errors.js";
import { quote } from "../../protocol/text.js";
import { parseToml, readTextFile } from "../../system/editable.js";
import { writeStored } from "../../system/versioned-file.js";
import {
  type CometbftSettings,
  cometbftConfigFile,
  mergeSettings,
  type Transport,
  tunedSettings,
  writeCometbftConfig,
} from "../cometbft/config.js";
import { createIdentity } from "../cometbft/identity.js";
import { isPublic, peerRules } from "../exposure.js";
import { type Address, dialable, formatAddress, httpUrl, LOOPBACK, type NodePorts } from "../ports.js";
import { DEFAULT_SNAPSHOT_INTERVAL, DEFAULT_SNAPSHOTS_KEPT, writeAppConfig } from "./app-config.js";
import { type Home, handOverFile, isHome, openHome, saveHome, walletFolder } from "./home.js";
import { applyReach, parsePeers, type Reach, readNodeSettings } from "./settings.js";
import { createOperatorWallet } from "./wallets.js";

const HAND_OVER_VERSION = 1;
const NAME_LENGTH_MAX = 64;

/** What the app of a new home does. Later changes are edits to its app.toml. */
export interface AppChoices {
  readonly transport?: Transport | undefined;
  readonly snapshotInterval?: number | undefined;
  readonly keepBlocks?: number | undefined;
}

export interface HomeOptions extends Reach, AppChoices {
  readonly name?: string | undefined;
  readonly ports: NodePorts;
  readonly nodesOnHost?: number;
}

/** All public: what a genesis needs of a validator, and what its peers need to dial it. */
export interface HandOver {
  readonly version: typeof HAND_OVER_VERSION;
  readonly name: string;
  readonly consensus_key: string;
  readonly operator: string;
  readonly peer: string;
}

/** New keys, settings and an operator's wallet. The genesis comes later. */
export async function createHome(folder: string, options: HomeOptions): Promise<Home> {
  const path = resolve(folder);
  const {
    ports,
    transport = "socket",
    snapshotInterval = DEFAULT_SNAPSHOT_INTERVAL,
    keepBlocks = 0,
  } = options;
  const name = checkName(options.name ?? hostname().slice(0, NAME_LENGTH_MAX));
  const loopback = (port: number): Address => ({ host: LOOPBACK, port });
  const endpoints = applyReach({ p2p: loopback(ports.p2p), rpc: loopback(ports.rpc) }, options);
  assertRoomForHome(path);

  mkdirSync(path, { recursive: true, mode: 0o700 });
  const operator = await createOperatorWallet(walletFolder(path), httpUrl(endpoints.rpc));
  const { nodeId, consensusKey } = createIdentity(path);
  writeCometbftConfig(
    path,
    tunedSettings({ name, ...endpoints, peerRules: peerRules(endpoints), nodesOnHost: options.nodesOnHost }),
  );
  writeAppConfig(path, {
    log_level: "info",
    abci: { transport, listen: loopback(ports.abci) },
    metrics: { enabled: true, listen: loopback(ports.metrics) },
    snapshots: { interval: snapshotInterval, keep: DEFAULT_SNAPSHOTS_KEPT },
    pruning: { keep_blocks: keepBlocks },
  });
  const consensus_key = Buffer.from(consensusKey).toString("base64");
  const home = saveHome({ path, name, node_id: nodeId, consensus_key, operator });
  writeStored(handOverFile(path), handOverOf(home));
  return home;
}

/** The home in `folder` with the addresses that were given, or a new one. */
export async function ensureHome(folder: string, options: HomeOptions): Promise<Home> {
  if (!isHome(folder)) return createHome(folder, options);
  const home = openHome(folder);
  const { transport, snapshotInterval, keepBlocks, name = home.name } = options;
  const current = readNodeSettings(home.path);
  const differs = (wanted: unknown, stored: unknown): boolean => wanted !== undefined && wanted !== stored;
  if (
    differs(name, home.name) ||
    differs(transport, current.app.abci.transport) ||
    differs(snapshotInterval, current.app.snapshots.interval) ||
    differs(keepBlocks, current.app.pruning.keep_blocks)
  ) {
    throw new NssaError("home-exists", `${home.path} exists, with another name or other app settings.`, {
      hint: "Change those in its config/app.toml, or make a new home with --home.",
    });
  }
  if ((options.listen ?? options.p2pListen ?? options.rpcListen ?? options.externalAddress) === undefined)
    return home;
  const endpoints = applyReach(current, options);
  const { p2p, rpc, externalAddress } = endpoints;
  editCometbftConfig(home, {
    rpc: { laddr: `tcp://${formatAddress(rpc)}` },
    p2p: {
      laddr: `tcp://${formatAddress(p2p)}`,
      external_address: externalAddress ? formatAddress(externalAddress) : "",
      // The operator's own choice stays, unless the node has moved between a private network and the public one.
      ...(isPublic(endpoints) !== isPublic(current) && peerRules(endpoints)),
    },
  });
  writeStored(handOverFile(home.path), handOverOf(home));
  return home;
}

export function assertRoomForHome(path: string): void {
  const taken = ["config", "data", "wallet"].find((name) => existsSync(join(path, name)));
  if (!taken) return;
  throw new NssaError("folder-in-use", `${path} is not a node home, and already holds ${taken}/.`, {
    hint: "Choose a new folder with --home. Nothing in this one was changed.",
  });
}

function checkName(name: string): string {
  // CometBFT drops a peer whose moniker is not ASCII.
  if (/^[ -~]+$/.test(name.trim()) && name.length <= NAME_LENGTH_MAX) return name.trim();
  throw new NssaError("bad-name", `${quote(name)} will not do as a node's name.`, {
    hint: `Give --name 1 to ${NAME_LENGTH_MAX} printable ASCII characters.`,
  });
}

export function handOverOf(home: Home): HandOver {
  const { p2p, externalAddress } = readNodeSettings(home.path);
  const { name, consensus_key, operator } = home;
  const peer = `${home.node_id}@${formatAddress(externalAddress ?? dialable(p2p))}`;
  return { version: HAND_OVER_VERSION, name, consensus_key, operator, peer };
}

export function editCometbftConfig(home: Home, changes: CometbftSettings): void {
  const file = cometbftConfigFile(home.path);
  const current = parseToml(readTextFile(file), file) as CometbftSettings;
  writeCometbftConfig(home.path, mergeSettings(current, changes));
}

/** A peer that is listed already takes its new address. The node itself is left out. */
export function addPeers(home: Home, peers: readonly string[]): void {
  const listed = [...readNodeSettings(home.path).peers, ...parsePeers(peers)];
  const byId = new Map(listed.map((peer) => [peer.split("@")[0], peer]));
  byId.delete(home.node_id);
  editCometbftConfig(home, { p2p: { persistent_peers: [...byId.values()].join(",") } });
}
