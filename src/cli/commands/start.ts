import { Command } from "commander";
import { openHome } from "../../node/home/home.js";
import type { Overrides } from "../../node/home/settings.js";
import { logTo } from "../../node/log-file.js";
import { stopSignal } from "../../node/signals.js";
import { supervise } from "../../node/supervisor.js";
import { flushed, relayLine } from "../../system/terminal.js";
import { homeOption, logLevelOption, transportOption, withReachOptions } from "../network/options.js";
import { terminalProgress } from "../output.js";

export function command(): Command {
  return withReachOptions(new Command("start").addOption(homeOption()))
    .description("Run a node: the app and CometBFT, restarted together if either ends")
    .option("--metrics-listen <host[:port]>", "where the app serves /metrics")
    .addOption(transportOption())
    .addOption(logLevelOption())
    .option("--log-file <file>", "log to this file, rotated by size, instead of stdout")
    .action(async ({ home, logFile, ...overrides }: Overrides & { home: string; logFile?: string }) => {
      await supervise(openHome(home), {
        overrides,
        stop: stopSignal(),
        write: logFile ? logTo(logFile) : relayLine,
        progress: terminalProgress(),
      });
      // A stop may have come while CometBFT was still being built.
      await flushed();
      process.exit();
    });
}
