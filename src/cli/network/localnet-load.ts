import { type Command, Option } from "commander";
import type { LoadReport, LoadRequest } from "../../localnet/load/load.js";
import { localnetDir, openLocalnet } from "../../localnet/localnet.js";
import { stopSignal } from "../../node/signals.js";
import { plural } from "../../protocol/text.js";
import { print } from "../../system/terminal.js";
import { printJson, printTable, terminalProgress } from "../output.js";
import { askPassword, givenPassword } from "../wallet/secrets.js";
import { wholeNumber } from "./options.js";

/** Every transfer is signed, and held in memory, before the first is sent. */
const COUNT_MAX = 1_000_000;
const SENDERS_MAX = 10_000;
/** CometBFT serves 900 at once. */
const CONNECTIONS_MAX = 512;
const SECONDS_MAX = 3_600;

type Flags = Omit<LoadRequest, "password"> & { readonly dir?: string; readonly json?: boolean };

export function withLoad(command: Command): Command {
  return command
    .option("--count <number>", "how many transfers to send", wholeNumber(1, COUNT_MAX), 10_000)
    .option("--senders <number>", "how many new accounts send them", wholeNumber(2, SENDERS_MAX), 500)
    .option("--from <label>", "the account of the localnet's wallet that funds those", "alice")
    .addOption(
      new Option("--method <name>", "of broadcast_tx_sync and broadcast_tx_async")
        .choices(["sync", "async"])
        .default("sync"),
    )
    .option("--connections <number>", "requests under way at once", wholeNumber(1, CONNECTIONS_MAX), 16)
    .option(
      "--rate <number>",
      "transfers offered a second (default: as many as are taken)",
      wholeNumber(1, COUNT_MAX),
    )
    .option(
      "--uncommitted <number>",
      "the most that are sent and in no block yet",
      wholeNumber(1, COUNT_MAX),
      5_000,
    )
    .option("--seconds <number>", "stop sending after this long", wholeNumber(1, SECONDS_MAX), 600)
    .addHelpText("after", "\nIt exits with 1 if a transfer was refused, failed, or reached no block.")
    .action(async (flags: Flags) => {
      const net = openLocalnet(localnetDir(flags.dir));
      const { loadLocalnet } = await import("../../localnet/load/load.js");
      const request = { ...flags, password: givenPassword(undefined) ?? askPassword };
      const report = await loadLocalnet(net, request, { progress: terminalProgress(), stop: stopSignal() });
      (flags.json ? printJson : printReport)(report);
      if (report.committed < report.sent || Object.keys(report.refused).length > 0) process.exitCode = 1;
    });
}

function printReport(report: LoadReport): void {
  const { sent, requested, committed, blocks, seconds, per_second, latency_ms: latency } = report;
  const unless0 = (label: string, count: number, note = ""): string[][] =>
    count === 0 ? [] : [[label, `${count}${note}`]];
  print("");
  printTable([
    ["Sent", sent === requested ? String(sent) : `${sent} of ${requested}`],
    ["Committed", `${committed}, in ${plural(blocks, "block")} and ${seconds} s`],
    ...unless0("Failed", report.failed),
    ...unless0("Uncommitted", report.uncommitted),
    ...Object.entries(report.refused).flatMap(([reason, count]) => unless0("Refused", count, `: ${reason}`)),
    ...unless0("Turned away", report.turned_away, " times, and offered again"),
    ["Rate", `${per_second} a second`],
    ...(latency
      ? [["Latency", `median ${latency.median} ms, 95% ${latency.p95} ms, most ${latency.max} ms`]]
      : []),
  ]);
}
