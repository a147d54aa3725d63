import { existsSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { nssa, nssaJson } from "../support/cli.js";
import { rpc, waitForHeight } from "../support/cometbft.js";
import { nssaInForeground } from "../support/foreground.js";
import type { TestLocalnet } from "../support/localnet.js";
import { earliestAt, headerAt } from "../support/observe.js";
import { freeBasePort, freePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";
import { bobAt, networkToJoin } from "./to-join.js";

let net: TestLocalnet;
let genesisHash: string;
let balance: string;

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
  ({ net, balance } = await networkToJoin());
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
    expect(await bobAt(net, url)).toBe(balance);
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
    expect(await bobAt(net, url)).toBe(balance);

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
