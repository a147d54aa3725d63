import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { BUILT_IN_IDS } from "../../src/programs/ids.js";
import { FungibleHolding } from "../../src/programs/index.js";
import type { Account } from "../../src/protocol/account.js";
import { sha256, utf8 } from "../../src/protocol/bytes.js";
import { formatAccountId, formatId } from "../../src/protocol/ids.js";
import { BLOB_BYTES_MAX } from "../../src/protocol/limits.js";
import { lookups, operations } from "../../src/wallet/index.js";
import { updateConfig } from "../../src/wallet/storage/config.js";
import { tempDir } from "../support/temp.js";
import { poolOf, rewriting } from "./lies.js";
import { counter } from "./programs.js";
import { commit, idOf, queryText, startChain, type TestChain } from "./support.js";

let chain: TestChain;
beforeAll(async () => {
  chain = await startChain();
  await commit(chain.wallet, operations.deploy(counter));
});
beforeEach(() => {
  chain.hooks.tamper = undefined;
  chain.notices.length = 0;
});

const unique = (name: string | number) => sha256(utf8(String(name))).fill(0, 31);
const holding = (definition_id: Uint8Array, balance: bigint) => ({
  owner: BUILT_IN_IDS.token,
  data: FungibleHolding.encode({ definition_id, balance }),
});
const ofProgram = (owner: Uint8Array, blobBytes = 0) => ({
  owner,
  data: { words: [], blob: new Uint8Array(blobBytes).fill(1) },
});

/** A wallet whose label has been sent these, in pages as short as a node makes them. */
async function victimOf(notes: (bigint | Partial<Account>)[], notes_max?: number) {
  const home = tempDir();
  await updateConfig(home, { notes_max });
  const wallet = await chain.open(home);
  const { address } = await wallet.newAccount("private", "mine");
  const { rewrites } = poolOf(notes.length, address!, new Map(notes.map((note, index) => [index + 1, note])));
  chain.hooks.tamper = rewriting({
    ...rewrites,
    "/outputs": (answer, page) => rewrites["/outputs"](answer, { ...page, limit: Math.min(10, page.limit) }),
  });
  chain.requests.length = 0;
  return wallet;
}

test("no request depends on a note that a stranger sent, unless the user asks", async () => {
  const requestsOf = async (notes: Parameters<typeof victimOf>[0]) => {
    const wallet = await victimOf(notes);
    await wallet.account("mine");
    await Promise.all([wallet.balances(), wallet.history()]);
    await wallet.lookUp(lookups.associatedAccounts("mine"));
    const vault = formatId((await wallet.account("mine")).waiting!.vault.id);
    return {
      wallet,
      asked: new Set(
        chain.requests.map(queryText).filter((text) => text.startsWith("/") && !text.includes(vault)),
      ),
    };
  };
  const plain = await requestsOf([1n, 2n, 3n]);
  const marked = await requestsOf([1n, ofProgram(counter.id), holding(unique("marker"), 1n)]);
  expect(marked.asked).toEqual(plain.asked);

  const programs = async (options = {}) =>
    (await marked.wallet.account("mine", options)).accounts!.map(({ programName }) => programName);
  expect(await programs()).toEqual(["authenticated_transfer", undefined, "token"]);
  expect(await programs({ fetchPrograms: true })).toEqual(["authenticated_transfer", "counter", "token"]);
});

test("a program that the wallet has called decodes its notes with no request, and with no node", async () => {
  const wallet = await chain.open();
  await wallet.newAccount("private", "mine");
  await commit(
    wallet,
    operations.call({
      program: formatId(counter.id),
      instruction: "add",
      accounts: ["mine"],
      args: { by: 4n },
    }),
  );
  const later = await chain.open(wallet.home);
  chain.requests.length = 0;
  for (const offline of [false, true])
    expect((await later.account("mine", { offline })).shown.values).toEqual({ total: 4n });
  expect(chain.requests.map(queryText).filter((text) => text.startsWith("/program"))).toEqual([]);
});

test("a flood of the largest blobs leaves a small file, all payments and small notes, and can be restored past", {
  timeout: 300_000,
}, async () => {
  const flood = Array.from({ length: 120 }, (_, index) => ofProgram(unique(index), BLOB_BYTES_MAX));
  const wallet = await victimOf([5n, ...flood, ofProgram(counter.id), holding(unique("gold"), 9n), 6n]);
  const view = await wallet.account("mine");
  expect(view).toMatchObject({ balance: 11n, tokens: [{ amount: 9n }] });
  expect(view.accounts!.map(({ account }) => account.owner)).toContainEqual(counter.id);
  const { setAside } = await wallet.sync();
  expect(setAside).toBeGreaterThan(75);
  expect(chain.notices).toContainEqual(expect.stringContaining(`no room for ${setAside} private accounts`));
  const folder = join(wallet.home, "chains");
  expect(readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0)).toBeLessThan(
    6 * 1024 * 1024,
  );

  const restored = await chain.open();
  const [account] = await restored.restore(wallet.exportMnemonic(), { gap: 1 });
  const name = formatAccountId(account!.id, "private");
  // What was set aside is not lost.
  await restored.sync({ follow: [formatId(unique(119))] });
  expect((await restored.account(name)).accounts!.map(({ account }) => account.owner)).toContainEqual(
    unique(119),
  );
});

test("dust and junk tokens push out neither larger payments nor a token that the user has named", async () => {
  const junk = Array.from({ length: 30 }, (_, index) => holding(unique(index), 10n ** 30n));
  const wallet = await victimOf([...junk, ...Array(30).fill(1n), 500n, holding(unique("gold"), 9n)], 10);
  expect(await wallet.sync({ follow: [formatId(unique("gold"))] })).toMatchObject({
    accounts: 21,
    setAside: 41,
  });
  const view = await wallet.account("mine");
  expect([view.balance, view.tokens.map(({ amount }) => amount)]).toEqual([
    509n,
    expect.arrayContaining([9n]),
  ]);

  await updateConfig(wallet.home, { notes_max: 100 });
  expect(await (await chain.open(wallet.home)).sync()).toEqual({
    height: expect.any(BigInt),
    outputs: 62,
    accounts: 62,
  });
});

test("dust cannot make one command prove merges without end", async () => {
  const wallet = await victimOf([100n, ...Array(60).fill(1n)]);
  const to = formatAccountId(idOf(chain.wallet, "bob"));
  for (const amount of ["all", 155n] as const)
    await expect(wallet.submit(operations.send({ from: "mine", to, amount }))).rejects.toMatchObject({
      code: "too-many-merges",
      hint: expect.stringContaining("hold 150"),
    });
  await expect(wallet.draft(operations.send({ from: "mine", to, amount: 150n }))).rejects.toMatchObject({
    code: "needs-earlier-transaction",
  });
  const { preview } = await wallet.draft(operations.merge({ account: "mine" }), { maxMerges: 1 });
  expect(preview.warnings).toEqual([expect.stringContaining("stops after 1 merge")]);
});
