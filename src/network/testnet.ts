import { existsSync, readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { type AppChoices, addPeers, createHome, type HandOver, handOverOf } from "../node/home/create.js";
import type { Home } from "../node/home/home.js";
import { nodeName, parseAddress, portsOfLoneNode, portsOfNode, VALIDATORS_MAX } from "../node/ports.js";
import { NssaError } from "../protocol/errors.js";
import { plural } from "../protocol/text.js";
import type { Progress } from "../system/progress.js";
import { type ChainOptions, foundChain, planChain } from "./founding.js";

export const TESTNET_VALIDATORS_MAX = 100;

export interface TestnetOptions extends ChainOptions, AppChoices {
  readonly validators: number;
  /** Where each validator will run. With none, they all run on this machine, on a localnet's ports. */
  readonly hosts: readonly string[];
  readonly basePort: number;
  /** The host of each RPC. By default the peers'. */
  readonly rpcListen?: string | undefined;
}

export interface Testnet {
  readonly dir: string;
  readonly chain_id: string;
  readonly genesis_hash: string;
  readonly nodes: readonly (Omit<HandOver, "version"> & { readonly home: string })[];
}

/** Writes a complete home for each validator, and starts nothing. */
export async function createTestnet(
  folder: string,
  options: TestnetOptions,
  progress: Progress,
): Promise<Testnet> {
  const dir = resolve(folder);
  const { validators, hosts, basePort } = options;
  if (hosts.length > 0 ? hosts.length !== validators : validators > VALIDATORS_MAX) {
    throw new NssaError(
      "bad-hosts",
      `${plural(hosts.length, "host")} given for ${plural(validators, "validator")}.`,
      {
        hint: `Give --host once for each validator. Up to ${VALIDATORS_MAX} can do without, on one machine.`,
      },
    );
  }
  const addresses = hosts.map((host) => parseAddress(host, portsOfLoneNode(basePort).p2p));
  if (existsSync(dir) && readdirSync(dir).length > 0) {
    throw new NssaError("folder-in-use", `${dir} is not empty, and may hold validators' keys.`, {
      hint: "Move it away, or choose another folder with --dir.",
    });
  }

  const preset = options.preset ?? (options.config === undefined ? "testnet" : undefined);
  const plan = await planChain({ ...options, preset }, progress);
  const homes: Home[] = [];
  for (let index = 0; index < validators; index++) {
    const address = addresses[index];
    const place = address
      ? {
          ports: { ...portsOfLoneNode(basePort), p2p: address.port },
          listen: address.host.includes(":") ? "::" : "0.0.0.0",
          externalAddress: hosts[index],
        }
      : { ports: portsOfNode(basePort, index), nodesOnHost: validators };
    homes.push(await createHome(join(dir, nodeName(index)), { ...options, ...place, name: nodeName(index) }));
  }
  const nodes = homes.map((home) => {
    const { version: _, ...handOver } = handOverOf(home);
    return { ...handOver, home: home.path };
  });
  const peers = nodes.map(({ peer }) => peer);
  for (const home of homes) addPeers(home, peers);
  const genesis = foundChain(plan, homes);
  return { dir, chain_id: genesis.chainId, genesis_hash: genesis.hash, nodes };
}
