import { once } from "node:events";
import { Command, InvalidArgumentError, Option } from "commander";
import { startDevnode } from "../../devnode/index.js";
import { PRESETS } from "../../genesis/index.js";
import { DEFAULT_BASE_PORT, portsOfLoneNode } from "../../node/ports.js";
import { printNotice } from "../../system/terminal.js";
import { loneNodePorts } from "../network/options.js";
import { printError, terminalProgress } from "../output.js";
import { logTransactions, printStarted } from "../serving/devnode-output.js";
import {
  type ListenOptions,
  listenAddress,
  listenOption,
  portOption,
  stopRequested,
} from "../serving/serving.js";

const BLOCK_TIME_MS_MIN = 10;
const BLOCK_TIME_MS_MAX = 3_600_000;

interface Options extends ListenOptions {
  readonly blockTime?: number;
  readonly dir?: string;
  readonly wallet?: string;
  readonly preset?: string;
  readonly config?: string;
  readonly chainId?: string;
  readonly private: boolean;
  readonly upgrade: boolean;
  readonly quiet?: boolean;
  readonly json?: boolean;
}

export function command(): Command {
  return new Command("devnode")
    .description("Run a chain for development in one process, with instant blocks and funded accounts")
    .addOption(portOption(portsOfLoneNode(DEFAULT_BASE_PORT).rpc))
    .addOption(listenOption())
    .option(
      "--block-time <seconds>",
      "make blocks on a timer (default: one for each transaction)",
      blockTimeMs,
    )
    .option("--dir <folder>", "keep the chain in this folder, and resume it (default: keep nothing)")
    .option(
      "--wallet <folder>",
      "the wallet to fund and point at the node (default: one in the node's folder)",
    )
    .addOption(new Option("--preset <name>", "the genesis settings; testnet has fees").choices(PRESETS))
    .option("--config <file>", "a genesis config of your own, as `nssa genesis generate` takes")
    .option("--chain-id <id>", "the new chain's id (default: nssa-devnode)")
    .option("--no-private", "make no proving keys, and refuse private transactions")
    .option("--no-upgrade", "leave a saved chain on its protocol (default: vote it to the newest)")
    .option("--quiet", "do not print each transaction")
    .option("--json", "print one JSON value once the node is ready")
    .addHelpText("after", "\nExamples:\n  nssa devnode\n  nssa devnode --dir my-chain --block-time 0.5")
    .action(serve);
}

function blockTimeMs(text: string): number {
  const ms = /^\d*\.?\d+s?$/.test(text.trim()) ? Math.round(Number.parseFloat(text) * 1000) : 0;
  if (ms >= BLOCK_TIME_MS_MIN && ms <= BLOCK_TIME_MS_MAX) return ms;
  throw new InvalidArgumentError(
    `It must be from ${BLOCK_TIME_MS_MIN / 1000} to ${BLOCK_TIME_MS_MAX / 1000} seconds.`,
  );
}

async function serve(options: Options): Promise<void> {
  const { preset, config, chainId } = options;
  const stopped = stopRequested();
  const node = await startDevnode({
    ...listenAddress(options, loneNodePorts().rpc),
    blockTimeMs: options.blockTime,
    directory: options.dir,
    walletHome: options.wallet,
    genesis: { preset, file: config, chainId },
    privacy: options.private,
    upgrade: options.upgrade,
    progress: terminalProgress(),
  });
  try {
    const fault = once(node.events, "fault");
    if (node.isResumed && (preset ?? config ?? chainId) !== undefined) {
      printNotice(
        "The saved chain keeps its genesis: --preset, --config and --chain-id shape only a new one.",
      );
    }
    printStarted(node, options);
    if (!options.quiet) logTransactions(node);
    if (node.privacy === "making-keys") {
      node.keysMade.then(
        () =>
          node.privacy === "ready" &&
          printNotice("The proving keys are made: private transactions work now."),
        (error: unknown) => printError(error, { json: false, verbose: false }),
      );
    }
    const faulted = await Promise.race([stopped, fault]);
    if (faulted) throw faulted[0];
  } finally {
    await node.stop();
  }
}
