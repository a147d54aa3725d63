import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { rootOfPath } from "../../src/protocol/merkle.js";
import { OUTPUTS_PAGE_MAX, type OutputJson } from "../../src/protocol/queries.js";
import { operations, type Wallet } from "../../src/wallet/index.js";
import { CommitmentTree } from "../../src/wallet/sync/commitment-tree.js";
import { EMPTIED_NOTES_KEPT } from "../../src/wallet/sync/scanner.js";
import { treeOf } from "../support/private.js";
import { tempDir } from "../support/temp.js";
import { poolOf, requestOf, rewriting } from "./lies.js";
import { balanceOf, commit, FUNDS, queryText, startChain, type TestChain } from "./support.js";

test("a pruned and stored tree gives the root and the paths of the whole one", () => {
  const leaves = fc.array(fc.record({ isKept: fc.boolean(), isSaved: fc.boolean() }), {
    minLength: 1,
    maxLength: 40,
  });
  fc.assert(
    fc.property(leaves, (steps) => {
      let tree = new CommitmentTree();
      const kept: number[] = [];
      steps.forEach(({ isKept, isSaved }, leaf) => {
        tree.append(BigInt(leaf + 1));
        if (isKept) kept.push(leaf);
        if (!isSaved) return;
        tree.prune(kept);
        tree = new CommitmentTree(tree.toStored());
      });
      const { root } = treeOf(steps.map((_, leaf) => BigInt(leaf + 1)));
      expect(tree.root()).toBe(root);
      for (const leaf of kept.slice(-4)) expect(rootOfPath(BigInt(leaf + 1), tree.path(leaf))).toBe(root);
    }),
    { seed: 5, numRuns: 30 },
  );
});

let chain: TestChain;
beforeAll(async () => {
  chain = await startChain();
});
beforeEach(() => {
  chain.hooks.tamper = undefined;
  chain.notices.length = 0;
  chain.requests.length = 0;
});

async function newWallet() {
  const home = tempDir();
  const wallet = await chain.open(home, { waitSeconds: 1 });
  return { wallet, home, address: (await wallet.newAccount("private", "mine")).address! };
}

const pagesAsked = () =>
  chain.requests.filter(({ params }) => params.path === "/outputs").map((request) => requestOf(request).from);
const bytesIn = (folder: string) =>
  readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);

describe("a sync", () => {
  test("resumes where it was interrupted, costs by outputs, and leaves a small file", async () => {
    const { wallet, home, address } = await newWallet();
    const count = 3 * OUTPUTS_PAGE_MAX;
    const pool = rewriting(
      poolOf(
        count,
        address,
        new Map([
          [3, 5n],
          [OUTPUTS_PAGE_MAX, 6n],
          [count, 7n],
        ]),
      ).rewrites,
    );
    await wallet.sync();
    const emptySize = bytesIn(join(home, "chains"));

    const lastPage = 2 * OUTPUTS_PAGE_MAX + 1;
    chain.hooks.tamper = (request, forward) =>
      queryText(request).includes(`"from":${lastPage}`)
        ? Promise.reject(new Error("cut"))
        : pool(request, forward);
    await expect(wallet.sync({ afresh: true })).rejects.toMatchObject({ code: "node-unreachable" });
    await expect(wallet.account("mine", { offline: true })).rejects.toMatchObject({ code: "not-synced" });

    chain.hooks.tamper = pool;
    chain.requests.length = 0;
    expect(await balanceOf(await chain.open(home), "mine")).toBe(18n);
    expect(await balanceOf(wallet, "mine")).toBe(18n);
    expect(pagesAsked()).toEqual([lastPage]);
    expect(chain.requests.filter(({ method }) => /block|search/.test(method))).toEqual([]);
    expect(bytesIn(join(home, "chains")) - emptySize).toBeLessThan(4096);
  });

  test("forgets all but the latest emptied accounts", async () => {
    const { wallet, address } = await newWallet();
    const count = EMPTIED_NOTES_KEPT + 20;
    const payments = new Map(
      Array.from({ length: count }, (_, offset) => [offset + 1, offset === 0 ? 9n : 0n]),
    );
    chain.hooks.tamper = rewriting(poolOf(count, address, payments).rewrites);
    expect(await wallet.sync()).toMatchObject({ outputs: count, accounts: EMPTIED_NOTES_KEPT + 1 });
    expect(await balanceOf(wallet, "mine")).toBe(9n);
  });

  test.each([
    [
      "swaps an output",
      "root-mismatch",
      (outputs: OutputJson[]) => outputs.splice(2, 1, { ...outputs[3]!, index: 3 }),
    ],
    ["skips an output", "outputs-missing", (outputs: OutputJson[]) => outputs.splice(2, 1)],
    ["has pruned its outputs", "outputs-missing", (outputs: OutputJson[]) => outputs.splice(0)],
  ])("from a node that %s is an error, never a silent 0", async (_, code, spoil) => {
    const { wallet, address } = await newWallet();
    const { outputs, rewrites } = poolOf(8, address, new Map([[3, 5n]]));
    spoil(outputs);
    chain.hooks.tamper = rewriting(rewrites);
    await expect(wallet.account("mine")).rejects.toMatchObject({ code });
  });

  test("from a node that is catching up is an error too", async () => {
    const { wallet } = await newWallet();
    chain.hooks.tamper = async ({ method }, forward) => {
      const reply = (await forward()) as { sync_info: object };
      return method === "status" ? { ...reply, sync_info: { ...reply.sync_info, catching_up: true } } : reply;
    };
    await expect(wallet.account("mine")).rejects.toMatchObject({ code: "node-behind" });
  });
});

describe("a node that is not where the wallet left it", () => {
  let wallet: Wallet;
  beforeAll(async () => {
    wallet = await chain.open(chain.home, { waitSeconds: 1 });
    await commit(chain.wallet, operations.send({ from: "alice", to: "bob", amount: 1n }));
  });

  test("is waited for while it is behind, and then named", async () => {
    let lagging = 2;
    chain.hooks.tamper = rewriting({
      "/chain": (facts) => (lagging-- > 0 ? { ...facts, height: "1", time_ms: "1" } : facts),
    });
    expect(await balanceOf(chain.wallet, "bob")).toBe(FUNDS + 1n);
    expect(lagging).toBeLessThan(0);
    lagging = Number.POSITIVE_INFINITY;
    await expect(wallet.account("bob")).rejects.toMatchObject({ code: "node-behind" });
  });

  test("on another genesis is a different chain, and the first one's data is kept", async () => {
    expect(await balanceOf(wallet, "alice-private")).toBe(FUNDS);
    const other = await startChain();
    expect(await balanceOf(await other.open(chain.home), "alice-private")).toBe(0n);
    expect(other.notices).toContainEqual(expect.stringContaining("different chain"));
    chain.requests.length = 0;
    expect(await balanceOf(wallet, "alice-private")).toBe(FUNDS);
    expect(pagesAsked()).toEqual([]);
  });

  test("after a reset under the same genesis is a different chain too", async () => {
    chain.hooks.tamper = rewriting({
      "/chain": (facts) => ({ ...facts, height: "1", time_ms: String(Date.now() + 1000) }),
    });
    expect(await balanceOf(wallet, "alice-private")).toBe(FUNDS);
    expect(chain.notices).toEqual([expect.stringContaining("different chain")]);
    expect(pagesAsked()).toEqual([1]);
  });
});
