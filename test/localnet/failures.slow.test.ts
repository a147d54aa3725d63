import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { explorerReadiness } from "../../src/localnet/launch.js";
import { findProgram, spawnTied } from "../../src/system/child.js";
import { nssa } from "../support/cli.js";
import { nssaInForeground } from "../support/foreground.js";
import { localnetSite, processesOf, type TestLocalnet } from "../support/localnet.js";
import { whileHolding } from "../support/observe.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";

const START = ["localnet", "start", "--no-explorer"];

let net: TestLocalnet;
beforeAll(async () => {
  net = await localnetSite();
});

test("an explorer on a port that browsers refuse is named at once, and not waited for", async () => {
  await expect(explorerReadiness({ base_port: 10_000 })).rejects.toThrow(
    "Browsers refuse the port of http://127.0.0.1:10080",
  );
  expect(await explorerReadiness({ base_port: net.basePort })).toContain("ECONNREFUSED");
});

describe("a start that fails", () => {
  test("names a port that is taken, before it writes anything", async () => {
    const port = net.basePort + 157;
    const { code, stderr } = await whileHolding(port, () => net.nssa([...START, "--validators", "2"]));
    expect(stderr).toContain(`Port ${port}, needed for node1's RPC, is in use.`);
    expect(code).toBe(1);
    expect(existsSync(net.dir)).toBe(false);
  });

  test("names the child that died and its last words, and stops the other nodes", async () => {
    await net.nssaJson(["localnet", "create", "--validators", "2"]);
    const key = join(net.home(1), "config", "priv_validator_key.json");
    const intact = readFileSync(key);
    writeFileSync(key, "{");
    const { code, stderr } = await net.nssa(START);
    writeFileSync(key, intact);
    expect(stderr).toMatch(/node1 did not start\. CometBFT exited with code 1:\n.*priv_validator_key\.json/);
    expect(code).toBe(1);
    expect(processesOf(net.dir)).toEqual([]);
  });

  test("leaves no process after Ctrl-C", async () => {
    const start = nssaInForeground(START, net);
    await waitFor("an app", () => processesOf(net.dir).some((command) => command.includes("app-main")));
    expect((await start.stop("SIGINT")).code).toBe(1);
    expect(start.output()).toContain("error[interrupted]");
    expect(processesOf(net.dir)).toEqual([]);
  });
});

test("a stale record never gets a stranger's process killed", async () => {
  const stranger = spawnTied("sleep", ["600"]);
  const stale = JSON.stringify({ version: 1, pid: stranger.process.pid, started: "before a reboot" });
  for (const role of ["supervisor", "app", "cometbft"])
    writeFileSync(join(net.home(0), "run", `${role}.json`), stale);
  expect(await net.stop()).toEqual({ stopped: [] });
  expect(await stranger.stop("SIGUSR2")).toEqual({ code: null, signal: "SIGUSR2" });
});

describe("reset", () => {
  test.each([
    ["no description", {}],
    ["another program's localnet.json", { "localnet.json": '{"version":1}' }],
  ])("deletes nothing from a folder with %s", async (_, extra) => {
    const dir = tempDir();
    const files = { ...extra, node0: "mine", "thesis.txt": "mine" };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(dir, name), text);
    expect((await net.nssa(["localnet", "reset", "--dir", dir])).code).toBe(1);
    expect((await net.nssa([...START, "--dir", dir])).code).toBe(1);
    expect(readdirSync(dir).sort()).toEqual(Object.keys(files).sort());
  });

  test("leaves what a folder held before the localnet came", async () => {
    const dir = tempDir();
    writeFileSync(join(dir, "thesis.txt"), "mine");
    await net.nssaJson(["localnet", "create", "--validators", "1", "--dir", dir]);
    expect(await net.nssaJson(["localnet", "reset", "--dir", dir])).toMatchObject({ deleted: true });
    expect(readdirSync(dir)).toEqual(["thesis.txt"]);
  });

  test("refuses a localnet from a newer nssa", async () => {
    const dir = tempDir();
    writeFileSync(join(dir, "localnet.json"), '{"version":2}');
    expect((await net.nssa(["localnet", "reset", "--dir", dir])).stderr).toContain("error[newer-format]");
  });

  test("and stop succeed where there is nothing", async () => {
    const dir = join(tempDir(), "none");
    expect(await net.nssaJson(["localnet", "reset", "--dir", dir])).toMatchObject({ deleted: false });
    expect(await net.nssaJson(["localnet", "stop", "--dir", dir])).toEqual({ stopped: [] });
    expect(existsSync(dir)).toBe(false);
  });
});

test("with no runtime named and no Docker, it runs processes and says so", async () => {
  const site = await localnetSite();
  const bin = join(site.cwd, "bin");
  mkdirSync(bin);
  symlinkSync(findProgram("env")!, join(bin, "env"));
  const env = { ...site.env, RUNTIME: "", PATH: bin };
  const { code, stderr } = await nssa([...START, "--validators", "1"], { cwd: site.cwd, env });
  expect(stderr).toContain("Docker is not installed. Running the nodes as processes.");
  expect(code).toBe(0);
  expect(await site.status()).toMatchObject({ runtime: "process", nodes: [{ state: "running" }] });
});

test("a genesis time an hour ahead is named at once, and the node is left waiting for it", async () => {
  const early = await localnetSite();
  const time = new Date(Date.now() + 3_600_000).toISOString();
  writeFileSync(join(early.cwd, "later.toml"), `preset = "localnet"\ngenesis_time = ${time}`);
  const { code, stdout } = await early.nssa([
    "localnet",
    "start",
    "--validators",
    "1",
    "--config",
    "later.toml",
  ]);
  expect([code, stdout]).toEqual([0, expect.stringContaining(`wait for the genesis time, ${time}`)]);
  expect(await early.status()).toMatchObject({ starts_at: time, nodes: [{ state: "starting" }] });
});
