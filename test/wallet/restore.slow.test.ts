import { existsSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { formatAccountId, formatCheckedId } from "../../src/protocol/ids.js";
import { operations, type Wallet } from "../../src/wallet/index.js";
import { tempDir } from "../support/temp.js";
import { type Json, rewriting } from "./lies.js";
import { balanceOf, commit, newAddress, newToken, queryText, startChain, type TestChain } from "./support.js";

const { send } = operations;
let chain: TestChain;

beforeAll(async () => {
  chain = await startChain();
});
beforeEach(() => {
  chain.hooks.tamper = undefined;
  chain.notices.length = 0;
});

const restoreOf = async (original: Wallet) => {
  const restored = await chain.open();
  return { restored, found: await restored.restore(original.exportMnemonic(), { gap: 3 }) };
};

test("a restore from a node that is behind names the node, and keeps nothing", async () => {
  const home = join(tempDir(), "wallet");
  const restore = (flags = "") =>
    chain.cli(`restore-keys --gap 2 --home ${home}${flags}`, {}, chain.wallet.exportMnemonic());
  const behind = {
    code: 1,
    stderr: expect.stringMatching(new RegExp(`error\\[node-behind\\].*${chain.url}`)),
  };
  const oldBlock = rewriting({
    "/chain": (facts) => ({ ...facts, height: "1", time_ms: String(Date.now() - 200_000) }),
  });
  chain.hooks.tamper = oldBlock;
  expect(await restore()).toMatchObject(behind);
  expect(existsSync(home)).toBe(false);
  expect(await restore(" --allow-behind")).toMatchObject({
    code: 0,
    stderr: expect.stringContaining("may be behind"),
  });

  chain.hooks.tamper = async ({ method }, forward) => {
    const reply: Json = await forward();
    if (method === "status")
      reply.sync_info.latest_block_height = String(Number(reply.sync_info.latest_block_height) + 400);
    return reply;
  };
  expect(await restore()).toMatchObject(behind);
});

test("a restore finds keys whose only funds are in a vault or an associated account", async () => {
  await newToken(chain.wallet, "Gold");
  const original = await chain.open();
  const made = [];
  for (const visibility of ["public", "public", "public", "public", "private", "private"] as const)
    made.push(await original.newAccount(visibility));
  await commit(
    chain.wallet,
    operations.sendToVault({ from: "alice", to: formatCheckedId(made[1]!.id), amount: 4n }),
  );
  await commit(chain.wallet, operations.createAta({ owner: formatCheckedId(made[3]!.id), token: "Gold" }));
  const heir = formatAccountId(made[5]!.id, "private");
  await commit(chain.wallet, operations.sendToVault({ from: "alice", to: heir, amount: 6n }));

  const { restored, found } = await restoreOf(original);
  expect(found).toEqual(made);
  await commit(restored, operations.claimFromVault({ to: heir }));
  expect(await balanceOf(restored, heir)).toBe(6n);
});

test("a label that another home with the same phrase has used shows its funds, and can be paid", async () => {
  const first = await chain.open();
  await commit(chain.wallet, send({ from: "alice", to: await newAddress(first, "old"), amount: 50n }));
  expect(await balanceOf(first, "old")).toBe(50n);
  const { restored: second, found } = await restoreOf(first);
  const address = await newAddress(second, "theirs");
  await commit(second, send({ from: formatAccountId(found[0]!.id, "private"), to: "theirs", amount: 20n }));
  expect(await balanceOf(first, "old")).toBe(30n);

  expect(await newAddress(first, "new")).toBe(address);
  expect(await balanceOf(first, "new")).toBe(20n);
  await commit(first, send({ from: "old", to: "new", amount: 5n }));
  expect(await balanceOf(second, "theirs")).toBe(25n);

  // One with no past is looked for once, and starts no new sync.
  await newAddress(first, "unused");
  chain.requests.length = 0;
  for (const _ of [1, 2]) await first.sync();
  expect(chain.requests.map(queryText).filter((text) => text.startsWith("/outputs"))).toHaveLength(1);
});
