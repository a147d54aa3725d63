import { Command } from "commander";
import { homeOrSoloChain } from "../../network/init.js";
import { runApp } from "../../node/app.js";
import { type Overrides, readAppSettings, storedRpcAddress } from "../../node/home/settings.js";
import { assertNotRunning } from "../../node/running.js";
import { stopSignal } from "../../node/signals.js";
import {
  basePortOption,
  homeOption,
  logLevelOption,
  loneNodePorts,
  transportOption,
} from "../network/options.js";
import { terminalProgress } from "../output.js";

export function command(): Command {
  return new Command("abci")
    .description("Run the app alone, for `nssa node` or a CometBFT of your own")
    .addOption(homeOption())
    .addOption(transportOption())
    .addOption(logLevelOption())
    .option("--metrics-listen <host[:port]>", "where the app serves /metrics")
    .addOption(basePortOption())
    .addHelpText(
      "after",
      "\nIf the home does not exist, it is made, with a one-validator chain and a funded wallet.",
    )
    .action(async (flags: Overrides & { home: string; basePort?: string }) => {
      const home = await homeOrSoloChain(flags.home, loneNodePorts(flags.basePort), terminalProgress());
      assertNotRunning(home.path, ["supervisor"]);
      const options = { rpc: storedRpcAddress(home.path), stop: stopSignal() };
      await runApp(home.path, readAppSettings(home.path, flags), options);
    });
}
