import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { peerAt } from "../../src/network/join.js";
import { cometbftConfigFile } from "../../src/node/cometbft/config.js";
import { readAppConfig } from "../../src/node/home/app-config.js";
import { addPeers, createHome } from "../../src/node/home/create.js";
import { appConfigFile, type Home, openHome } from "../../src/node/home/home.js";
import { parsePeers, readNodeSettings } from "../../src/node/home/settings.js";
import { logTo } from "../../src/node/log-file.js";
import { parseAddress, portsOfLoneNode, portsOfNode, requestedBasePort } from "../../src/node/ports.js";
import { tempDir } from "../support/temp.js";

const ID = "ab".repeat(20);
const ports = portsOfLoneNode(26000);

test("ports are the documented ones", () => {
  expect(portsOfNode(26000, 0)).toEqual({ p2p: 26056, rpc: 26057, abci: 26058, metrics: 26060 });
  expect(portsOfNode(26000, 9).rpc).toBe(26957);
  expect(ports).toEqual({ p2p: 26656, rpc: 26657, abci: 26658, metrics: 26660 });
});

test.each(["", "80", "64000", "2e4", "26000.5"])("%j is no base port", (text) => {
  expect(() => requestedBasePort(text)).toThrow("The base port must be");
});

test.each([
  [" tcp://0.0.0.0:7 ", "0.0.0.0", 7],
  ["node.example", "node.example", 9],
  ["[::1]:7", "::1", 7],
  ["::", "::", 9],
])("%j is read as an address", (text, host, port) => {
  expect(parseAddress(text, 9)).toEqual({ host, port });
});

test.each(["", "26656", "a:0", "a:65536", "http://a:1", "a b", 'a"\n[rpc]'])("%j is no address", (text) => {
  expect(() => parseAddress(text, 9)).toThrow("is not an address");
});

test("peers are read as pasted, and one with no id or port is named", () => {
  expect(parsePeers([` ${ID.toUpperCase()}@a:1, tcp://${ID}@[::1]:2`, `${ID}@a:1`])).toEqual([
    `${ID}@a:1`,
    `${ID}@[::1]:2`,
  ]);
  for (const bad of ["a:1", `${ID}@a`]) expect(() => parsePeers([bad])).toThrow(`"${bad}" is not a peer`);
});

test.each([
  ["tcp://0.0.0.0:7", "seen.example", "seen.example:7"],
  ["own.example:7", "seen.example", "own.example:7"],
  ["tcp://127.0.0.1:7", "127.0.0.1", "rpc.example:7"],
  ["node1:7", "seen.example", "seen.example:7"],
  ["x:7,y@z:8", "seen.example", undefined],
])("a peer that advertises %s and is seen at %s is dialled at %s", (listen_addr, seenAt, expected) => {
  const peer = peerAt({ id: ID, listen_addr, network: "", version: "" }, seenAt, "rpc.example");
  expect(peer).toBe(expected && `${ID}@${expected}`);
});

describe("a home", () => {
  let home: Home;
  let text: string;
  const withConfig = (contents: string | Uint8Array) => {
    writeFileSync(appConfigFile(home.path), contents);
    return readAppConfig(home.path);
  };

  beforeAll(async () => {
    home = await createHome(join(tempDir(), "home"), { ports, name: "north" });
    text = readFileSync(appConfigFile(home.path), "utf8");
  });

  test("listens on loopback and keeps every block, until told otherwise", () => {
    const { p2p, rpc, app } = readNodeSettings(home.path);
    expect([p2p, rpc, app.abci.listen, app.metrics!.listen].map(({ host }) => host)).toEqual(
      Array(4).fill("127.0.0.1"),
    );
    expect(app.pruning.keep_blocks).toBe(0);
  });

  test("--listen opens the peers' port and the RPC, and never the ABCI", () => {
    expect(
      readNodeSettings(home.path, { listen: "0.0.0.0", externalAddress: "north.example" }),
    ).toMatchObject({
      p2p: { host: "0.0.0.0", port: 26656 },
      rpc: { host: "0.0.0.0", port: 26657 },
      externalAddress: { host: "north.example", port: 26656 },
      app: { abci: { listen: { host: "127.0.0.1" } } },
    });
    expect(readNodeSettings(home.path, { listen: "0.0.0.0", rpcListen: "127.0.0.1" }).rpc.host).toBe(
      "127.0.0.1",
    );
  });

  test("a peer that moved replaces its old address, and the node is never its own peer", () => {
    addPeers(home, [`${ID}@old:1`, `${home.node_id}@self:1`]);
    addPeers(home, [`${ID}@new:1`]);
    expect(readNodeSettings(home.path).peers).toEqual([`${ID}@new:1`]);
  });

  test.each([
    ['type = "nop"', 'mempool.type: must stay "flood"'],
    ['version = "v1"', 'mempool.version: must stay "v0"'],
    ["recheck = false", "mempool.recheck: must stay true"],
    ["keep-invalid-txs-in-cache = true", "must stay false"],
  ])("config.toml with the mempool's %s is refused by name", (line, message) => {
    const file = cometbftConfigFile(home.path);
    const original = readFileSync(file, "utf8");
    onTestFinished(() => writeFileSync(file, original));
    writeFileSync(file, original.replace('type = "flood"', line));
    expect(() => readNodeSettings(home.path)).toThrow(message);
  });

  test("app.toml reads the same as Windows saves it", () => {
    const expected = withConfig(text);
    expect(withConfig(Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"))).toEqual(expected);
    expect(withConfig(text.replace('"socket"', '" Socket "').replace("= 1000", '= "1_000"'))).toEqual(
      expected,
    );
  });

  test.each([
    ["keep_blocks", "keep_block", "pruning.keep_block: is not a known key"],
    ['"socket"', '"http"', "abci.transport: must be one of socket, grpc"],
    ["keep = 3", "keep = 0", "snapshots.keep: must be a whole number from 1"],
    ["127.0.0.1:26658", "26658", "abci.listen: must be an address"],
    ["version = 1", "version = 2", "needs a newer nssa-chain"],
  ])("app.toml with %s changed to %s names the setting", (from, to, message) => {
    expect(() => withConfig(text.replace(from, to))).toThrow(message);
  });

  test("is never made over a folder that holds keys", async () => {
    await expect(createHome(home.path, { ports })).rejects.toMatchObject({ code: "folder-in-use" });
    await expect(createHome(tempDir(), { ports, name: "nörd" })).rejects.toMatchObject({ code: "bad-name" });
  });

  test("from a newer nssa is refused", () => {
    writeFileSync(join(home.path, "node.json"), '{"version":2}');
    expect(() => openHome(home.path)).toThrow("has version 2, and this nssa reads up to 1");
  });
});

test("a log rotates at its limit, and loses no line doing so", () => {
  const path = join(tempDir(), "node.log");
  const write = logTo(path, 100);
  for (let line = 100; line < 160; line++) write(String(line));
  expect(statSync(`${path}.1`).size).toBe(100);
  const kept = `${readFileSync(`${path}.1`)}${readFileSync(path)}`.trim().split("\n").map(Number);
  expect(kept).toEqual(Array.from({ length: 35 }, (_, index) => 125 + index));
});
