import { z } from "zod";
import { NssaError } from "../../protocol/errors.js";
import { quote } from "../../protocol/text.js";
import { readTomlFile, wholeNumber } from "../../system/editable.js";
import { cometbftConfigFile, type Transport } from "../cometbft/config.js";
import type { RpcLimits } from "../front/front.js";
import { type Address, formatAddress, parseAddress } from "../ports.js";
import { type AppConfig, address, readAppConfig } from "./app-config.js";

/** How a node is reached. Each address is `host` or `host:port`. */
export interface Reach {
  /** For peers. The RPC listens on the same host, unless `rpcListen` is given. */
  readonly listen?: string | undefined;
  /** For peers alone. */
  readonly p2pListen?: string | undefined;
  readonly rpcListen?: string | undefined;
  /** Where other machines dial this node. */
  readonly externalAddress?: string | undefined;
}

/** What one run changes of the settings in a home's files. */
export interface Overrides extends Reach {
  readonly transport?: Transport | undefined;
  readonly logLevel?: AppConfig["log_level"] | undefined;
  readonly metricsListen?: string | undefined;
  readonly peers?: readonly string[] | undefined;
  readonly stateSyncServers?: readonly string[] | undefined;
}

export interface Endpoints {
  readonly p2p: Address;
  readonly rpc: Address;
  readonly externalAddress?: Address | undefined;
}

export interface NodeSettings extends Endpoints {
  readonly app: AppConfig;
  /** Undefined if CometBFT serves the RPC port itself. */
  readonly front: RpcLimits | undefined;
  readonly peers: readonly string[];
  readonly usesStateSync: boolean;
  readonly storedStateSyncServers: readonly string[];
  readonly stateSyncServers?: readonly string[] | undefined;
  /** It takes many peers from one address, or passes private addresses on. */
  readonly isLaxWithPeers: boolean;
}

const mustStay = (value: boolean | string, otherwise: string): z.ZodType =>
  z.literal(value, `must stay ${JSON.stringify(value)}, or ${otherwise}`).optional();

/** CometBFT's 0 for no limit on connections is taken as this many. */
const CONNECTIONS_UNLIMITED = 10_000;
const figure = wholeNumber(0n, 2n ** 40n).transform(Number);

/** The settings of CometBFT's that we need too, with its defaults, and those that the app relies on. */
const cometbftSchema = z.object({
  mempool: z
    .object({
      type: mustStay("flood", "the node could take no transactions"),
      version: mustStay("v0", "queued nonces would be rechecked out of order"),
      recheck: mustStay(true, "transactions that can no longer run would never leave"),
      "keep-invalid-txs-in-cache": mustStay(false, "a transaction could not be offered again"),
    })
    .optional(),
  statesync: z
    .object({
      enable: z.boolean().optional(),
      rpc_servers: z.union([z.string(), z.array(z.string())]).optional(),
    })
    .optional(),
  rpc: z
    .object({
      laddr: address.prefault("127.0.0.1:26657"),
      tls_cert_file: z.string().default(""),
      max_open_connections: figure.default(900),
      max_body_bytes: figure.default(1_000_000),
      max_header_bytes: figure.default(1_048_576),
    })
    .prefault({}),
  p2p: z
    .object({
      laddr: address.prefault("0.0.0.0:26656"),
      external_address: z.literal("").or(address).default(""),
      persistent_peers: z.string().default(""),
      allow_duplicate_ip: z.boolean().default(false),
      addr_book_strict: z.boolean().default(true),
    })
    .prefault({}),
});

export function applyReach(
  current: Endpoints,
  { listen, p2pListen = listen, rpcListen, externalAddress }: Reach,
): Endpoints {
  const p2p = p2pListen === undefined ? current.p2p : parseAddress(p2pListen, current.p2p.port);
  const rpcHost = listen === undefined ? current.rpc.host : parseAddress(listen, current.p2p.port).host;
  return {
    p2p,
    rpc:
      rpcListen === undefined ? { ...current.rpc, host: rpcHost } : parseAddress(rpcListen, current.rpc.port),
    externalAddress:
      externalAddress === undefined ? current.externalAddress : parseAddress(externalAddress, p2p.port),
  };
}

/** Reads `id@host:port` entries, each of which may be a list with commas. */
export function parsePeers(lists: readonly string[]): string[] {
  const entries = lists.flatMap((list) => list.split(/[,\s]+/)).filter(Boolean);
  const peers = entries.map((entry) => {
    const [, id, where] = /^(?:tcp:\/\/)?([\da-f]{40})@(.+:\d+)$/i.exec(entry) ?? [];
    if (id && where) return `${id.toLowerCase()}@${formatAddress(parseAddress(where))}`;
    throw new NssaError("bad-peer", `${quote(entry, 100)} is not a peer.`, {
      hint: "Write it as node-id@host:port, like the `peer` in a home's validator.json.",
    });
  });
  return [...new Set(peers)];
}

export function readAppSettings(home: string, overrides: Overrides = {}): AppConfig {
  const { transport, logLevel, metricsListen } = overrides;
  const app = readAppConfig(home);
  return {
    ...app,
    log_level: logLevel ?? app.log_level,
    abci: { ...app.abci, transport: transport ?? app.abci.transport },
    metrics:
      metricsListen === undefined
        ? app.metrics
        : { enabled: true, listen: parseAddress(metricsListen, app.metrics?.listen.port) },
  };
}

export function readNodeSettings(home: string, overrides: Overrides = {}): NodeSettings {
  const { rpc, p2p, statesync } = readTomlFile(cometbftConfigFile(home), cometbftSchema);
  const stored = { p2p: p2p.laddr, rpc: rpc.laddr, externalAddress: p2p.external_address || undefined };
  const app = readAppSettings(home, overrides);
  const limits = {
    connectionsMax: rpc.max_open_connections || CONNECTIONS_UNLIMITED,
    bodyBytesMax: rpc.max_body_bytes,
    headerBytesMax: rpc.max_header_bytes,
  };
  return {
    ...applyReach(stored, overrides),
    app,
    front: app.rpc?.front === false || rpc.tls_cert_file !== "" ? undefined : limits,
    peers: parsePeers(overrides.peers ?? [p2p.persistent_peers]),
    usesStateSync: statesync?.enable ?? false,
    storedStateSyncServers: String(statesync?.rpc_servers ?? "")
      .split(/[,\s]+/)
      .filter(Boolean),
    stateSyncServers: overrides.stateSyncServers,
    isLaxWithPeers: p2p.allow_duplicate_ip || !p2p.addr_book_strict,
  };
}

/** For the app, which may run beside a CometBFT that is set up elsewhere, and so minds no fault in the file. */
function storedIfValid<T>(home: string, schema: z.ZodType<T>): T | undefined {
  try {
    return readTomlFile(cometbftConfigFile(home), schema);
  } catch (error) {
    if (error instanceof NssaError) return undefined;
    throw error;
  }
}

export function storedRpcAddress(home: string): Address | undefined {
  return storedIfValid(home, cometbftSchema.pick({ rpc: true }))?.rpc.laddr;
}

const mempoolLimitsSchema = z.object({
  mempool: z.object({ size: figure.default(5_000), max_txs_bytes: figure.default(2 ** 30) }).prefault({}),
});

export function storedMempoolLimits(home: string): { txs: number; bytes: number } {
  const { mempool } = storedIfValid(home, mempoolLimitsSchema) ?? mempoolLimitsSchema.parse({});
  return { txs: mempool.size, bytes: mempool.max_txs_bytes };
}
