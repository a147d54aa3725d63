import { resolve } from "node:path";
import { Command, Option } from "commander";
import { isHome, openHome } from "../../node/home/home.js";
import { type ResetScope, resetHome } from "../../node/home/reset.js";
import { print } from "../../system/terminal.js";
import { homeOption, jsonOption } from "../network/options.js";
import { shortPath } from "../network/paths.js";
import { printJson } from "../output.js";

interface Flags {
  readonly home: string;
  readonly appOnly?: boolean;
  readonly keepSignerState?: boolean;
  readonly force?: boolean;
  readonly json?: boolean;
}

const WIPED: Record<ResetScope, string> = {
  app: "the app's data. The next start rebuilds it from the blocks",
  chain: "the blocks and the app's data, and kept the signer state",
  all: "the blocks, the app's data and the signer state",
};

export function command(): Command {
  return new Command("reset")
    .description("Wipe a stopped node's data; its keys, genesis and settings stay")
    .addOption(homeOption())
    .addOption(
      new Option("--app-only", "keep the blocks, to rebuild the app from").conflicts("keepSignerState"),
    )
    .option("--keep-signer-state", "keep the last vote, as a validator of a live network must")
    .option("--force", "go ahead although that may get a validator slashed, or lose the only state")
    .addOption(jsonOption())
    .action(({ home, appOnly, keepSignerState, force, json }: Flags) => {
      const scope = appOnly ? "app" : keepSignerState ? "chain" : "all";
      const exists = isHome(home);
      if (exists) resetHome(openHome(home), scope, { force });
      const shown = shortPath(resolve(home));
      if (json) printJson({ home: resolve(home), wiped: exists ? scope : null });
      else print(exists ? `${shown}: wiped ${WIPED[scope]}.` : `${shown} is no node home: nothing to wipe.`);
    });
}
