import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { z } from "zod";
import { explorerPort, httpUrl, LOOPBACK, nodeName, portsOfNode, VALIDATORS_MAX } from "../node/ports.js";
import { NssaError } from "../protocol/errors.js";
import { withLock } from "../system/lock.js";
import { cachePath, tagOf } from "../system/paths.js";
import type { Progress } from "../system/progress.js";
import { readStored, writeStored } from "../system/versioned-file.js";

export const NODES_MAX = 20;
export const DEFAULT_VALIDATORS = 4;
export const RUNTIMES = ["docker", "process"] as const;
export type RuntimeName = (typeof RUNTIMES)[number];

export const RUNS_HOW: Record<RuntimeName, string> = { docker: "in Docker", process: "as local processes" };

const LOCALNET_VERSION = 1;

const descriptionSchema = z.object({
  version: z.literal(LOCALNET_VERSION),
  chain_id: z.string(),
  /** Node 0's RPC. Wallets take it as their default. */
  url: z.string(),
  base_port: z.int(),
  runtime: z.enum(RUNTIMES),
  /** The first so many nodes are the genesis validators. */
  validators: z.int().min(1).max(VALIDATORS_MAX),
  /** Empty until the homes have all been written. */
  node_ids: z.array(z.string().regex(/^[\da-f]{40}$/)).max(NODES_MAX),
  /** nssa made the folder, so a reset deletes it whole. */
  owns_folder: z.boolean(),
});

export interface Localnet extends Readonly<z.infer<typeof descriptionSchema>> {
  readonly dir: string;
}

export const descriptionFile = (dir: string): string => join(dir, "localnet.json");

/** The real path, so that a localnet is the same one however it is reached. */
export function localnetDir(flag?: string): string {
  const real = (path: string): string =>
    existsSync(path) ? realpathSync(path) : join(real(dirname(path)), basename(path));
  return real(resolve(flag || process.env.NSSA_LOCALNET_DIR || "localnet"));
}

export function findLocalnet(dir: string): Localnet | undefined {
  const description = readStored(descriptionFile(dir), LOCALNET_VERSION, descriptionSchema);
  return description && { ...description, dir };
}

export function openLocalnet(dir: string): Localnet {
  const localnet = findLocalnet(dir);
  if (localnet?.node_ids.length) return localnet;
  throw new NssaError("no-localnet", `There is no localnet in ${dir}.`, {
    hint: "Start one with `make localnet` or `nssa localnet start`, or name yours with --dir.",
  });
}

export function saveLocalnet({ dir, ...description }: Omit<Localnet, "version">): Localnet {
  const stored = { version: LOCALNET_VERSION, ...description } as const;
  writeStored(descriptionFile(dir), stored);
  return { ...stored, dir };
}

export function withLocalnetLock<T>(dir: string, progress: Progress, job: () => Promise<T>): Promise<T> {
  const waiting = (): void => progress("Waiting for another command on this localnet");
  return withLock(cachePath("locks", `localnet-${tagOf(dir)}`), waiting, job);
}

export const nodeHome = ({ dir }: Pick<Localnet, "dir">, index: number): string => join(dir, nodeName(index));
export const explorerLogFile = ({ dir }: Localnet): string => join(dir, "logs", "explorer.log");

export function rpcUrl({ base_port }: Pick<Localnet, "base_port">, index: number): string {
  return httpUrl({ host: LOOPBACK, port: portsOfNode(base_port, index).rpc });
}

export const explorerUrl = (net: Pick<Localnet, "base_port">): string =>
  httpUrl({ host: LOOPBACK, port: explorerPort(net.base_port) });

/** The one node that was asked for, or all. */
export function selectNodes(net: Localnet, node?: number): number[] {
  if (node === undefined) return [...net.node_ids.keys()];
  if (node < net.node_ids.length) return [node];
  const last = net.node_ids.length - 1;
  throw new NssaError("no-such-node", `There is no node ${node} in ${net.dir}.`, {
    hint: last === 0 ? "Its only node is 0." : `Its nodes are 0 to ${last}.`,
  });
}

/** Every other node, as `index` dials it. */
export function peersOf(net: Localnet, index: number, hostOf: (other: number) => string): string[] {
  return net.node_ids
    .map((id, other) => `${id}@${hostOf(other)}:${portsOfNode(net.base_port, other).p2p}`)
    .filter((_, other) => other !== index);
}
