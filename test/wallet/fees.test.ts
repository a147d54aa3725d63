import { beforeAll, expect, test } from "vitest";
import { operations, type Wallet } from "../../src/wallet/index.js";
import { balanceOf, commit, FUNDS, newAddress, startChain, type TestChain } from "./support.js";

const { send } = operations;
let chain: TestChain;
let wallet: Wallet;

beforeAll(async () => {
  chain = await startChain({ preset: "testnet" });
  wallet = chain.wallet;
});

test("a public sender pays the least fee, or the one that it names", async () => {
  const { preview } = await commit(wallet, send({ from: "alice", to: "bob", amount: 5n }));
  await commit(wallet, send({ from: "alice", to: "bob", amount: 5n }), { fee: 10_000n });
  expect(preview!.fee).toBeGreaterThan(0n);
  expect(await balanceOf(wallet, "alice")).toBe(FUNDS - 10n - preview!.fee - 10_000n);
  await expect(
    wallet.submit(send({ from: "alice", to: "bob", amount: 5n }), { fee: 0n }),
  ).rejects.toMatchObject({ code: "fee-too-low" });
});

test("sending all leaves exactly nothing", async () => {
  await commit(wallet, send({ from: "carol", to: "bob", amount: "all" }));
  expect(await balanceOf(wallet, "carol")).toBe(0n);
});

test("another of the wallet's accounts pays for one that has no native tokens", async () => {
  await wallet.newAccount("public", "fresh");
  const before = await balanceOf(wallet, "bob");
  const { preview } = await commit(wallet, operations.initialize({ account: "fresh" }), { feePayer: "bob" });
  expect(await balanceOf(wallet, "bob")).toBe(before - preview!.fee);
});

test("a private token transaction pays from private funds, and names no public account", async () => {
  await wallet.newAccount("private", "opal");
  const { preview } = await commit(
    wallet,
    operations.newToken({ name: "Opal", supply: 5n, definition: "opal", holder: "opal" }),
  );
  expect(preview).toMatchObject({
    payer: { visibility: "private" },
    signers: [],
    reveals: { publicAccounts: [] },
  });
  expect(await balanceOf(wallet, "alice-private")).toBe(FUNDS - preview!.fee);
});

test("a public account pays for a private transaction only when asked to, and with a warning", async () => {
  const erin = await chain.open();

  await commit(wallet, send({ from: "alice-private", to: "bob", amount: "all" }));
  const payment = operations.sendToken({ from: "opal", to: await newAddress(erin, "erin"), amount: 1n });
  await expect(wallet.draft(payment)).rejects.toMatchObject({
    code: "fee-unaffordable",
    hint: expect.stringContaining("--fee-payer"),
  });
  await commit(wallet, payment, { feePayer: "bob" });
  expect(chain.notices).toContainEqual(expect.stringContaining("pays the fee in public"));
});

test("a label is spent in full over merges and their fees, but never merged in vain", async () => {
  const frank = await chain.open();
  const address = await newAddress(frank, "frank");
  for (const amount of [100_000n, 90_000n]) await commit(wallet, send({ from: "bob", to: address, amount }));
  await frank.label(chain.funded.private[0]!.address, "alice");
  await expect(frank.submit(send({ from: "frank", to: "alice", amount: 190_000n }))).rejects.toMatchObject({
    code: "fee-unaffordable",
  });
  expect(await balanceOf(frank, "frank")).toBe(190_000n);

  const before = await balanceOf(wallet, "alice-private");
  const { preview } = await commit(frank, send({ from: "frank", to: "alice", amount: "all" }));
  expect(await balanceOf(frank, "frank")).toBe(0n);
  expect(await balanceOf(wallet, "alice-private")).toBe(before + 190_000n - 2n * preview!.fee);
});

test("merging ahead of time leaves one account, and passes over dust that is worth less than the fee", async () => {
  const gail = await chain.open();
  const address = await newAddress(gail, "gail");
  for (const amount of [50_000n, 1n, 40_000n])
    await commit(wallet, send({ from: "bob", to: address, amount }));
  const merge = operations.merge({ account: "gail" });
  const { preview } = await commit(gail, merge);
  const { accounts } = await gail.account("gail");
  expect(accounts!.map(({ account }) => account.balance)).toEqual([1n, 90_000n - preview!.fee]);
  await expect(gail.submit(merge)).rejects.toMatchObject({ code: "nothing-to-merge" });
});

test("a new private label is opened for its vault, and claims from it", async () => {
  await wallet.newAccount("private", "heir");
  await commit(wallet, operations.sendToVault({ from: "bob", to: "heir", amount: 70n }));
  await commit(wallet, operations.claimFromVault({ to: "heir" }));
  expect(await balanceOf(wallet, "heir")).toBe(70n);
});
