import { constants, loadavg } from "node:os";
import { resolve } from "node:path";
import { format } from "node:util";
import { Argument, Command } from "commander";
import { COMMANDER_OUTPUT, terminalProgress } from "../src/cli/output.js";
import { findCometbft } from "../src/node/cometbft/binary.js";
import { runTied } from "../src/system/child.js";
import { packagePath } from "../src/system/paths.js";
import { print, printNotice, printStack, printText } from "../src/system/terminal.js";
import { localKeySet } from "../src/zk/keys/index.js";
import { app } from "./measures/app.js";
import { disk } from "./measures/disk.js";
import { exportAndResume } from "./measures/export.js";
import { keys } from "./measures/keys.js";
import { manyValidators, oneValidator, withoutFront } from "./measures/network.js";
import { privateRate } from "./measures/private.js";
import { proofs } from "./measures/proofs.js";
import { search } from "./measures/search.js";
import { start } from "./measures/start.js";
import { sync } from "./measures/sync.js";
import { formatTable, type Result, writeReport } from "./report.js";
import { FULL, QUICK } from "./sizes.js";
import { Scope } from "./support/scope.js";

const MEASURES = [
  oneValidator,
  manyValidators,
  privateRate,
  app,
  proofs,
  sync,
  search,
  start,
  keys,
  withoutFront,
  exportAndResume,
  disk,
];

interface Flags {
  readonly quick?: boolean;
  readonly out: string;
}

async function bench(names: readonly string[], { quick: isQuick = false, out }: Flags): Promise<void> {
  const [startedAt, [loadAverage = 0]] = [new Date(), loadavg()];
  const sizes = isQuick ? QUICK : FULL;
  const chosen = MEASURES.filter(({ name, isOptional }) =>
    names.length > 0 ? names.includes(name) : !isOptional,
  );
  // Not the system's temporary folder, which may be in memory, where no commit waits for a disk.
  const root = new Scope(resolve(out));
  let stopping: Promise<never> | undefined;
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => {
      stopping ??= root.close().then(() => process.exit(128 + constants.signals[signal]));
    });
  }

  // A new machine makes these now, and not inside a figure.
  const progress = terminalProgress();
  const [{ path: binary }] = await Promise.all([findCometbft({ progress }), localKeySet({ progress })]);
  const cometbft = (await runTied(binary, ["version"])).output;
  const results: Result[] = [];
  for (const { name, method, run } of chosen) {
    printNotice(`Measuring ${name}`);
    const measuredAt = performance.now();
    try {
      const findings = await root.within((scope) => run(scope, sizes));
      results.push({ name, method, seconds: (performance.now() - measuredAt) / 1000, ...findings });
    } catch (error) {
      await stopping;
      printStack(format("%s failed:", name, error));
      process.exitCode = 1;
    }
  }

  printText(formatTable(results.flatMap(({ figures }) => figures)));
  if (isQuick) print("", "These sizes are too small for the figures to mean anything.");
  const path = writeReport(out, { startedAt, isQuick, sizes, cometbft, loadAverage }, results);
  print("", `The method, the machine and the samples are in ${path}`);
}

process.env.RUNTIME = "process";
await new Command("make bench")
  .configureOutput(COMMANDER_OUTPUT)
  .usage('ARGS="[options] [measures...]"')
  .addArgument(
    new Argument("[measures...]", "all but keys, no-front, export and disk by default").choices(
      MEASURES.map(({ name }) => name),
    ),
  )
  .option("--quick", "use tiny sizes, only to see that the benchmarks work")
  .option(
    "--out <folder>",
    "where the JSON goes, and the nodes' data meanwhile",
    packagePath("bench", "results"),
  )
  .action(bench)
  .parseAsync();
