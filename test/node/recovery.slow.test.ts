import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Client } from "../../src/client/index.js";
import { logFile } from "../../src/node/home/home.js";
import { rpc } from "../support/cometbft.js";
import { reportDoubleSigning } from "../support/evidence.js";
import { nssaInForeground } from "../support/foreground.js";
import { startLocalnet, type TestLocalnet } from "../support/localnet.js";
import { earliestAt } from "../support/observe.js";
import { waitFor } from "../support/wait.js";

const logOf = (net: TestLocalnet, node: number) => readFileSync(logFile(net.home(node)), "utf8");
const pay = (net: TestLocalnet) =>
  net.wallet(["auth-transfer", "send", "--from", "alice", "--to", "bob", "--amount", "1"]);
const SHORT_UNBONDING = { parameters: { staking: { unbonding_seconds: 3, unbonding_blocks: 6 } } };

test("a node that has state-synced warns before it validates, and syncs again past evidence that it cannot check", async () => {
  const net = await startLocalnet({
    snapshotInterval: 10,
    genesis: { parameters: { staking: { unbonding_seconds: 3_600 } } },
  });
  await net.waitForHeight(13);
  const node = await net.addNode({ stateSync: true });
  const { stderr } = await net.nssa([
    "wallet",
    "staking",
    "register",
    "--from",
    "bob",
    "--node-home",
    net.home(node),
    "--amount",
    "1000",
    "--dry-run",
  ]);
  expect(stderr).toMatch(/began from a snapshot.*That ends in \d+ blocks? and (39|40) minutes/);

  await reportDoubleSigning(net.url(), net.home(0), 3);
  const evidenceAt = await waitFor("the evidence", async () =>
    Number(
      (await rpc(net.url(), "block_search", { query: "tombstoned.validator EXISTS" })).blocks[0].block.header
        .height,
    ),
  );
  await waitFor("the node to sync again", async () => (await earliestAt(net.url(node))) > evidenceAt);
  await net.waitForBlocks(2, node);
  expect(logOf(net, node).match(/syncing again/g)).toHaveLength(1);
  expect((await new Client(net.url(node)).query("validators", {})).validators[0]!.status).toBe("tombstoned");
});

test("a pruned node with no snapshot says in block sync that it has diverged, and goes on after a rollback", async () => {
  const net = await startLocalnet({ snapshotInterval: 0, genesis: SHORT_UNBONDING });
  const { node } = await net.nssaJson(["localnet", "add-node", "--keep-blocks", "3"]);
  await waitFor("pruning", async () => (await earliestAt(net.url(node))) > 1);
  await net.stopNode(node);

  // A release with a bug: its next block writes one entry too many.
  const wrong = nssaInForeground(["start", "--home", net.home(node)], {
    ...net,
    env: { ...net.env, NODE_OPTIONS: `--import=${new URL("wrong-rules.js", import.meta.url)}` },
  });
  expect((await wrong.exited).code).toBe(78);
  expect(wrong.output()).toMatch(
    /Error in validation[\s\S]*error\[diverged\].*wrong Block.Header.AppHash[\s\S]*nssa rollback/,
  );
  await expect(net.startNode(node)).rejects.toThrow("nssa rollback");
  const exported = await net.nssa(["export", "--home", net.home(node), "--out", `${net.home(node)}.export`]);
  expect(exported.stderr).toContain("error[diverged]");

  const rollBack = () => net.nssaJson(["rollback", "--home", net.home(node)]);
  const first = await rollBack();
  expect(first).toMatchObject({ method: "undo", app_height: first.height });
  expect(await rollBack()).toEqual(first);
  await net.startNode(node);
  expect((await net.nssa(["rollback", "--home", net.home(node)])).stderr).toContain("already-running");
});

test("a pruned node trims CometBFT's index, and still finds what is in its blocks", async () => {
  const net = await startLocalnet({ snapshotInterval: 0, keepBlocks: 20, genesis: SHORT_UNBONDING });
  const hashes = async () =>
    (await rpc(net.url(), "tx_search", { query: "nssa.account EXISTS" })).txs.map(({ hash }) => hash);
  const early = await pay(net);
  await waitFor("pruning", async () => (await earliestAt(net.url())) > Math.max(26, Number(early.height)));
  const recent = await pay(net);
  await waitFor("both in the index", async () => (await hashes()).length === 2);
  await net.stop();
  appendFileSync(join(net.home(0), "config", "app.toml"), "trim_blocks = 20\n");
  await net.start();
  await waitFor("the trim", () => logOf(net, 0).includes('"is_done":true'));
  expect(await waitFor("the node", hashes)).toEqual([recent.hash]);
  await expect(
    rpc(net.url(), "tx", { hash: Buffer.from(early.hash, "hex").toString("base64") }),
  ).rejects.toThrow("not found");
  await net.waitForBlocks(2);
  expect(logOf(net, 0)).not.toContain("restarting the app");
});
