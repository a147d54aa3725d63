import { Command } from "commander";
import { openHome } from "../../node/home/home.js";
import { type RolledBack, rollBack } from "../../node/rollback.js";
import { print } from "../../system/terminal.js";
import { homeOption, jsonOption } from "../network/options.js";
import { shortPath } from "../network/paths.js";
import { printJson, terminalProgress } from "../output.js";

function describe({ method, height, app_height }: RolledBack): string {
  const next = `The next start runs block ${height + 1} again`;
  if (method === "undo") return `went back to block ${height}. ${next}.`;
  if (method === "snapshot")
    return `went back to block ${height}. ${next}, after replaying from its snapshot of block ${app_height}.`;
  if (method === "replay")
    return `went back to block ${height}. ${next}, after replaying the chain from genesis.`;
  return "has no earlier state of its own, so its data was wiped. The next start syncs from a snapshot again.";
}

export function command(): Command {
  return new Command("rollback")
    .description("Undo a stopped node's last block, in the app and in CometBFT; its signer state stays")
    .addOption(homeOption())
    .addOption(jsonOption())
    .action(async (flags: { readonly home: string; readonly json?: boolean }) => {
      const home = openHome(flags.home);
      const result = await rollBack(home, terminalProgress());
      if (flags.json) printJson({ home: home.path, ...result });
      else print(`${shortPath(home.path)} ${describe(result)}`);
    });
}
