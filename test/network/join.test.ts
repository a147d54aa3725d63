import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { nssa, nssaJson } from "../support/cli.js";
import { rpc, waitForHeight } from "../support/cometbft.js";
import { nssaInForeground } from "../support/foreground.js";
import { startLocalnet, type TestLocalnet } from "../support/localnet.js";
import { headerAt } from "../support/observe.js";
import { freeBasePort, freePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";

let net: TestLocalnet;
let genesisHash: string;
let balance: string;

const bobAt = async (url: string) =>
  (await net.nssaJson(["wallet", "account", "get", "--account-id", "bob", "--url", url])).balance;

const earliestAt = async (url: string) => Number((await rpc(url, "status")).sync_info.earliest_block_height);

/** Another machine's cache, which starts empty. */
const cache = tempDir();

/** Joins, and follows the chain for a block. */
async function joinAndFollow(...args: string[]) {
  const basePort = await freeBasePort();
  const place = {
    cwd: tempDir(),
    env: { ...net.env, NSSA_BASE_PORT: String(basePort), NSSA_CACHE_DIR: cache },
  };
  const joined = await nssaJson(["join", net.url().replace("http://", ""), ...args], place);
  const node = nssaInForeground(["start"], place);
  await node.says("the node is up");
  const url = `http://127.0.0.1:${basePort + 657}`;
  await waitForHeight(url, (await net.height()) + 1);
  const height = await net.height();
  await Promise.all([waitForHeight(url, height + 1), net.waitForHeight(height + 1)]);
  expect((await headerAt(url, height + 1)).app_hash).toBe((await headerAt(net.url(), height + 1)).app_hash);
  return { joined, node, url, place };
}

beforeAll(async () => {
  net = await startLocalnet({ snapshotInterval: 10 });
  await net.wallet(["auth-transfer", "send", "--from", "alice", "--to", "bob", "--amount", "7"]);
  balance = await bobAt(net.url());
  genesisHash = (await net.nssaJson(["init", "--home", net.home(0)])).genesis_hash;
});

describe("join", () => {
  test("fetches the genesis, the peers and the proving keys, and replays every block", async () => {
    const { joined, node, url, place } = await joinAndFollow("--genesis-hash", genesisHash.toUpperCase());
    expect(joined).toMatchObject({
      genesis_hash: genesisHash,
      peers: [expect.stringContaining(`:${net.basePort + 56}`)],
    });
    expect(await earliestAt(url)).toBe(1);
    expect(await bobAt(url)).toBe(balance);
    await node.stop();

    // It has peers now, so it may be a validator.
    expect((await nssa(["reset"], place)).stderr).toContain("error[unsafe-reset]");
    expect((await nssa(["join", net.url(), "--state-sync"], place)).stderr).toContain("error[home-has-data]");
  });

  test("by state sync, from a trusted height and hash, has the state without the early blocks", async () => {
    const { signed_header } = await rpc(net.url(), "commit", { height: "2" });
    const trust = ["--trust-height", "2", "--trust-hash", signed_header.commit.block_id.hash];
    const { node, url, place } = await joinAndFollow(...trust);
    expect(node.output()).toContain("restored a snapshot");
    expect(await earliestAt(url)).toBeGreaterThan(10);
    expect(await bobAt(url)).toBe(balance);

    const { stderr } = await net.nssa(["join", url, "--home", join(tempDir(), "home")]);
    expect(stderr).toContain("error[blocks-pruned]");
    await node.stop();
    expect((await nssa(["reset", "--app-only"], place)).stderr).toContain("error[unsafe-reset]");
  });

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
  expect(await bobAt(net.url(1))).toBe(balance);
});
