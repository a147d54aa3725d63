import { existsSync } from "node:fs";
import { type ChainOptions, type ChainPlan, foundChain } from "../network/founding.js";
import type { CometbftLine } from "../node/cometbft/binary.js";
import { type AppChoices, addPeers, createHome } from "../node/home/create.js";
import { type Home, saveHome, walletFolder } from "../node/home/home.js";
import { createFundedWallet } from "../node/home/wallets.js";
import { LOOPBACK, nodeName, portsOfNode } from "../node/ports.js";
import { plural } from "../protocol/text.js";
import type { Progress } from "../system/progress.js";
import { assertRoomForLocalnet, deleteContents } from "./folder.js";
import {
  findLocalnet,
  type Localnet,
  nodeHome,
  peersOf,
  type RuntimeName,
  rpcUrl,
  saveLocalnet,
} from "./localnet.js";

/** Often enough that a node can join by state sync within the first minute. */
const LOCALNET_SNAPSHOT_INTERVAL = 100;

/** What only a new localnet takes. */
export interface LocalnetChoices extends ChainOptions, AppChoices {
  readonly validators?: number | undefined;
  readonly basePort?: number | undefined;
}

export interface Blueprint extends AppChoices {
  readonly validators: number;
  readonly basePort: number;
  readonly runtime: RuntimeName;
  readonly line: CometbftLine | undefined;
  readonly plan: ChainPlan;
}

/** Writes the homes, the genesis and the funded wallet. */
export async function createLocalnet(
  dir: string,
  blueprint: Blueprint,
  progress: Progress,
): Promise<Localnet> {
  const { validators, basePort, runtime, line, plan } = blueprint;
  const unfinished = findLocalnet(dir);
  if (unfinished) deleteContents(dir);
  assertRoomForLocalnet(dir);
  progress(`Writing a genesis with ${plural(validators, "validator")}`);

  // Saved first, so that whatever an interruption leaves is known to be ours.
  const draft = saveLocalnet({
    dir,
    chain_id: "",
    url: rpcUrl({ base_port: basePort }, 0),
    base_port: basePort,
    runtime,
    validators,
    node_ids: [],
    owns_folder: unfinished?.owns_folder ?? !existsSync(dir),
  });
  const homes: Home[] = [];
  for (let index = 0; index < validators; index++) {
    const home = await createHome(nodeHome(draft, index), {
      ...blueprint,
      name: nodeName(index),
      ports: portsOfNode(basePort, index),
      nodesOnHost: validators,
      snapshotInterval: blueprint.snapshotInterval ?? LOCALNET_SNAPSHOT_INTERVAL,
    });
    homes.push(saveHome({ ...home, cometbft_line: line }));
  }
  const funded = await createFundedWallet(walletFolder(dir), draft.url);
  const genesis = foundChain(plan, homes, funded);
  const net = { ...draft, chain_id: genesis.chainId, node_ids: homes.map((home) => home.node_id) };
  for (const [index, home] of homes.entries())
    addPeers(
      home,
      peersOf(net, index, () => LOOPBACK),
    );
  return saveLocalnet(net);
}
