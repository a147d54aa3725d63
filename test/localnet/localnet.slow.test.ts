import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { parse } from "smol-toml";
import { beforeAll, describe, expect, test } from "vitest";
import { run } from "../support/cli.js";
import { rpc } from "../support/cometbft.js";
import { checkoutEnv, checkoutLike } from "../support/docs.js";
import { localnetSite, processesOf, type TestLocalnet } from "../support/localnet.js";
import { headerAt } from "../support/observe.js";
import { waitFor } from "../support/wait.js";

const NODES = [0, 1, 2, 3];

let net: TestLocalnet;
let firstStart: { stdout: string; stderr: string };

async function make(...args: string[]) {
  const result = await run("make", args, { cwd: net.cwd, env: { ...checkoutEnv(net.basePort), ...net.env } });
  expect(result.code, result.stderr).toBe(0);
  return result;
}

const balanceOfBob = async (node: number) =>
  BigInt((await net.wallet(["account", "get", "--account-id", "bob"], { node })).balance);

const payBob = (node: number) =>
  net.wallet(["auth-transfer", "send", "--from", "alice", "--to", "bob", "--amount", "7"], { node });

async function expectOneAppHash(height: number) {
  await Promise.all(NODES.map((node) => net.waitForHeight(height, node)));
  const headers = await Promise.all(NODES.map((node) => headerAt(net.url(node), height)));
  expect(headers[0].app_hash).toMatch(/^[\dA-F]{64}$/);
  expect(new Set(headers.map((header) => header.app_hash)).size).toBe(1);
}

beforeAll(async () => {
  net = await localnetSite();
  checkoutLike(net.cwd);
  firstStart = await make("localnet", "VALIDATORS=4");
});

// The tests share one network, and the last ones take it down.
describe("make localnet VALIDATORS=4", () => {
  test("says how it runs, each RPC URL, the funded wallet and what to try", () => {
    for (const node of NODES) expect(firstStart.stdout).toContain(net.url(node));
    expect(firstStart.stdout).toContain("as local processes");
    expect(firstStart.stdout).toContain("localnet/wallet");
    expect(firstStart.stdout).toContain("wallet auth-transfer send");
  });

  test("gives four validators on one host, each with its own app and ports, all peers of each other", async () => {
    expect((await rpc(net.url(), "validators")).total).toBe("4");
    for (const node of NODES) {
      await waitFor("three peers", async () => (await rpc(net.url(node), "net_info")).n_peers === "3");
      const metrics = await (
        await fetch(`http://127.0.0.1:${net.basePort + 100 * node + 60}/metrics`)
      ).text();
      expect(metrics).toMatch(/^nssa_block_height [1-9]/m);
    }
    expect(new Set((await net.status()).nodes.map(({ pids }) => pids!.app)).size).toBe(4);
  });

  test("writes the flood mempool, and no promise of skipping empty blocks", () => {
    const text = readFileSync(join(net.home(0), "config", "config.toml"), "utf8");
    expect(parse(text)).toMatchObject({
      mempool: { type: "flood" },
      p2p: {
        allow_duplicate_ip: true,
        addr_book_strict: false,
        laddr: `tcp://127.0.0.1:${net.basePort + 56}`,
      },
    });
    expect(text).not.toContain("create_empty_blocks");
  });

  test("keeps secret keys from other users, and one copy of the proving keys", () => {
    for (const file of ["config/priv_validator_key.json", "config/node_key.json"]) {
      expect(statSync(join(net.home(0), file)).mode & 0o777).toBe(0o600);
    }
    const keyFile = readdirSync(join(net.home(0), "keys"), { recursive: true, encoding: "utf8" }).find(
      (name) => name.endsWith(".zkey"),
    )!;
    const sizes = NODES.map((node) => statSync(join(net.home(node), "keys", keyFile)).size);
    expect(new Set(sizes).size).toBe(1);
  });

  test("a transfer sent to node 0 is read on node 3, and all four report one app hash", async () => {
    const before = await balanceOfBob(3);
    const { height } = await payBob(0);
    await expectOneAppHash(Number(height) + 1);
    expect(await balanceOfBob(3)).toBe(before + 7n);
    const { nodes } = await net.status();
    expect(nodes.map(({ state }) => state)).toEqual(NODES.map(() => "running"));
    expect(new Set(nodes.map(({ app_hash }) => app_hash?.length && app_hash))).toEqual(
      new Set([expect.stringMatching(/^[\dA-F]{64}$/)]),
    );
    const metrics = await (await fetch(nodes[3]!.metrics_url)).text();
    expect(metrics).toContain('nssa_transactions_total{code="0"} 1');
  });

  test("a second start says that it is running, and starts nothing", async () => {
    const before = await net.pids(0);
    expect((await make("localnet", "VALIDATORS=4")).stdout).toContain("already running");
    expect(await net.pids(0)).toEqual(before);
  });

  test.each([
    [["start", "--validators", "5"], "has 4 validators, not 5"],
    [["start", "--validators", "11"], "from 1 to 10"],
    [["start", "--runtime", "docker"], "is running as local processes"],
    [["stop", "--node", "4"], "Its nodes are 0 to 3"],
  ])("`localnet %j` is refused by name", async (args, message) => {
    const { code, stderr } = await net.nssa(["localnet", ...args]);
    expect(stderr).toContain(message);
    expect(code).toBe(1);
  });

  test("NODE narrows the status and the logs to one node", async () => {
    const { stdout } = await make("localnet-status", "NODE=2");
    expect(stdout.match(/^node\d/gm)).toEqual(["node2"]);
    const logs = (await make("localnet-logs", "NODE=2")).stdout;
    expect(new Set(logs.match(/^\S+/gm))).toEqual(new Set(["node2"]));
    expect(logs).toContain("committed a block");
  });

  test.each(["app", "cometbft"] as const)(
    "when a node's %s is killed, both come back and catch up",
    async (victim) => {
      const before = await net.pids(1);
      process.kill(before[victim], "SIGKILL");
      await net.waitForBlocks(3);
      await expectOneAppHash((await net.height()) + 1);
      const after = await net.pids(1);
      expect(after.supervisor).toBe(before.supervisor);
      expect([after.app, after.cometbft]).not.toContain(before.app);
      expect([after.app, after.cometbft]).not.toContain(before.cometbft);
    },
  );

  test("with one node killed by SIGKILL it leaves no child, the rest go on, and restarted it catches up", async () => {
    process.kill((await net.pids(3)).supervisor, "SIGKILL");
    await waitFor("node3's processes to end", () => processesOf(net.home(3)).length === 0);
    expect((await net.status()).nodes[3]!.state).toBe("stopped");

    const before = await balanceOfBob(0);
    const { height } = await payBob(1);
    await make("localnet", "NODE=3");
    expect(await balanceOfBob(3)).toBe(before + 7n);
    await expectOneAppHash(Number(height) + 1);
  });

  test("stopping leaves no process, and starting again loses nothing", async () => {
    const [balance, height] = [await balanceOfBob(0), await net.height()];
    const header = await headerAt(net.url(), height);
    await make("localnet-stop");
    expect(processesOf(net.dir)).toEqual([]);

    // One of four cannot make blocks, and the command must not wait for any.
    expect((await net.startNode(0)).nodes[0].height).toBeGreaterThanOrEqual(height);
    expect((await make("localnet")).stdout).toContain("with its data");
    expect(await headerAt(net.url(2), height)).toEqual(header);
    expect(await balanceOfBob(2)).toBe(balance);
    await expectOneAppHash(height + 2);
  });

  test("reset stops the nodes and deletes the folder, and the next start has a new genesis", async () => {
    const { genesis } = await rpc(net.url(), "genesis");
    await make("localnet-reset");
    expect(processesOf(net.dir)).toEqual([]);
    expect(existsSync(net.dir)).toBe(false);

    await make("localnet", "VALIDATORS=1");
    const next = (await rpc(net.url(), "genesis")).genesis;
    expect(next.validators).toHaveLength(1);
    expect(genesis.validators).not.toContainEqual(next.validators[0]);
    expect((await payBob(0)).status).toBe("committed");
  });
});
