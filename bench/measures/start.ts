import { existsSync } from "node:fs";
import { join } from "node:path";
import { plural } from "../../src/protocol/text.js";
import { type Child, spawnTied } from "../../src/system/child.js";
import { packagePath } from "../../src/system/paths.js";
import { atMost, figure, type Measure } from "../report.js";
import { freeBasePort } from "../support/ports.js";
import { outputOf } from "../support/scope.js";
import { timeMs } from "../support/timing.js";

export const start: Measure = {
  name: "start",
  method:
    "The whole of `make localnet`, as processes and with the explorer, once the build, CometBFT and the proving " +
    "keys are there: first for a new chain, then for the same chain after `make localnet-stop`.",
  async run(scope, { validators }) {
    const dir = join(scope.folder(), "localnet");
    // Without MAKEFLAGS, which would pass on the ARGS of `make bench`.
    const env = {
      ...process.env,
      MAKEFLAGS: "",
      ARGS: "",
      NSSA_LOCALNET_DIR: dir,
      NSSA_BASE_PORT: String(await freeBasePort()),
    };
    const make = (...args: string[]): Child => spawnTied("make", args, { cwd: packagePath(), env });
    let last: Child | undefined;
    let isOver = false;
    const run = async (...args: string[]): Promise<unknown> => {
      if (isOver) throw new Error("The benchmark has been stopped.");
      last = make(...args);
      return outputOf(last);
    };
    // These nodes outlive the command that starts them, so it is left to finish and they are then stopped.
    scope.defer(async () => {
      isOver = true;
      await last?.exited;
      if (existsSync(dir)) await outputOf(make("localnet-stop"));
    });

    const newMs = await timeMs(() => run("localnet", `VALIDATORS=${validators}`));
    await run("localnet-stop");
    const resumedMs = await timeMs(() => run("localnet", `VALIDATORS=${validators}`));
    const label = `A later make localnet, ${plural(validators, "validator")}`;
    const figures = [
      figure("start.new", `${label}: new chain`, newMs / 1000, "s", atMost(20)),
      figure("start.resumed", `${label}: resumed`, resumedMs / 1000, "s", atMost(20)),
    ];
    return { figures, details: {} };
  },
};
