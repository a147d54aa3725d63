import type { Child } from "../system/child.js";
import type { Progress } from "../system/progress.js";
import { type Cometbft, findCometbft } from "./cometbft/binary.js";
import { spawnCometbft } from "./cometbft/process.js";
import { assertHasGenesis, type Home, saveHome } from "./home/home.js";
import type { NodeSettings } from "./home/settings.js";
import { type Address, assertCanListen, formatAddress } from "./ports.js";
import { recordRunning } from "./running.js";

/** A binary of the line that this home runs. The first start decides the line, if joining did not. */
export async function cometbftFor(home: Home, progress: Progress): Promise<Cometbft> {
  assertHasGenesis(home);
  const cometbft = await findCometbft({ line: home.cometbft_line, progress });
  if (!home.cometbft_line) saveHome({ ...home, cometbft_line: cometbft.line });
  return cometbft;
}

const PORT_HINT = "Stop the program that holds it, or change it in the home's config/config.toml.";

export const assertRpcPortFree = (rpc: Address): Promise<void> =>
  assertCanListen(rpc, "CometBFT's RPC", PORT_HINT);

export async function assertConsensusPortsFree({ p2p, rpc }: NodeSettings): Promise<void> {
  await assertCanListen(p2p, "CometBFT's peers", PORT_HINT);
  await assertRpcPortFree(rpc);
}

export function startConsensus(
  home: Home,
  cometbft: Cometbft,
  settings: NodeSettings,
  onLine: (line: string) => void,
): Child {
  const { app, p2p, rpc, externalAddress, peers, stateSyncServers } = settings;
  const child = spawnCometbft({
    binary: cometbft.path,
    home: home.path,
    app: app.abci.listen,
    transport: app.abci.transport,
    flags: [
      `--p2p.laddr=tcp://${formatAddress(p2p)}`,
      `--rpc.laddr=tcp://${formatAddress(rpc)}`,
      `--p2p.persistent_peers=${peers.join(",")}`,
      ...(externalAddress ? [`--p2p.external-address=${formatAddress(externalAddress)}`] : []),
    ],
    // This setting has no flag.
    env: stateSyncServers ? { CMT_STATESYNC_RPC_SERVERS: stateSyncServers.join(",") } : {},
    onLine,
  });
  if (child.process.pid) recordRunning(home.path, "cometbft", child.process.pid);
  return child;
}
