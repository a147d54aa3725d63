import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { NO_DATA } from "../../src/protocol/account.js";
import { toHex } from "../../src/protocol/bytes.js";
import { rootOfPath } from "../../src/protocol/merkle.js";
import {
  commitmentOf,
  dummyCommitment,
  type PrivateAddress,
  privateAccountId,
} from "../../src/protocol/private-account.js";
import { fieldToJson, OUTPUTS_PAGE_MAX, type OutputJson } from "../../src/protocol/queries.js";
import { encryptOutput } from "../../src/secrets/encrypt-output.js";
import { operations, type Wallet } from "../../src/wallet/index.js";
import { CommitmentTree } from "../../src/wallet/sync/commitment-tree.js";
import { EMPTIED_NOTES_KEPT } from "../../src/wallet/sync/scanner.js";
import { treeOf } from "../support/private.js";
import { tempDir } from "../support/temp.js";
import {
  balanceOf,
  commit,
  FUNDS,
  queryText,
  type Request,
  startChain,
  type Tamper,
  type TestChain,
} from "./support.js";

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

type Reply = { response: { value: string } };
const requestOf = ({ params }: Request) => JSON.parse(Buffer.from(params.data!, "hex").toString());

/** Rewrites the JSON answers to some queries. */
function rewriting(
  rewrites: Record<string, (answer: object, request: { from: number; limit: number }) => object>,
): Tamper {
  return async (request, forward) => {
    const reply = (await forward()) as Reply;
    const rewrite = rewrites[request.params.path ?? ""];
    if (!rewrite) return reply;
    const answer = rewrite(
      JSON.parse(Buffer.from(reply.response.value, "base64").toString()),
      requestOf(request),
    );
    return { response: { ...reply.response, value: Buffer.from(JSON.stringify(answer)).toString("base64") } };
  };
}

/** A pool of others' outputs, with payments to `address` at some leaves. */
function poolOf(count: number, address: PrivateAddress, payments: Map<number, bigint>) {
  const tree = new CommitmentTree();
  tree.append(dummyCommitment());
  const outputs = Array.from({ length: count }, (_, offset): OutputJson => {
    const index = offset + 1;
    const balance = payments.get(index);
    const note = {
      kind: { identifier: BigInt(index) },
      account: { owner: authenticatedTransfer.id, balance: balance ?? 0n, data: NO_DATA, nonce: 1n },
    };
    const commitment =
      balance === undefined
        ? BigInt(index)
        : commitmentOf(privateAccountId(address.npk, note.kind), note.account);
    const output =
      balance === undefined
        ? { viewTag: index % 256, ephemeralKey: address.vpk, ciphertext: new Uint8Array(512) }
        : encryptOutput(note, address, { commitment, index: 0 });
    tree.append(commitment);
    return {
      index,
      commitment: fieldToJson(commitment),
      nullifier: fieldToJson(BigInt(index)),
      height: "1",
      tx_hash: fieldToJson(BigInt(index)),
      index_in_tx: 0,
      view_tag: output.viewTag,
      ephemeral_key: toHex(output.ephemeralKey),
      ciphertext: Buffer.from(output.ciphertext).toString("base64"),
    };
  });
  const head = { root: fieldToJson(tree.root()), size: tree.size };
  const rewrites = {
    "/commitment-root": () => head,
    "/outputs": (_: object, { from, limit }: { from: number; limit: number }) => ({
      outputs: outputs.slice(from - 1, from - 1 + limit),
    }),
  };
  return { outputs, rewrites };
}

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
