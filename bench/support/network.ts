// Localnets made as `nssa localnet` makes them, under our app or under CometBFT's own.

import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { createLocalnet } from "../../src/localnet/create.js";
import { nodeHome, rpcUrl, selectNodes } from "../../src/localnet/localnet.js";
import { planChain } from "../../src/network/founding.js";
import { BatchRpc } from "../../src/node/cometbft/batch-rpc.js";
import { findCometbft } from "../../src/node/cometbft/binary.js";
import type { AppChoices } from "../../src/node/home/create.js";
import type { AccountId } from "../../src/protocol/ids.js";
import type { Child } from "../../src/system/child.js";
import { noProgress } from "../../src/system/progress.js";
import { freeBasePort } from "./ports.js";
import type { Scope } from "./scope.js";

export const CHAIN_ID = "nssa-localnet";
const START_MS_MAX = 300_000;

export type AppName = "nssa" | "kvstore";

export interface Network {
  readonly dir: string;
  readonly basePort: number;
  readonly homes: readonly string[];
  readonly urls: readonly string[];
}

export async function createNetwork(
  scope: Scope,
  validators: number,
  funded: readonly { readonly id: AccountId }[] = [],
  choices: AppChoices = {},
): Promise<Network> {
  const { config, keySet } = await planChain({ preset: "localnet", chainId: CHAIN_ID }, noProgress);
  const plan = { keySet, config: { ...config, accounts: funded.map(({ id }) => ({ id })) } };
  const [dir, basePort] = [join(scope.folder(), "localnet"), await freeBasePort()];
  const net = await createLocalnet(
    dir,
    { ...choices, validators, basePort, runtime: "process", line: undefined, plan },
    noProgress,
  );
  const nodes = selectNodes(net);
  return {
    dir,
    basePort,
    homes: nodes.map((node) => nodeHome(net, node)),
    urls: nodes.map((node) => rpcUrl(net, node)),
  };
}

export async function startCometbft(scope: Scope, home: string, proxyApp: string): Promise<Child> {
  const { path } = await findCometbft({ progress: noProgress });
  const env = { ...process.env, CMTHOME: undefined, TMHOME: undefined };
  return scope.spawn(path, ["start", "--home", home, "--proxy_app", proxyApp], { env });
}

export async function startNetwork(scope: Scope, { homes, urls }: Network, app: AppName): Promise<void> {
  const start = async (home: string): Promise<Child> =>
    app === "nssa" ? scope.nssa(["start", "--home", home]) : startCometbft(scope, home, "kvstore");
  await waitForBlocks(urls, await Promise.all(homes.map(start)));
}

/** Until every node has committed block 2, and so has met its peers. */
export async function waitForBlocks(urls: readonly string[], nodes: readonly Child[]): Promise<void> {
  const deadline = Date.now() + START_MS_MAX;
  for (const url of urls) {
    const rpc = new BatchRpc(url);
    while ((await rpc.committedHeight().catch(() => 0)) < 2) {
      const ended = nodes.find(({ process }) => (process.exitCode ?? process.signalCode) !== null);
      if (ended || Date.now() > deadline)
        throw new Error(`${url} makes no blocks:\n${(ended ?? nodes[0])?.lastLines.join("\n")}`);
      await setTimeout(100);
    }
    rpc.close();
  }
}

/** Until every node has committed all that any had, so that one node's blocks speak for the network. */
export async function levelNodes(urls: readonly string[]): Promise<void> {
  const nodes = urls.map((url) => new BatchRpc(url));
  const heights = (): Promise<number[]> => Promise.all(nodes.map((node) => node.committedHeight()));
  const deadline = Date.now() + START_MS_MAX;
  try {
    const highest = Math.max(...(await heights()));
    while (Math.min(...(await heights())) < highest) {
      if (Date.now() > deadline) throw new Error(`A node does not reach block ${highest}.`);
      await setTimeout(25);
    }
  } finally {
    for (const node of nodes) node.close();
  }
}
