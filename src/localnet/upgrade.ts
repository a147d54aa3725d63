import { existsSync } from "node:fs";
import { Client } from "../client/client.js";
import { upgradeByVotes } from "../network/vote-upgrade.js";
import { walletFolder } from "../node/home/home.js";
import { at, messageOf, NssaError } from "../protocol/errors.js";
import { NEWEST_PROTOCOL } from "../protocol/versions.js";
import { pause } from "../system/pause.js";
import { Wallet } from "../wallet/wallet.js";
import { runtimeOf } from "./choose.js";
import { serviceName } from "./docker/compose.js";
import { assertNotInterrupted, launch, STALL_MS, type Watcher } from "./launch.js";
import { nodeHome, openLocalnet, rpcUrl, selectNodes, withLocalnetLock } from "./localnet.js";
import { ready } from "./start.js";

const POLL_MS = 200;

export interface Upgraded {
  readonly previous_version: number;
  readonly protocol_version: number;
  /** The nodes that ran an earlier release. */
  readonly restarted: readonly number[];
}

/** Moves the running nodes to this release, one at a time, and then has their operators vote. */
export function upgradeLocalnet(dir: string, watcher: Watcher): Promise<Upgraded> {
  return withLocalnetLock(dir, watcher.progress, async () => {
    const net = openLocalnet(dir);
    const running = await runtimeOf(net).running(net);
    const nodes = running.filter((service) => service !== "explorer");
    const restarted: number[] = [];
    if (nodes.length === 0)
      throw new NssaError("not-running", `The localnet in ${net.dir} is not running.`, {
        hint: "Start it with `make localnet` or `nssa localnet start`.",
      });
    for (const node of nodes)
      if (await runsEarlierRelease(new Client(rpcUrl(net, node)))) restarted.push(node);
    if (restarted.length > 0) await ready(net, undefined, true, watcher.progress);
    const explorer = restarted.length > 0 && running.includes("explorer") ? ["explorer" as const] : [];
    for (const service of [...restarted, ...explorer]) {
      watcher.progress(`Moving ${serviceName(service)} to this release`);
      await runtimeOf(net).stop(net, [service]);
      await launch(net, runtimeOf(net), [service], watcher);
    }

    const client = new Client(rpcUrl(net, at(nodes, 0)));
    const homes = [net.dir, ...selectNodes(net).map((node) => nodeHome(net, node))]
      .map(walletFolder)
      .filter((home) => existsSync(home));
    const password = process.env.NSSA_WALLET_PASSWORD;
    const opened = await Promise.allSettled(
      homes.map((home) => Wallet.open(home, { node: client, ifMissing: "refuse", password })),
    );
    for (const result of opened)
      if (result.status === "rejected") watcher.progress(`${messageOf(result.reason)} It casts no vote.`);
    const wallets = opened.flatMap((result) => (result.status === "fulfilled" ? result.value : []));
    const reach = async (height: bigint): Promise<void> => {
      for (const node of nodes) await waitForHeight(new Client(rpcUrl(net, node)), height, watcher);
    };
    const previous_version = await upgradeByVotes({ client, wallets, reach, progress: watcher.progress });
    return { previous_version, protocol_version: (await client.head()).protocolVersion, restarted };
  });
}

/** A node that does not answer may be stuck on one, so it counts too. */
async function runsEarlierRelease(client: Client): Promise<boolean> {
  const reply = await client.query("proposals", {}).catch(() => undefined);
  return (reply?.newest_version ?? 0) < NEWEST_PROTOCOL.version;
}

async function waitForHeight(client: Client, wanted: bigint, { stop }: Watcher): Promise<void> {
  let [last, movedAt] = [0n, Date.now()];
  while (last < wanted) {
    assertNotInterrupted(stop);
    const height = await client.height().catch(() => last);
    if (height > last) [last, movedAt] = [height, Date.now()];
    if (Date.now() - movedAt > STALL_MS)
      throw new NssaError(
        "localnet-stalled",
        `${client.url} has stayed at block ${last} for ${STALL_MS / 1000} s.`,
        { hint: "`nssa localnet logs` shows what the nodes said." },
      );
    if (last < wanted) await pause(POLL_MS, stop);
  }
}
