import { rmSync } from "node:fs";
import { joinNetwork } from "../network/join.js";
import { readAppConfig } from "../node/home/app-config.js";
import { editCometbftConfig } from "../node/home/create.js";
import { LOOPBACK, nodeName, portsOfNode } from "../node/ports.js";
import { NssaError } from "../protocol/errors.js";
import { runtimeOf } from "./choose.js";
import { assertPortsFree, hasQuorum, launch, type Watcher } from "./launch.js";
import {
  type Localnet,
  NODES_MAX,
  nodeHome,
  openLocalnet,
  peersOf,
  rpcUrl,
  saveLocalnet,
  withLocalnetLock,
} from "./localnet.js";
import { ready } from "./start.js";
import { ownStatus } from "./status.js";

export interface AddNodeOptions {
  readonly stateSync: boolean;
  readonly keepBlocks?: number | undefined;
  /** False only writes the home. */
  readonly start: boolean;
}

/** Joins one more full node, as any other would join, and waits until it has caught up. Gives its number. */
export function addNode(dir: string, options: AddNodeOptions, watcher: Watcher): Promise<number> {
  return withLocalnetLock(dir, watcher.progress, async () => {
    const before = openLocalnet(dir);
    const index = before.node_ids.length;
    if (index >= NODES_MAX)
      throw new NssaError("too-many-nodes", `A localnet holds at most ${NODES_MAX} nodes.`);
    const source = await bestSource(before);
    const { abci, snapshots } = readAppConfig(nodeHome(before, source));
    if (options.stateSync && snapshots.interval === 0) {
      throw new NssaError("no-snapshots", `${nodeName(source)} takes no snapshots.`, {
        hint: "Leave out --state-sync, or set snapshots.interval in the nodes' config/app.toml.",
      });
    }
    await assertPortsFree(before.base_port, [index]);
    await ready(before, undefined, true, watcher.progress);

    // No node of this localnet has that home: at most an interrupted add-node left it.
    rmSync(nodeHome(before, index), { recursive: true, force: true });
    const { home } = await joinNetwork(
      rpcUrl(before, source),
      nodeHome(before, index),
      {
        name: nodeName(index),
        ports: portsOfNode(before.base_port, index),
        nodesOnHost: index + 1,
        transport: abci.transport,
        snapshotInterval: snapshots.interval,
        keepBlocks: options.keepBlocks,
        stateSync: options.stateSync ? {} : undefined,
      },
      watcher.progress,
    );
    const net = saveLocalnet({ ...before, node_ids: [...before.node_ids, home.node_id] });
    editCometbftConfig(home, { p2p: { persistent_peers: peersOf(net, index, () => LOOPBACK).join(",") } });
    if (!options.start) return index;

    const how = options.stateSync
      ? `from a snapshot (one is taken every ${snapshots.interval} blocks)`
      : "block by block";
    watcher.progress(`Syncing ${nodeName(index)} ${how}`);
    await launch(net, runtimeOf(net), [index], watcher);
    return index;
  });
}

/** The running node whose blocks go back furthest. */
async function bestSource(net: Localnet): Promise<number> {
  const answers = await Promise.all(net.node_ids.map((_, node) => ownStatus(net, node)));
  const candidates = answers
    .flatMap((answer, node) =>
      answer && !answer.sync_info.catching_up ? [{ node, ...answer.sync_info }] : [],
    )
    .sort((a, b) => a.earliest_block_height - b.earliest_block_height);
  const [best] = candidates;
  if (best && hasQuorum(net, await runtimeOf(net).running(net))) return best.node;
  throw new NssaError("not-running", `The localnet in ${net.dir} is not making blocks.`, {
    hint: "Start it with `make localnet` or `nssa localnet start`.",
  });
}
