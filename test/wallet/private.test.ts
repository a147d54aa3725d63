import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { formatAccountId, formatId } from "../../src/protocol/ids.js";
import { lookups, operations, type Wallet } from "../../src/wallet/index.js";
import { counter, forger } from "./programs.js";
import {
  balanceOf,
  commit,
  FUNDS,
  newAddress,
  queryText,
  startChain,
  type TestChain,
  tokensOf,
} from "./support.js";

const { send, sendToken, call } = operations;
let chain: TestChain;
let wallet: Wallet;

beforeAll(async () => {
  chain = await startChain();
  wallet = chain.wallet;
});
beforeEach(() => {
  chain.hooks.tamper = undefined;
  chain.notices.length = 0;
});

describe("one address", () => {
  let erin: Wallet;
  let address: string;

  test("can be paid many times, and its balance adds the payments up", async () => {
    erin = await chain.open();
    address = await newAddress(erin, "erin");
    expect(await balanceOf(erin, "erin")).toBe(0n);
    await commit(wallet, send({ from: "alice", to: address, amount: 30n }));
    await commit(wallet, send({ from: "alice-private", to: address, amount: 20n }));
    await commit(wallet, send({ from: "bob", to: address, amount: 10n }));
    const view = await erin.account("erin");
    expect(view.balance).toBe(60n);
    expect(view.accounts!.map(({ account }) => account.balance)).toEqual([30n, 20n, 10n]);
    expect(await balanceOf(wallet, "alice-private")).toBe(FUNDS - 20n);
  });

  test("can be read with no node, and never reads as 0 before a sync", async () => {
    const stranger = await chain.open();
    await stranger.importViewingKey(erin.exportViewingKey("erin"), "erin");
    chain.hooks.tamper = () => Promise.reject(new Error("down"));
    expect((await erin.account("erin", { offline: true })).balance).toBe(60n);
    await expect(stranger.account("erin", { offline: true })).rejects.toMatchObject({ code: "not-synced" });
  });

  test("refuses to send more than its sum before it merges anything", async () => {
    await expect(erin.submit(send({ from: "erin", to: "erin", amount: 61n }))).rejects.toMatchObject({
      code: "insufficient-funds",
      message: expect.stringContaining("holds 60"),
    });
    await expect(erin.draft(send({ from: "erin", to: "erin", amount: 60n }))).rejects.toMatchObject({
      code: "needs-earlier-transaction",
    });
    expect((await erin.account("erin")).accounts).toHaveLength(3);
  });

  test("is spent in full, and no request names a commitment, a nullifier or a private id", async () => {
    const watcher = await chain.open();
    await watcher.importViewingKey(erin.exportViewingKey("erin"), "erin");
    const { accounts, id } = await watcher.account("erin");
    await erin.newAccount("public", "out");
    chain.requests.length = 0;
    await commit(erin, send({ from: "erin", to: "out", amount: 60n }));
    const asked = chain.requests
      .filter(({ method }) => !method.startsWith("broadcast"))
      .map((request) => `${queryText(request)} ${JSON.stringify(request.params)}`)
      .join("\n");

    expect(chain.notices.filter((notice) => notice.startsWith("First: merge"))).toHaveLength(2);
    expect([await balanceOf(erin, "erin"), await balanceOf(erin, "out")]).toEqual([0n, 60n]);
    const { outputs } = await erin.client.query("outputs", {});
    const secrets = [
      ...outputs.flatMap(({ commitment, nullifier }) => [commitment, nullifier]),
      ...[id, ...accounts!.map((account) => account.id)].map(formatId),
    ];
    expect(asked).toContain("/outputs");
    expect(secrets.filter((secret) => asked.includes(secret))).toEqual([]);

    // A viewing key sees the spends too, and can make none.
    expect(await balanceOf(watcher, "erin")).toBe(0n);
    await expect(watcher.submit(send({ from: "erin", to: "erin", amount: 0n }))).rejects.toMatchObject({
      code: "view-only",
    });
  });

  test("has a history of what came and went", async () => {
    const history = await erin.history({ account: "erin" });
    expect(history.map(({ changes }) => changes.map(({ amount }) => amount))).toEqual([
      [-60n],
      [],
      [],
      [10n],
      [20n],
      [30n],
    ]);
    expect(history.at(-1)!.summary).toBe("erin received 30");
  });
});

describe("tokens under a private label", () => {
  test("a private definition keeps its id, and mints and burns", async () => {
    const { id } = await wallet.newAccount("private", "ruby");
    await commit(
      wallet,
      operations.newToken({ name: "Ruby", supply: 100n, definition: "ruby", holder: "alice-private" }),
    );
    await commit(wallet, operations.mint({ definition: "ruby", holder: "alice-private", amount: 50n }));
    await commit(wallet, operations.burn({ holder: "alice-private", amount: 30n }));
    expect((await wallet.account("ruby")).shown).toMatchObject({
      id,
      values: { name: "Ruby", total_supply: 120n },
    });
    expect(await wallet.account("alice-private")).toMatchObject({
      balance: FUNDS - 20n,
      tokens: [{ name: "Ruby", amount: 120n, asset: { token: id } }],
    });
  });

  test("with two tokens, the wallet asks which and does not guess", async () => {
    for (const label of ["jade", "jade-supply"]) await wallet.newAccount("public", label);
    await commit(
      wallet,
      operations.newToken({ name: "Jade", supply: 9n, definition: "jade", holder: "jade-supply" }),
    );
    await commit(wallet, sendToken({ from: "jade-supply", to: "alice-private", amount: 7n }));
    const payment = { from: "alice-private", to: "jade-supply", amount: 2n };
    await expect(wallet.submit(sendToken(payment))).rejects.toMatchObject({ code: "ambiguous-token" });
    await commit(wallet, sendToken({ ...payment, token: "jade" }));
    // By name, though Ruby came first.
    expect(await tokensOf(wallet, "alice-private")).toEqual([5n, 120n]);
  });

  test("a holding that the payer's own program wrote is not counted as the token", async () => {
    const victim = await chain.open();
    const address = await newAddress(victim, "victim");
    await commit(wallet, operations.deploy(forger));
    await commit(
      wallet,
      call({
        program: formatId(forger.id),
        instruction: "forge",
        accounts: [address],
        args: { definition_id: "jade" },
      }),
    );
    const view = await victim.account("victim", { fetchPrograms: true });
    expect(view.accounts).toMatchObject([{ values: { balance: 1_000_000n } }]);
    expect(view).toMatchObject({ balance: 0n, tokens: [], shown: { account: { data: { words: [] } } } });
    await expect(victim.submit(sendToken({ from: "victim", to: address, amount: 1n }))).rejects.toMatchObject(
      { code: "wrong-asset" },
    );
  });

  test("a private label owns an associated account, and is told which hashes that discloses", async () => {
    const associated = { owner: "alice-private", token: "jade" };
    await commit(wallet, operations.createAta(associated));
    expect(chain.notices.join("\n")).toMatch(/SHA-256/);
    const owner = formatAccountId(chain.funded.private[0]!.id, "private");
    expect(chain.notices).toContainEqual(expect.stringContaining(`the id of ${owner} public`));
    const [ata] = await wallet.lookUp(lookups.associatedAccounts("alice-private"));
    await commit(wallet, sendToken({ from: "jade-supply", to: formatId(ata!.id), amount: 3n }));
    await commit(wallet, operations.sendFromAta({ ...associated, to: "jade-supply", amount: 1n }));
    expect(await tokensOf(wallet, formatId(ata!.id))).toEqual([2n]);
  });
});

describe("a deployed program", () => {
  const add = (account: string, by: string, instruction = "add") =>
    call({ program: "counter", instruction, accounts: [account], args: { by } });
  const tallies = async () =>
    (await wallet.account("alice-private")).accounts!.filter(({ programName }) => programName === "counter");

  test("gets an account under a label that holds funds, and the same one from then on", async () => {
    await commit(wallet, operations.deploy(counter));
    await commit(wallet, add("alice-private", "60"));
    const [first] = await tallies();
    await commit(wallet, add("alice-private", "30"));
    await expect(wallet.submit(add("alice-private", "30"))).rejects.toThrow("the tally is full");
    expect(await tallies()).toMatchObject([{ id: first!.id, values: { total: 90n } }]);
    await wallet.label(formatAccountId(first!.id, "private"), "tally");
    expect((await wallet.account("tally")).shown.values).toEqual({ total: 90n });
  });

  test("has one private PDA for a label and a seed", async () => {
    await commit(wallet, add("private-pda:alice-private", "1", "addInSecret"));
    await commit(wallet, add("private-pda:alice-private:secret", "2", "addInSecret"));
    expect((await tallies()).filter(({ pda }) => pda)).toMatchObject([{ values: { total: 3n } }]);
  });
});

test("a proof that a dust payment makes stale is made again, and pays once", async () => {
  const twin = await chain.twin();
  const before = await balanceOf(wallet, "carol");
  const dust = () => commit(twin, send({ from: "bob", to: "carol", amount: 1n }));
  chain.hooks.whileProving = [dust];
  await commit(wallet, send({ from: "alice-private", to: "carol", amount: 100n }));
  expect(chain.notices).toContainEqual(expect.stringContaining("proving again"));
  expect(await balanceOf(wallet, "carol")).toBe(before + 101n);

  const held = await balanceOf(wallet, "alice-private");
  chain.hooks.whileProving = [dust, dust, dust];
  const { outcome } = await wallet.submit(send({ from: "alice-private", to: "carol", amount: 100n }));
  expect(outcome).toMatchObject({ status: "refused", code: "stale-public-account" });
  expect(await balanceOf(wallet, "alice-private")).toBe(held);
});

test("a spend that another copy of the wallet beats is refused, and the balance follows the chain", async () => {
  const twin = await chain.twin();
  const before = await balanceOf(wallet, "alice-private");
  chain.hooks.whileProving = [() => commit(twin, send({ from: "alice-private", to: "bob", amount: 1n }))];
  const { outcome } = await wallet.submit(send({ from: "alice-private", to: "carol", amount: 500n }));
  expect(outcome).toMatchObject({ status: "refused", code: "nullifier-spent" });
  expect(await balanceOf(wallet, "alice-private")).toBe(before - 1n);
});

test("two private sends at once both land", async () => {
  const before = await balanceOf(wallet, "alice-private");
  const other = await chain.open(chain.home);
  await Promise.all(
    [wallet, other].map((sender) => commit(sender, send({ from: "alice-private", to: "bob", amount: 4n }))),
  );
  expect(await balanceOf(wallet, "alice-private")).toBe(before - 8n);
});

test("a restore finds the used accounts past a gap, private ones too, and can spend them", async () => {
  for (let unused = 0; unused < 5; unused++) await wallet.newAccount("private");
  const far = await wallet.newAccount("private", "far");
  await commit(wallet, send({ from: "alice", to: far.address!.text, amount: 8n }));
  const restored = await chain.open();
  await restored.restore(wallet.exportMnemonic().toUpperCase().replaceAll(" ", ",\n"), { gap: 6 });
  const summary = async (of: Wallet) =>
    (await of.balances()).map(({ id, balance, tokens }) => [
      formatId(id),
      balance,
      tokens.map(({ amount }) => amount),
    ]);
  expect(await summary(restored)).toEqual(await summary(wallet));
  await commit(
    restored,
    send({ from: formatId(far.id), to: formatId(chain.funded.public[0]!.id), amount: "all" }),
  );
  expect(await balanceOf(wallet, "far")).toBe(0n);
});

test("what the wallet has synced is not readable in its files", async () => {
  const { genesis_id } = await wallet.client.query("chain", {});
  const file = readFileSync(join(chain.home, "chains", `${genesis_id}.json`), "utf8");
  expect(Buffer.from(JSON.parse(file).encrypted, "base64").includes("alice-private")).toBe(false);
  expect((await wallet.history({ offline: true }))[0]!.summary).toContain("far");
});
