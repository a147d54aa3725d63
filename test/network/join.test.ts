import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import type { TestLocalnet } from "../support/localnet.js";
import { earliestAt } from "../support/observe.js";
import { freePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";
import { bobAt, networkToJoin } from "./to-join.js";

let net: TestLocalnet;
let balance: string;

beforeAll(async () => {
  ({ net, balance } = await networkToJoin());
});

describe("join", () => {
  test.each([
    [["--genesis-hash", "00".repeat(32)], "error[genesis-mismatch]"],
    [["--trust-height", "2", "--trust-hash", "00".repeat(32)], "error[trust-mismatch]"],
    [["--trust-height", "2"], "go together"],
    [["--listen", "no such host"], "error[bad-address]"],
  ])("with %j is refused, and writes nothing", async (args, message) => {
    const home = join(tempDir(), "home");
    const { code, stderr } = await net.nssa(["join", net.url(), "--home", home, ...args]);
    expect(stderr).toContain(message);
    expect([code, existsSync(home)]).toEqual([1, false]);
  });

  test("names a URL with nothing behind it, or with something that is no node", async () => {
    const port = await freePort();
    const attempt = async () => (await net.nssa(["join", `127.0.0.1:${port}`, "--home", tempDir()])).stderr;
    expect(await attempt()).toMatch(/node-unreachable.*ECONNREFUSED/);
    const server = createServer((_, response) => response.end("<html>")).listen(port, "127.0.0.1");
    expect(await attempt()).toContain("did not answer as CometBFT does");
    server.close();
  });
});

test("add-node joins the next node, and returns once it has caught up", async () => {
  const height = await net.height();
  expect(await net.nssaJson(["localnet", "add-node", "--keep-blocks", "5"])).toMatchObject({ node: 1 });
  expect(await net.height(1)).toBeGreaterThan(height);
  expect((await net.status()).nodes[1]).toMatchObject({ state: "running", voting_power: "0" });
  expect(JSON.parse(readFileSync(join(net.dir, "localnet.json"), "utf8")).node_ids).toHaveLength(2);
});

test("a node prunes only when told to, and keeps its state", async () => {
  await waitFor("node1 to prune", async () => (await earliestAt(net.url(1))) > 1);
  expect(await earliestAt(net.url(0))).toBe(1);
  expect(await bobAt(net, net.url(1))).toBe(balance);
});
