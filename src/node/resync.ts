// CometBFT does not fetch the blocks before a snapshot, and cannot check evidence about them. A node that meets
// such evidence starts again from a snapshot past it.
import type { Parameters } from "../protocol/parameters.js";
import { evidenceWindow } from "../protocol/parameters.js";
import { type Status, statusIfUp } from "./cometbft/rpc.js";
import { editCometbftConfig } from "./home/create.js";
import type { Home } from "./home/home.js";
import { wipeData } from "./home/reset.js";
import type { NodeSettings } from "./home/settings.js";
import { withStore } from "./home/stopped-store.js";

/**
 * Wipes all but the signer state, and gives the least height of the snapshot to take. Undefined, with nothing changed,
 * if the node did not join by state sync or its servers do not answer. `seen` is the latest block that it verified itself.
 */
export async function prepareResync(
  home: Home,
  settings: NodeSettings,
  seen: Status | undefined,
): Promise<number | undefined> {
  const [server] = settings.stateSyncServers ?? settings.storedStateSyncServers;
  if (!settings.usesStateSync || !server || !(await statusIfUp(server))) return undefined;
  const { latest_block_height = 0, latest_block_hash = "" } = seen?.sync_info ?? {};
  if (latest_block_height > 0)
    editCometbftConfig(home, {
      statesync: { trust_height: latest_block_height, trust_hash: latest_block_hash },
    });
  const stuckAt = await withStore(home, ({ height }) => Number(height) + 1);
  wipeData(home, "chain");
  return stuckAt;
}

/** How long a node has yet to run before no valid evidence can be older than its blocks. Undefined once it has. */
export function blindSpot(
  { sync_info: sync }: Status,
  parameters: Parameters,
): { blocks: number; ms: number } | undefined {
  const window = evidenceWindow(parameters);
  const blocks = Number(window.blocks) - (sync.latest_block_height - sync.earliest_block_height);
  const ms = Number(window.ms) - (Date.parse(sync.latest_block_time) - Date.parse(sync.earliest_block_time));
  return blocks > 0 || ms > 0 ? { blocks: Math.max(0, blocks), ms: Math.max(0, ms) } : undefined;
}
