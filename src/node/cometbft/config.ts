import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse, stringify } from "smol-toml";
import { writeFileAtomic } from "../../system/files.js";
import { type Address, formatAddress } from "../ports.js";

export type Transport = "socket" | "grpc";

type Value = string | number | boolean | readonly string[];
/** Settings under CometBFT's own names. What is left out has CometBFT's default. */
export type CometbftSettings = Record<string, Value | Record<string, Value>>;

export interface CometbftOptions {
  readonly name: string;
  readonly p2p: Address;
  readonly rpc: Address;
  readonly externalAddress?: Address | undefined;
  readonly peers?: readonly string[];
  /** By default CometBFT's, which suit a public node. */
  readonly peerRules?: Readonly<Record<string, boolean>>;
  /** How many nodes share this machine's cores. */
  readonly nodesOnHost?: number;
}

/** CometBFT rechecks all of its mempool at every commit, so a longer queue makes an overloaded network slower. */
export const MEMPOOL_TXS = 12_000;
export const MEMPOOL_BYTES = 32 * 1024 * 1024;

export const cometbftConfigFile = (home: string): string => join(home, "config", "config.toml");

const HEADER = `# CometBFT's settings. Add any other that it knows; those left out have its defaults.
# proxy_app and abci are not read from here: nssa passes them on from app.toml.
`;

/** 0.38 never finishes dialling a gRPC address that has a scheme. */
export function proxyApp(address: Address, transport: Transport): string {
  return `${transport === "grpc" ? "" : "tcp://"}${formatAddress(address)}`;
}

export function tunedSettings(options: CometbftOptions): CometbftSettings {
  const { name, p2p, rpc, externalAddress, peers = [], nodesOnHost = 1 } = options;
  return {
    moniker: name,
    // The app logs each block; CometBFT's own five lines a block would bury everything else.
    log_level: "main:info,statesync:info,blocksync:info,evidence:info,*:error",
    log_format: "json",
    rpc: { laddr: `tcp://${formatAddress(rpc)}` },
    p2p: {
      laddr: `tcp://${formatAddress(p2p)}`,
      external_address: externalAddress ? formatAddress(externalAddress) : "",
      persistent_peers: peers.join(","),
      // Without a cap, redialling a peer that was down for long backs off to hours.
      persistent_peers_max_dial_period: "10s",
      ...options.peerRules,
      flush_throttle_timeout: "10ms",
      send_rate: 51_200_000,
      recv_rate: 51_200_000,
    },
    mempool: { type: "flood", size: MEMPOOL_TXS, max_txs_bytes: MEMPOOL_BYTES, cache_size: 100_000 },
    consensus: { timeout_commit: "500ms", peer_gossip_sleep_duration: `${gossipSleepMs(nodesOnHost)}ms` },
    tx_index: { indexer: "kv" },
  };
}

/** Every pair of nodes polls at this interval, so a crowded machine needs a longer one. */
function gossipSleepMs(nodesOnHost: number): number {
  return Math.min(100, Math.max(10, Math.round((10 * nodesOnHost * (nodesOnHost - 1)) / 12)));
}

export function mergeSettings(base: CometbftSettings, changes: CometbftSettings): CometbftSettings {
  const merged = { ...base };
  for (const [key, value] of Object.entries(changes)) {
    const section = base[key];
    merged[key] = isSection(section) && isSection(value) ? { ...section, ...value } : value;
  }
  return merged;
}

const isSection = (value: unknown): value is Record<string, Value> =>
  typeof value === "object" && !Array.isArray(value);

export function writeCometbftConfig(home: string, settings: CometbftSettings): void {
  writeFileAtomic(cometbftConfigFile(home), `${HEADER}\n${stringify(settings).trimEnd()}\n`);
}

/** CometBFT takes a setting from its environment only if the file names it, and the first release's homes do not. */
export function nameLogFormat(home: string): void {
  const file = cometbftConfigFile(home);
  const text = readFileSync(file, "utf8");
  if (!("log_format" in parse(text))) writeFileAtomic(file, `log_format = "json"\n${text}`);
}
