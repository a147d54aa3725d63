import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test, vi } from "vitest";
import type { Transport } from "../../src/abci/index.js";
import { packagePath } from "../../src/system/paths.js";
import { freePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";
import { startApp, startNode, transfer, upperHex } from "./real-node.js";

async function dyingApp(transport: Transport, moment: "after-init" | "before-commit" | "after-commit") {
  const place = { directory: tempDir(), port: await freePort() };
  const script = packagePath("test", "integration", "dying-app.js");
  const child = spawn(process.execPath, [script, place.directory, transport, String(place.port), moment], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  let output = "";
  child.stdout.on("data", (data) => {
    output += data;
  });
  const lastAppHash = once(child, "close").then(() => output.trim());
  await waitFor("the app to listen", () => output !== "");
  return { place, lastAppHash };
}

async function nodeFor(...args: Parameters<typeof startNode>) {
  const node = await startNode(...args);
  onTestFinished(async () => void (await node.stop("SIGKILL")));
  return node;
}

test.each([
  ["before-commit", "0.38", "socket"],
  ["before-commit", "0.38", "grpc"],
  ["before-commit", "0.37", "socket"],
  ["after-commit", "0.38", "socket"],
  ["after-commit", "0.37", "socket"],
] as const)(
  "an app killed %s under CometBFT %s over %s comes back to the same hash, and pays once",
  async (moment, line, transport) => {
    const { place, lastAppHash } = await dyingApp(transport, moment);
    const node = await nodeFor(place.port, { transport, line });
    await node.waitForHeight(2);
    // The reply may be lost with the node.
    await node.broadcast(transfer(7n, 0n)).catch(() => {});
    const appHash = await lastAppHash;
    await node.stop("SIGKILL");

    const { app, faults } = await startApp(transport, place);
    const info = app.info();
    expect(upperHex(info.appHash) === appHash).toBe(moment === "after-commit");
    await node.restart();
    const height = moment === "after-commit" ? info.height : info.height + 1n;
    expect(await node.appHashAfter(height)).toBe(appHash);
    expect((await node.rpc("block", { height: String(height) })).block.data.txs).toHaveLength(1);
    expect([await node.received(), faults]).toEqual([7n, []]);
  },
);

test("when CometBFT dies between FinalizeBlock and Commit, the app that lived on runs the block again alike", async () => {
  const { app, port, store, faults } = await startApp("socket");
  const node = await nodeFor(port, { transport: "socket" });
  await node.waitForHeight(2);
  const deliverTx = vi.spyOn(app, "deliverTx");
  const endBlock = app.endBlock.bind(app);
  let first: { height: bigint; appHash: string } | undefined;
  vi.spyOn(app, "endBlock").mockImplementation(() => {
    const result = endBlock();
    if (!first && deliverTx.mock.calls.length > 0) {
      first = { height: store.height + 1n, appHash: upperHex(result.appHash) };
      process.kill(node.pid, "SIGKILL");
    }
    return result;
  });
  await node.broadcast(transfer(7n, 0n)).catch(() => {});
  await node.exited;
  expect(app.info().height).toBe(first!.height - 1n);

  await node.restart();
  expect(await node.appHashAfter(first!.height)).toBe(first!.appHash);
  expect([deliverTx.mock.calls.length, await node.received(), faults]).toEqual([2, 7n, []]);
});

test("an app killed after InitChain says height 0 and answers it alike again", async () => {
  const { place, lastAppHash } = await dyingApp("socket", "after-init");
  const node = await nodeFor(place.port, { transport: "socket" });
  const genesisHash = await lastAppHash;
  await node.stop("SIGKILL");

  const { app, faults } = await startApp("socket", place);
  const initChain = vi.spyOn(app, "initChain");
  expect(app.info()).toMatchObject({ height: 0n, appHash: new Uint8Array(0) });
  await node.restart();
  expect(await node.appHashAfter(0)).toBe(genesisHash);
  expect(upperHex((await initChain.mock.results[0]!.value).appHash)).toBe(genesisHash);
  await node.included((await node.broadcast(transfer(7n, 0n))).hash);
  expect([await node.received(), faults]).toEqual([7n, []]);
});

test.each(["0.38", "0.37"] as const)(
  "with its data wiped, an app whose chain began at height 50 says 0, and CometBFT %s replays it to the same hashes",
  async (line) => {
    const port = await freePort();
    const original = await startApp("socket", { port });
    const node = await nodeFor(port, { transport: "socket", line, initialHeight: 50 });
    await node.waitForHeight(51);
    const { height } = await node.included((await node.broadcast(transfer(7n, 0n))).hash);
    const appHash = await node.appHashAfter(height);
    await node.stop();
    const reached = Number(original.store.height);
    await original.close();

    const { app, faults } = await startApp("socket", { port });
    const endBlock = vi.spyOn(app, "endBlock");
    const beginBlock = app.beginBlock.bind(app);
    const heightsBefore: bigint[] = [];
    vi.spyOn(app, "beginBlock").mockImplementation((block) => {
      heightsBefore.push(app.info().height);
      return beginBlock(block);
    });
    await node.restart();
    await node.waitForHeight(reached + 2);
    expect(heightsBefore.slice(0, 3)).toEqual([0n, 50n, 51n]);
    expect(upperHex(endBlock.mock.results[Number(height) - 50]!.value.appHash)).toBe(appHash);
    expect([await node.received(), faults]).toEqual([7n, []]);
  },
);

test("over gRPC, CometBFT carries on with an app that restarted between two blocks", async () => {
  const port = await freePort();
  const first = await startApp("grpc", { port });
  const node = await nodeFor(port, { transport: "grpc", timeoutCommit: "3s" });
  await node.waitForHeight(1);
  // A transaction is indexed after its block's last call.
  await node.included((await node.broadcast(transfer(7n, 0n))).hash);
  await first.close();
  const second = await startApp("grpc", { port, directory: first.directory });
  const height = second.store.height;
  await waitFor("the next commit", () => second.store.height > height);
  expect([await node.received(), second.faults]).toEqual([7n, []]);
});
