import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { QUICK } from "../../bench/sizes.js";
import { packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";
import { cometbftPath } from "../support/cometbft.js";
import { processesOf } from "../support/localnet.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";

const BENCH = ["scripts/run-typescript.js", "bench/main.ts", "--quick"];
const options = async () => ({ cwd: packagePath(), env: { ...process.env, COMETBFT: await cometbftPath() } });

test("a quick run measures everything, counts only what was committed, and leaves only its report", async () => {
  const out = tempDir();
  const { code, stdout, stderr } = await run(process.execPath, [...BENCH, "--out", out], await options());
  expect(code, stderr).toBe(0);
  expect(processesOf(out)).toEqual([]);
  const files = readdirSync(out);
  expect(files).toEqual([expect.stringMatching(/\.json$/)]);

  const report = JSON.parse(readFileSync(join(out, files[0]!), "utf8"));
  expect(report).toMatchObject({
    version: 1,
    isQuick: true,
    sizes: QUICK,
    machine: { node: process.version },
  });
  const details = {};
  for (const measure of report.measures) {
    details[measure.name] = measure.details;
    expect(measure.method).not.toBe("");
    for (const { label, value, target, isMet } of measure.figures) {
      expect(value, label).toBeGreaterThan(0);
      expect(typeof isMet).toBe(target ? "boolean" : "undefined");
      expect(stdout).toContain(label);
    }
  }
  const { senders, transfersPerSender, latencySamples, appTransfers, appSwaps } = QUICK;
  expect(details).toMatchObject({
    node: {
      nssa: { peak: { successes: senders * transfersPerSender } },
      kvstore: { txBytes: details.node.nssa.txBytes },
    },
    network: {
      nssa: { latenciesMs: { length: latencySamples } },
      kvstore: { latenciesMs: { length: latencySamples } },
    },
    private: {
      runs: [1, QUICK.validators].map((validators) => ({ validators, successes: QUICK.privateTransfers })),
    },
    app: {
      transfers: { successes: appTransfers },
      swaps: { successes: appSwaps },
      large: { successes: appTransfers },
    },
    proofs: { circuits: ["account", "account", "callSmall"], verifyMs: { length: QUICK.verifications } },
    sync: { accounts: QUICK.ownOutputs },
    search: { long: { indexed: QUICK.longHistory } },
    start: {},
  });
  for (const { peak, overload, latenciesMs } of [details.network.nssa, details.network.sync.nssa])
    expect(latenciesMs.length + peak.successes + overload.successes).toBe(senders * transfersPerSender);
});

test("Ctrl-C leaves no node and no file", async () => {
  const out = tempDir();
  const bench = spawn(process.execPath, [...BENCH, "--out", out, "node"], {
    ...(await options()),
    stdio: "ignore",
  });
  const exited = once(bench, "exit");
  await waitFor("a node to start", () => processesOf(out).some((command) => command.includes("--proxy_app")));
  bench.kill("SIGINT");
  expect(await exited).toEqual([130, null]);
  await waitFor("the node to end", () => processesOf(out).length === 0);
  expect(readdirSync(out)).toEqual([]);
});
