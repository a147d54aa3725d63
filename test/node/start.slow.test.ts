import { appendFileSync, cpSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { runningAs } from "../../src/node/running.js";
import { nssaJson, run } from "../support/cli.js";
import { cometbftPath, heightOf, waitForHeight } from "../support/cometbft.js";
import { nssaInForeground } from "../support/foreground.js";
import { processesOf } from "../support/localnet.js";
import { whileHolding } from "../support/observe.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";
import { basePort, failedStart, home, place, startNode, url } from "./lone.js";

beforeAll(async () => {
  await nssaJson(["init", "--preset", "localnet"], place);
  const node = await startNode();
  await waitForHeight(url, 1);
  await node.stop();
});

// The tests share one home, in order.
describe("start", () => {
  test("over gRPC, where CometBFT outlives its app, still restarts both", async () => {
    const node = await startNode("--transport", "grpc");
    const consensus = runningAs(home, "cometbft")!.pid;
    process.kill(runningAs(home, "app")!.pid, "SIGKILL");
    await node.says("the node is up", 2);
    expect(node.output()).toContain("The app was killed by SIGKILL.");
    expect(runningAs(home, "cometbft")!.pid).not.toBe(consensus);
    await waitForHeight(url, (await heightOf(url)) + 1);

    // Not even a paused CometBFT is left when its supervisor and its app are killed together.
    process.kill(runningAs(home, "cometbft")!.pid, "SIGSTOP");
    const [supervisor, app] = [runningAs(home, "supervisor")!.pid, runningAs(home, "app")!.pid];
    // Paused, neither can act on the other's death.
    for (const signal of ["SIGSTOP", "SIGKILL"])
      for (const pid of [app, supervisor]) process.kill(pid, signal);
    await waitFor("every process to end", () => processesOf(home).length === 0);
  });

  test("restarts a CometBFT that has halted on a failed write, and would otherwise stay up", async () => {
    const node = await startNode();
    await waitForHeight(url, (await heightOf(url)) + 1);
    const pid = String(runningAs(home, "cometbft")!.pid);
    expect((await run("prlimit", ["--pid", pid, "--fsize=0"])).code).toBe(0);
    await node.says("the node is up", 2);
    expect(node.output()).toMatch(/"cause":"CometBFT halted:.*file too large/);
    await waitForHeight(url, (await heightOf(url)) + 1);
    await node.stop();
  });

  test.each([
    [657, "CometBFT's RPC"],
    [658, "the app's ABCI"],
  ])("names port %i when it is taken", async (offset, purpose) => {
    const stderr = await whileHolding(basePort + offset, failedStart);
    expect(stderr).toContain(`Port ${basePort + offset}, needed for ${purpose}, is in use.`);
  });

  test("refuses another line of CometBFT than the chain's", async () => {
    expect(await failedStart({ COMETBFT: await cometbftPath("0.37") })).toContain("this network runs 0.38");
  });

  test("checks the proving keys against the genesis", async () => {
    const keys = join(home, "keys");
    const name = readdirSync(keys, { recursive: true, encoding: "utf8" }).find((file) =>
      file.endsWith(".zkey"),
    )!;
    // The file is a hard link to the cache's, so damage a copy.
    const [key, aside] = [join(keys, name), join(home, "aside")];
    renameSync(key, aside);
    expect(await failedStart()).toContain("error[key-file-missing]");
    writeFileSync(key, "another network's key");
    expect(await failedStart()).toContain("error[key-file-mismatch]");
    renameSync(aside, key);
  });

  test("names a misspelt setting", async () => {
    const config = join(home, "config", "app.toml");
    const intact = readFileSync(config);
    appendFileSync(config, "keep_block = 5\n");
    expect(await failedStart()).toContain("keep_block");
    writeFileSync(config, intact);
  });

  test("runs a home that was moved to a machine with an empty cache", async () => {
    const moved = join(tempDir(), "home");
    cpSync(home, moved, { recursive: true });
    const env = { ...place.env, NSSA_CACHE_DIR: tempDir() };
    const node = nssaInForeground(["start", "--home", moved], { env });
    await node.says("the node is up");
    await waitForHeight(url, (await heightOf(url)) + 1);
    expect((await node.stop()).code).toBe(0);
  });
});
