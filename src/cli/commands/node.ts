import { Command } from "commander";
import { homeOrSoloChain } from "../../network/init.js";
import { runConsensusAlone } from "../../node/consensus-alone.js";
import type { Overrides } from "../../node/home/settings.js";
import { stopSignal } from "../../node/signals.js";
import { flushed, relayLine } from "../../system/terminal.js";
import {
  basePortOption,
  homeOption,
  loneNodePorts,
  transportOption,
  withReachOptions,
} from "../network/options.js";
import { terminalProgress } from "../output.js";

export function command(): Command {
  return withReachOptions(new Command("node").addOption(homeOption()))
    .description("Run CometBFT alone, against `nssa abci`")
    .addOption(transportOption())
    .addOption(basePortOption())
    .addHelpText(
      "after",
      "\nIf the home does not exist, it is made, with a one-validator chain and a funded wallet.",
    )
    .action(
      async ({ home: folder, basePort, ...overrides }: Overrides & { home: string; basePort?: string }) => {
        const progress = terminalProgress();
        const home = await homeOrSoloChain(folder, loneNodePorts(basePort), progress);
        await runConsensusAlone(home, { overrides, stop: stopSignal(), write: relayLine, progress });
        // A stop may have come while CometBFT was still being built.
        await flushed();
        process.exit();
      },
    );
}
