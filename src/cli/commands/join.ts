import { Command } from "commander";
import { type JoinOptions, joinNetwork } from "../../network/join.js";
import type { StateSyncOptions } from "../../network/state-sync.js";
import { DEFAULT_HOME } from "../../node/home/home.js";
import { NssaError } from "../../protocol/errors.js";
import { print, printNotice } from "../../system/terminal.js";
import { warnOfExposure } from "../network/exposure.js";
import {
  basePortOption,
  homeOption,
  jsonOption,
  loneNodePorts,
  repeated,
  wholeNumber,
  withAppOptions,
  withReachOptions,
} from "../network/options.js";
import { nssaCommand, pathFlag, shortPath } from "../network/paths.js";
import { printJson, printTable, terminalProgress } from "../output.js";

type Flags = Omit<JoinOptions, "ports" | "peers" | "stateSync"> & {
  readonly home: string;
  readonly peer?: string[];
  readonly stateSync?: boolean;
  readonly trustHeight?: number;
  readonly trustHash?: string;
  readonly witness?: string[];
  readonly basePort?: string;
  readonly json?: boolean;
};

/** Any of state sync's options asks for it. */
function stateSyncOf({ stateSync, trustHeight, trustHash, witness }: Flags): StateSyncOptions | undefined {
  if (trustHeight !== undefined && trustHash !== undefined) {
    return { trust: { height: trustHeight, hash: trustHash }, witnesses: witness };
  }
  if ((trustHeight ?? trustHash) !== undefined) {
    throw new NssaError("bad-trust", "--trust-height and --trust-hash go together.");
  }
  return stateSync || witness ? { witnesses: witness } : undefined;
}

export function command(): Command {
  const join = new Command("join")
    .description("Make a node home that follows a running network")
    .argument("<rpc-url>", "any node of that network")
    .addOption(homeOption())
    .option("--name <name>", "the node's name (default: this machine's)")
    .option("--genesis-hash <hex>", "refuse a genesis with any other hash")
    .option("--peer <node-id@host:port>", "one more peer to dial; repeat for more", repeated)
    .option("--state-sync", "start from a recent snapshot instead of replaying every block")
    .option("--trust-height <height>", "for state sync: a recent block, known from elsewhere", wholeNumber(1))
    .option("--trust-hash <hex>", "that block's hash")
    .option("--witness <rpc-url>", "for state sync: another node that must agree; repeat for more", repeated);
  return withAppOptions(withReachOptions(join))
    .addOption(basePortOption())
    .addOption(jsonOption())
    .action(async (url: string, flags: Flags) => {
      const ports = loneNodePorts(flags.basePort);
      const options = { ...flags, ports, peers: flags.peer, stateSync: stateSyncOf(flags) };
      const { home, genesis, peers, trust } = await joinNetwork(url, flags.home, options, terminalProgress());
      warnOfExposure(home.path);
      if (trust)
        printNotice(
          "Until its blocks span the evidence window, this node has to sync again if it meets evidence older than its snapshot. Let a validator's node replay the chain instead.",
        );
      if (flags.json) {
        const { path, node_id, operator } = home;
        const chain = { chain_id: genesis.chainId, genesis_hash: genesis.hash };
        return printJson({ home: path, node_id, operator, ...chain, peers, trust: trust ?? null });
      }
      const checked = flags.genesisHash
        ? "as expected"
        : "compare it with the one that the network publishes";
      printTable([
        ["Home", shortPath(home.path)],
        ["Chain", genesis.chainId],
        ["Genesis hash", `${genesis.hash} (${checked})`],
        ["Sync", trust ? `from a snapshot, trusting block ${trust.height}, ${trust.hash}` : "block by block"],
        ["Operator", home.operator],
        ...peers.map((peer, index) => [index === 0 ? "Peers" : "", peer]),
      ]);
      const start = `${nssaCommand()} start${pathFlag("--home", home.path, DEFAULT_HOME)}`;
      print("", `Start the node with: ${start}`);
    });
}
