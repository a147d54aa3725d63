import { fetchHeader, type Status, statusIfUp } from "../node/cometbft/rpc.js";
import { recordedHalt } from "../node/home/halt.js";
import { walletFolder } from "../node/home/home.js";
import { httpUrl, LOOPBACK, portsOfNode } from "../node/ports.js";
import { runningAs } from "../node/running.js";
import { runtimeOf } from "./choose.js";
import { futureStart } from "./genesis-time.js";
import { explorerUrl, type Localnet, nodeHome, type RuntimeName, rpcUrl, selectNodes } from "./localnet.js";

export interface NodeStatus {
  readonly node: number;
  readonly state: "running" | "catching-up" | "starting" | "restarting" | "stopped";
  readonly url: string;
  readonly metrics_url: string;
  readonly home: string;
  readonly height: number | null;
  readonly voting_power: string | null;
  /** At the localnet's `app_hash_height`, so that nodes can be compared. */
  readonly app_hash: string | null;
  /** Why a node is restarting, or has halted. */
  readonly problem: string | null;
  /** Null in containers. */
  readonly pids: { supervisor: number; app: number | null; cometbft: number | null } | null;
}

export interface LocalnetStatus {
  readonly dir: string;
  readonly chain_id: string;
  readonly runtime: RuntimeName;
  readonly validators: number;
  readonly url: string;
  readonly explorer_url: string | null;
  readonly wallet: string;
  /** The newest header that every running node has. */
  readonly app_hash_height: number | null;
  /** The genesis time, while that is still to come. The nodes answer nothing before it. */
  readonly starts_at: string | null;
  readonly nodes: readonly NodeStatus[];
}

/** Another localnet may hold the same ports, so an answer counts only if it is this very node's. */
export async function ownStatus(net: Localnet, node: number): Promise<Status | undefined> {
  const status = await statusIfUp(rpcUrl(net, node));
  return status?.node_info.id === net.node_ids[node] ? status : undefined;
}

export async function localnetStatus(net: Localnet, only?: number): Promise<LocalnetStatus> {
  const nodes = selectNodes(net, only);
  const running = await runtimeOf(net).running(net);
  const answers = await Promise.all(nodes.map((node) => ownStatus(net, node)));
  const heights = answers.flatMap((answer) =>
    answer && !answer.sync_info.catching_up ? [answer.sync_info.latest_block_height] : [],
  );
  const shared = (heights.length > 0 && Math.min(...heights)) || null;

  const describe = async (node: number, answer: Status | undefined): Promise<NodeStatus> => {
    const home = nodeHome(net, node);
    const url = rpcUrl(net, node);
    const supervisor = net.runtime === "process" ? runningAs(home, "supervisor") : undefined;
    const header = answer && shared ? await fetchHeader(url, shared).catch(() => undefined) : undefined;
    const down = supervisor?.problem ? "restarting" : running.includes(node) ? "starting" : "stopped";
    const halt = recordedHalt(home);
    const pidOf = (role: "app" | "cometbft"): number | null => runningAs(home, role)?.pid ?? null;
    return {
      node,
      state: answer ? (answer.sync_info.catching_up ? "catching-up" : "running") : down,
      url,
      metrics_url: `${httpUrl({ host: LOOPBACK, port: portsOfNode(net.base_port, node).metrics })}/metrics`,
      home,
      height: answer?.sync_info.latest_block_height ?? null,
      voting_power: answer?.validator_info.voting_power ?? null,
      app_hash: header?.appHash ?? null,
      problem: (!answer && (supervisor?.problem ?? (halt && `${halt.message}\n${halt.hint}`))) || null,
      pids: supervisor
        ? { supervisor: supervisor.pid, app: pidOf("app"), cometbft: pidOf("cometbft") }
        : null,
    };
  };

  return {
    dir: net.dir,
    chain_id: net.chain_id,
    runtime: net.runtime,
    validators: net.validators,
    url: net.url,
    explorer_url: running.includes("explorer") ? explorerUrl(net) : null,
    wallet: walletFolder(net.dir),
    app_hash_height: shared,
    starts_at: (answers.every((answer) => !answer) && futureStart(net)?.toISOString()) || null,
    nodes: await Promise.all(nodes.map((node, position) => describe(node, answers[position]))),
  };
}
