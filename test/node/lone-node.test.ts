import {
  appendFileSync,
  cpSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { runningAs } from "../../src/node/running.js";
import { nssa, nssaJson, run } from "../support/cli.js";
import { cometbftPath, heightOf, rpc, waitForHeight } from "../support/cometbft.js";
import { nssaInForeground } from "../support/foreground.js";
import { processesOf } from "../support/localnet.js";
import { headerAt, whileHolding } from "../support/observe.js";
import { freeBasePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";

let place: { cwd: string; env: Record<string, string> };
let basePort: number;
let home: string;
let url: string;

beforeAll(async () => {
  basePort = await freeBasePort();
  place = { cwd: tempDir(), env: { NSSA_BASE_PORT: String(basePort), COMETBFT: await cometbftPath() } };
  home = join(place.cwd, ".nssa");
  url = `http://127.0.0.1:${basePort + 657}`;
});

async function startNode(...args: string[]) {
  const node = nssaInForeground(["start", ...args], place);
  await node.says("the node is up");
  return node;
}

async function failedStart(env = {}) {
  const { code, stderr } = await nssa(["start"], { ...place, env: { ...place.env, ...env } });
  expect(code).toBe(1);
  expect(processesOf(home)).toEqual([]);
  return stderr;
}

// The tests share one home, in order.
describe("abci, node and reset", () => {
  test("start needs a home, and says how to get one", async () => {
    expect(await failedStart()).toContain("nssa init");
    expect(await nssaJson(["reset"], place)).toMatchObject({ wiped: null });
  });

  test("node and abci need no earlier step, and node follows the app's transport", async () => {
    const node = nssaInForeground(["node"], place);
    await node.says("Waiting for the app");
    const app = nssaInForeground(["abci", "--transport", "grpc"], place);
    await waitForHeight(url, 2);
    const send = ["wallet", "auth-transfer", "send", "--from", "alice", "--to", "bob", "--amount", "1"];
    expect((await nssaJson([...send, "--home", join(home, "wallet")], place)).status).toBe("committed");
    expect(app.output()).toContain('"transport":"grpc"');

    for (const command of ["reset", "start", "abci"]) {
      expect((await nssa([command], place)).stderr).toContain("error[already-running]");
    }
    expect([await node.stop("SIGINT"), await app.stop("SIGINT")].map(({ code }) => code)).toEqual([0, 0]);
    expect(processesOf(home)).toEqual([]);
  });

  test("with the app's data wiped and the blocks kept, replay reaches the same hash", async () => {
    const { height } = JSON.parse(readFileSync(join(home, "data", "priv_validator_state.json"), "utf8"));
    await nssaJson(["reset", "--app-only"], place);
    const node = await startNode();
    await waitForHeight(url, Number(height) + 1);
    const replayed = JSON.parse(node.output().match(/^.*"height":2,"txs".*$/m)![0]);
    expect(replayed.app_hash.toUpperCase()).toBe((await headerAt(url, 3)).app_hash);
    await node.stop();
  });

  test("an app ahead of CometBFT is named, and reset clears both stores and the signer state", async () => {
    for (const name of ["blockstore.db", "state.db"]) rmSync(join(home, "data", name), { recursive: true });
    expect(await failedStart()).toContain("The app's data is ahead of CometBFT's blocks");

    await nssaJson(["reset"], place);
    expect(readdirSync(join(home, "data"))).toEqual(["priv_validator_state.json"]);
    const app = nssaInForeground(["abci"], place);
    await app.says("the app is listening");
    const node = nssaInForeground(["node"], place);
    await waitForHeight(url, 1);
    expect((await rpc(url, "tx_search", { query: "tx.height>0" })).total_count).toBe("0");
    await node.stop();
    await app.stop();
  });
});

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
