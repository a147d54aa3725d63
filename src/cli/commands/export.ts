import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { Command } from "commander";
import { EXPORT_FILE_NAME, writeExport } from "../../genesis/export-file.js";
import { assertNotDiverged } from "../../node/home/halt.js";
import { openHome } from "../../node/home/home.js";
import { withStoppedStore } from "../../node/home/stopped-store.js";
import { NssaError } from "../../protocol/errors.js";
import { printable } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import { homeOption, jsonOption } from "../network/options.js";
import { printJson } from "../output.js";

interface Flags {
  readonly home: string;
  readonly out: string;
  readonly force?: boolean;
  readonly json?: boolean;
}

export function command(): Command {
  return new Command("export")
    .description("Write a stopped node's whole state to a file, from which a new genesis can go on")
    .addOption(homeOption())
    .option("--out <file>", "where to write it", EXPORT_FILE_NAME)
    .option("--force", "replace the file if it exists")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      "\nExample:\n  nssa export\n  nssa genesis generate --from-export state.export --validator ada.json --validator bo.json",
    )
    .action(async ({ home, out, force, json }: Flags) => {
      if (!force && existsSync(out))
        throw new NssaError("file-exists", `${printable(out)} exists already.`, {
          hint: "Pass --force to replace it, or --out to write elsewhere.",
        });
      const opened = openHome(home);
      assertNotDiverged(opened.path);
      const { chain_id, height, app_hash } = await withStoppedStore(opened, (store) =>
        writeExport(store.at(), out),
      );
      const facts = { file: resolve(out), chain_id, height, app_hash, size: statSync(out).size };
      if (json) return printJson(facts);
      print(
        `Wrote ${out}: ${chain_id} after block ${height}, in ${facts.size} bytes.`,
        `Its app hash is ${app_hash}. Compare that with the other nodes'.`,
      );
    });
}
