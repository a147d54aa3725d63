import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Client } from "../../src/client/index.js";
import { pastBlocksAt } from "../../src/node/cometbft/past-blocks.js";
import { searchFolder } from "../../src/node/home/home.js";
import { backfill, SearchIndex } from "../../src/store/search/index.js";
import { startApp, startNode as startConsensus, transfer } from "../integration/real-node.js";
import { bob } from "../support/chain.js";
import { nssaJson } from "../support/cli.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";
import { home, place, startNode, url } from "./lone.js";

// The tests share one home, in order.
describe("a node's index agrees with tx_search", () => {
  const send = () => {
    const args = ["wallet", "auth-transfer", "send", "--from", "alice", "--to", "bob", "--amount", "1"];
    return nssaJson([...args, "--home", join(home, "wallet")], place);
  };

  async function expectAgreement(total: number, at = url) {
    const client = new Client(at);
    await client.waitUntilReady();
    const program = (await client.program("authenticated_transfer")).id;
    const { transactions } = await client.searchPage("tx.height>0", { number: 1, size: 100, order: "asc" });
    expect(transactions).toHaveLength(total);
    expect(await client.searchIndex({ program })).toMatchObject({ total, transactions });
  }

  function setIndexer(indexer: string) {
    const path = join(home, "config", "config.toml");
    writeFileSync(path, readFileSync(path, "utf8").replace(/indexer = "\w+"/, `indexer = "${indexer}"`));
  }

  test("as blocks arrive", async () => {
    await nssaJson(["init", "--preset", "localnet"], place);
    const node = await startNode();
    await send();
    await send();
    await expectAgreement(2);
    await node.stop();
  });

  test("after `reset --app-only`", async () => {
    await nssaJson(["reset", "--app-only"], place);
    const node = await startNode();
    await expectAgreement(2);
    await node.stop();
  });

  test("once it has read the blocks that it ran with none", async () => {
    rmSync(searchFolder(home), { recursive: true });
    const node = await startNode();
    await send();
    await node.says("the search index is whole");
    await expectAgreement(3);
    await node.stop();
  });

  test("and is not kept when indexing is off", async () => {
    rmSync(searchFolder(home), { recursive: true });
    setIndexer("null");
    const node = await startNode();
    expect(await new Client(url).searchIndex({})).toBeUndefined();
    expect(existsSync(searchFolder(home))).toBe(false);
    await node.stop();
  });
});

test.each(["0.37", "0.38"] as const)("CometBFT %s gives the history of pruned blocks too", async (line) => {
  const { app, port } = await startApp("socket");
  const node = await startConsensus(port, { transport: "socket", line, initialHeight: 70_000 });
  await node.waitForHeight(70_001);
  const heights: number[] = [];
  for (const nonce of [0n, 1n, 2n])
    heights.push(Number((await node.included((await node.broadcast(transfer(1n, nonce))).hash)).height));
  const commit = app.commit.bind(app);
  vi.spyOn(app, "commit").mockImplementation(() => ({ ...commit(), retainHeight: BigInt(heights[2]!) }));
  const { node_info } = await waitFor("the pruning", async () => {
    const status = await node.rpc("status");
    return Number(status.sync_info.earliest_block_height) === heights[2] && status;
  });

  const index = new SearchIndex(tempDir(), (error) => expect.unreachable(String(error)));
  onTestFinished(() => index.close());
  const lastHeight = heights[2]! + 1;
  index.resumeAt(BigInt(lastHeight));
  const { signal } = new AbortController();
  await expect(backfill(index, pastBlocksAt(node.url, "0".repeat(40), signal))).rejects.toThrow(
    "is not this home's",
  );
  await backfill(index, pastBlocksAt(node.url, node_info.id, signal));
  const { rows } = index.find({ filter: { account: bob.id }, order: "asc", skip: 0, limit: 9, lastHeight });
  expect(rows.map(({ height }) => height)).toEqual(heights);
});
