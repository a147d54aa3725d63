import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readNodeSettings } from "../../src/node/home/settings.js";
import { nssa, nssaJson } from "../support/cli.js";
import { cometbftPath, rpc, waitForHeight } from "../support/cometbft.js";
import { nssaInForeground } from "../support/foreground.js";
import { processesOf } from "../support/localnet.js";
import { freeBasePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";

test("testnet writes homes that make blocks together, on CometBFT 0.37 too, and starts nothing", async () => {
  const basePort = await freeBasePort();
  const place = {
    cwd: tempDir(),
    env: { NSSA_BASE_PORT: String(basePort), COMETBFT: await cometbftPath("0.37") },
  };
  const made = await nssaJson(["testnet", "--validators", "2", "--chain-id", "ours-1"], place);
  expect(processesOf(place.cwd)).toEqual([]);
  expect((await nssa(["testnet"], place)).stderr).toContain("error[folder-in-use]");

  const nodes = made.nodes.map(({ home }) => nssaInForeground(["start", "--home", home], place));
  const url = `http://127.0.0.1:${basePort + 157}`;
  await waitForHeight(url, 2);
  expect((await rpc(url, "status")).node_info.network).toBe("ours-1");
  const joined = await nssaJson(["join", url, "--genesis-hash", made.genesis_hash], place);
  expect(JSON.parse(readFileSync(join(joined.home, "node.json"), "utf8")).cometbft_line).toBe("0.37");
  await Promise.all(nodes.map((node) => node.stop()));
});

test("testnet gives each host a home that listens for the others", async () => {
  const place = { cwd: tempDir() };
  expect((await nssa(["testnet", "--validators", "3", "--host", "a.example"], place)).stderr).toContain(
    "bad-hosts",
  );
  const { nodes } = await nssaJson(["testnet", "--host", "a.example", "--host", "b.example:7000"], place);
  expect(readNodeSettings(nodes[0].home)).toMatchObject({
    p2p: { host: "0.0.0.0", port: 26656 },
    externalAddress: { host: "a.example", port: 26656 },
    peers: [expect.stringMatching(/^[\da-f]{40}@b\.example:7000$/)],
  });
});

test("what init prints and hands over holds no secret, and running it again keeps the keys", async () => {
  const place = { cwd: tempDir() };
  const home = join(place.cwd, ".nssa");
  const first = await nssa(["init", "--name", "north"], place);
  const read = (...path: string[]) => readFileSync(join(home, ...path), "utf8");
  const key = JSON.parse(read("config", "priv_validator_key.json"));
  expect(JSON.parse(read("validator.json"))).toEqual({
    version: 1,
    name: "north",
    consensus_key: key.pub_key.value,
    operator: expect.stringMatching(/^Public\//),
    peer: expect.stringMatching(/^[\da-f]{40}@127\.0\.0\.1:26656$/),
  });
  expect(first.stdout + first.stderr).not.toContain(key.priv_key.value.slice(0, 20));

  const again = await nssaJson(["init", "--external-address", "north.example"], place);
  expect(again).toMatchObject({ consensus_key: key.pub_key.value, chain_id: null });
  expect(read("validator.json")).toContain("@north.example:26656");
  expect((await nssa(["start"], place)).stderr).toContain("error[no-genesis]");
});

test("init installs a genesis only with the hash and the proving keys that go with it", async () => {
  const cwd = tempDir();
  const made = await nssaJson(["init", "--home", "first", "--preset", "localnet"], { cwd });
  const text = readFileSync(join(made.home, "config", "genesis.json"), "utf8");
  // As a mail program on Windows might save it, which CometBFT could not read.
  writeFileSync(join(cwd, "genesis.json"), `\ufeff${text.replaceAll("\n", "\r\n")}`);
  const place = { cwd, env: { NSSA_CACHE_DIR: tempDir() } };
  const init = ["init", "--genesis", "genesis.json"];

  expect((await nssa([...init, "--genesis-hash", "00"], place)).stderr).toContain("error[genesis-mismatch]");
  expect((await nssa(init, place)).stderr).toContain("name it with --keys");
  expect(readdirSync(join(cwd, ".nssa", "config"))).not.toContain("genesis.json");
  expect((await nssaJson([...init, "--keys", "first/keys"], place)).genesis_hash).toBe(made.genesis_hash);
  expect(readFileSync(join(cwd, ".nssa", "config", "genesis.json"), "utf8")).toBe(text);
});
