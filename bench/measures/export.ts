import { statSync } from "node:fs";
import { join } from "node:path";
import { at } from "../../src/protocol/errors.js";
import type { AddAccounts } from "../jobs/add-accounts.js";
import { figure, formatNumber, type Measure } from "../report.js";
import { createNetwork, waitForBlocks } from "../support/network.js";
import { outputOf } from "../support/scope.js";
import { timeMs } from "../support/timing.js";

/** Far less than the accounts would take as objects, so a step that did not stream would die. */
const HEAP_MB = 192;

export const exportAndResume: Measure = {
  name: "export",
  isOptional: true,
  method:
    "The whole of `nssa export`, of `nssa genesis generate --from-export`, and of `nssa start` on that genesis until " +
    `block 2 of the new chain, each with V8's heap limited to ${HEAP_MB} MB. The accounts are written straight into the store.`,
  async run(scope, { manyAccounts }) {
    const { homes, urls } = await createNetwork(scope, 1);
    const [home, cwd] = [at(homes, 0), scope.folder()];
    await scope.job("add-accounts", {
      home,
      from: 0,
      to: manyAccounts,
      senders: 1,
      traders: 1,
    } satisfies AddAccounts);
    const options = { cwd, env: { ...process.env, NODE_OPTIONS: `--max-old-space-size=${HEAP_MB}` } };
    const run = (...args: string[]): Promise<number> => timeMs(() => outputOf(scope.nssa(args, options)));

    const exportMs = await run("export", "--home", home);
    const generateMs = await run(
      "genesis",
      "generate",
      "--from-export=state.export",
      "--validator",
      join(home, "validator.json"),
    );
    await run("reset", "--force", "--home", home);
    await run("init", "--genesis=genesis.json", "--home", home);
    const startMs = await timeMs(() => waitForBlocks(urls, [scope.nssa(["start", "--home", home], options)]));
    const label = `Export of ${formatNumber(manyAccounts)} accounts`;
    const figures = [
      figure("export.size", `${label}: size`, statSync(join(cwd, "state.export")).size / 1e6, "MB"),
      figure("export.write", `${label}: writing it`, exportMs / 1000, "s"),
      figure("export.genesis", `${label}: its genesis`, generateMs / 1000, "s"),
      figure("export.start", `${label}: the first blocks`, startMs / 1000, "s"),
    ];
    return { figures, details: {} };
  },
};
