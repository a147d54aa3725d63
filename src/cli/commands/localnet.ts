import { Command, Option } from "commander";
import { requestedRuntime } from "../../localnet/choose.js";
import type { LocalnetChoices } from "../../localnet/create.js";
import { containerOverrides } from "../../localnet/docker/compose.js";
import {
  DEFAULT_VALIDATORS,
  localnetDir,
  NODES_MAX,
  nodeHome,
  openLocalnet,
  selectNodes,
} from "../../localnet/localnet.js";
import { readLogs } from "../../localnet/logs.js";
import { ensureLocalnet, startLocalnet } from "../../localnet/start.js";
import { localnetStatus } from "../../localnet/status.js";
import { resetLocalnet, stopLocalnet } from "../../localnet/stop.js";
import { logFile, openHome } from "../../node/home/home.js";
import { logTo } from "../../node/log-file.js";
import { nodeName, requestedBasePort, VALIDATORS_MAX } from "../../node/ports.js";
import { stopSignal } from "../../node/signals.js";
import { supervise } from "../../node/supervisor.js";
import { hasReaderLeft, print, relayLine } from "../../system/terminal.js";
import { errorText, exitAfterError } from "../network/exit.js";
import { withLoad } from "../network/localnet-load.js";
import { printStarted, printStatus } from "../network/localnet-output.js";
import {
  basePortOption,
  jsonOption,
  keepBlocksOption,
  wholeNumber,
  withAppOptions,
  withChainOptions,
} from "../network/options.js";
import { shortPath } from "../network/paths.js";
import { printJson, terminalProgress } from "../output.js";

const LOG_LINES_MAX = 100_000;

interface Flags {
  readonly dir?: string;
  readonly node?: number;
  readonly json?: boolean;
}

type ChoiceFlags = Flags & Omit<LocalnetChoices, "basePort"> & { readonly basePort?: string };

function subcommand(name: string, description: string): Command {
  return new Command(name)
    .description(description)
    .option("--dir <folder>", "the localnet's folder (default: NSSA_LOCALNET_DIR, else ./localnet)")
    .addOption(jsonOption());
}

/** The localnet knows its own ports. Scripts may still pass each command the same flags. */
const ignoredBasePort = (): Option => basePortOption().hideHelp();

function nodeOption(description: string): Option {
  const number = wholeNumber(0, NODES_MAX - 1);
  return new Option("--node <number>", description).argParser((text) => number(text.replace(/^\s*node/, "")));
}

function withChoices(command: Command): Command {
  const help = `how many validators, 1 to ${VALIDATORS_MAX} (default: ${DEFAULT_VALIDATORS})`;
  command.option("--validators <count>", help, wholeNumber(1, VALIDATORS_MAX)).addOption(basePortOption());
  return withAppOptions(
    withChainOptions(
      command,
      "the genesis preset (default: localnet; with --config, the one that it names, else testnet)",
    ),
  );
}

function start(): Command {
  return withChoices(subcommand("start", "Start the nodes in the background, or resume them with their data"))
    .addOption(nodeOption("start only this node of an existing localnet"))
    .option("--runtime <name>", "docker or process (default: RUNTIME, else Docker if it works)")
    .option("--no-explorer", "do not start the explorer")
    .action(async (flags: ChoiceFlags & { runtime?: string; explorer: boolean }) => {
      const chosen = {
        basePort: requestedBasePort(flags.basePort),
        runtime: requestedRuntime(flags.runtime),
      };
      const watcher = { progress: terminalProgress(), stop: stopSignal() };
      const starting = startLocalnet(localnetDir(flags.dir), { ...flags, ...chosen }, watcher);
      const { net, outcome } = await starting.catch(exitAfterError);
      const status = await localnetStatus(net, flags.node);
      if (flags.json) printJson({ outcome, ...status });
      else printStarted(status, outcome, flags.node);
    });
}

function create(): Command {
  return withChoices(subcommand("create", "Write the genesis, homes and wallet, and start nothing")).action(
    async (flags: ChoiceFlags) => {
      const choices = { ...flags, basePort: requestedBasePort(flags.basePort) };
      const net = await ensureLocalnet(localnetDir(flags.dir), choices, terminalProgress());
      if (flags.json) printJson(await localnetStatus(net));
      else print(`The localnet in ${shortPath(net.dir)} is ready to start.`);
    },
  );
}

function status(): Command {
  return subcommand("status", "Show each node's state, height and app hash")
    .addOption(nodeOption("show only this node"))
    .addOption(ignoredBasePort())
    .action(async ({ dir, node, json }: Flags) => {
      const report = await localnetStatus(openLocalnet(localnetDir(dir)), node);
      (json ? printJson : printStatus)(report);
    });
}

function logs(): Command {
  return subcommand("logs", "Show the end of each node's log")
    .addOption(nodeOption("show only this node's"))
    .option("--lines <count>", "lines for each node", wholeNumber(0, LOG_LINES_MAX), 40)
    .addOption(new Option("-f, --follow", "go on showing new lines, until Ctrl-C").conflicts("json"))
    .addOption(ignoredBasePort())
    .action(async ({ dir, node, json, lines, follow }: Flags & { lines: number; follow?: boolean }) => {
      const net = openLocalnet(localnetDir(dir));
      const collected = [];
      for await (const entry of readLogs(
        net,
        selectNodes(net, node),
        lines,
        follow ? stopSignal() : undefined,
      )) {
        if (hasReaderLeft()) return;
        if (json) collected.push(entry);
        else print(`${nodeName(entry.node)} | ${entry.line.replaceAll("\t", "  ")}`);
      }
      if (json) printJson(collected);
    });
}

function stop(): Command {
  return subcommand("stop", "Stop the nodes and keep their data")
    .addOption(nodeOption("stop only this node"))
    .addOption(ignoredBasePort())
    .action(async ({ dir, node, json }: Flags) => {
      const stopped = await stopLocalnet(localnetDir(dir), node, terminalProgress());
      if (json) printJson({ stopped });
      else if (stopped.length > 0) print(`Stopped ${stopped.map(nodeName).join(", ")}. The data is kept.`);
      else print(node === undefined ? "No node was running." : `${nodeName(node)} was not running.`);
    });
}

function reset(): Command {
  return subcommand("reset", "Stop the nodes and delete the localnet")
    .addOption(ignoredBasePort())
    .action(async (flags: Flags) => {
      const dir = localnetDir(flags.dir);
      const shown = shortPath(dir);
      const deleted = await resetLocalnet(dir, terminalProgress());
      if (flags.json) printJson({ dir, deleted });
      else if (deleted) print(`Deleted the localnet in ${shown}. The next start makes a new chain.`);
      else print(`There is no localnet in ${shown}.`);
    });
}

function addNode(): Command {
  return subcommand("add-node", "Join one more full node, and wait until it has caught up")
    .option("--state-sync", "start from a snapshot instead of replaying every block", false)
    .addOption(keepBlocksOption())
    .option("--no-start", "only write its home")
    .addOption(ignoredBasePort())
    .action(async (flags: Flags & { stateSync: boolean; keepBlocks?: number; start: boolean }) => {
      const dir = localnetDir(flags.dir);
      const localnet = await import("../../localnet/add-node.js");
      const node = await localnet.addNode(dir, flags, { progress: terminalProgress(), stop: stopSignal() });
      const report = await localnetStatus(openLocalnet(dir));
      if (flags.json) return printJson(report.nodes[node]);
      print("", `${nodeName(node)} ${flags.start ? "has caught up" : "is ready to start"}.`);
      printStatus(report);
    });
}

function upgrade(): Command {
  return subcommand(
    "upgrade",
    "Move the running nodes to this release, and vote the chain to its newest protocol",
  )
    .addOption(ignoredBasePort())
    .action(async ({ dir, json }: Flags) => {
      const { upgradeLocalnet } = await import("../../localnet/upgrade.js");
      const result = await upgradeLocalnet(localnetDir(dir), {
        progress: terminalProgress(),
        stop: stopSignal(),
      });
      const when = result.previous_version === result.protocol_version ? "already" : "now";
      if (json) printJson(result);
      else print(`The localnet runs protocol ${result.protocol_version} ${when}.`);
    });
}

function load(): Command {
  const command = subcommand("load", "Send many transfers, and report their rate and latency");
  return withLoad(command.addOption(nodeOption("send only to this node")).addOption(ignoredBasePort()));
}

function container(): Command {
  return subcommand("container", "Run one node in the foreground, inside a container named after it")
    .addOption(nodeOption("the node").makeOptionMandatory())
    .action(async ({ dir, node }: Flags & { node: number }) => {
      const net = openLocalnet(localnetDir(dir));
      const home = openHome(nodeHome(net, node));
      const append = logTo(logFile(home.path));
      const write = (line: string): void => {
        append(line);
        relayLine(line);
      };
      const options = {
        overrides: containerOverrides(net, node),
        stop: stopSignal(),
        write,
        progress: write,
      };
      await supervise(home, options).catch((error: unknown) => {
        // The host reads the cause from the log, as it does for a process.
        append(errorText(error));
        throw error;
      });
    });
}

export function command(): Command {
  const localnet = new Command("localnet").description("Run a network of validators on this machine");
  for (const make of [start, status, logs, stop, reset, addNode, upgrade, load, create, container])
    localnet.addCommand(make());
  return localnet;
}
