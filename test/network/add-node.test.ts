import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import type { TestLocalnet } from "../support/localnet.js";
import { earliestAt } from "../support/observe.js";
import { waitFor } from "../support/wait.js";
import { bobAt, networkToJoin } from "./to-join.js";

let net: TestLocalnet;
let balance: string;

beforeAll(async () => {
  ({ net, balance } = await networkToJoin());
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
