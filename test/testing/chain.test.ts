import { expect, onTestFinished, test } from "vitest";
import { Greeting, hello } from "../../examples/hello/program.js";
import { readTreeHead } from "../../src/ledger/commitment-tree.js";
import {
  authenticatedTransfer,
  CLOCK_ACCOUNTS,
  Clock,
  FungibleHolding,
  token,
} from "../../src/programs/index.js";
import { BLANK_ACCOUNT } from "../../src/protocol/account.js";
import { expectFailure, privateAccount, publicAccount, TestChain } from "../../src/testing/index.js";
import { TestNode } from "../../src/testing/node.js";
import { checkPlan } from "../../src/zk/bundle/check.js";
import { planPrivateTransaction } from "../../src/zk/bundle/plan.js";

const [alice, bob] = [publicAccount("alice"), publicAccount("bob")];

async function start(options = {}) {
  const chain = await TestChain.start(options);
  onTestFinished(() => chain.close());
  return chain;
}

test("a program can be called once it is deployed, and is deployed only once", async () => {
  const chain = await start();
  const greet = () => chain.call(hello, "greet", { card: alice }, { message: "hi" });
  await expectFailure(greet(), "unknown-program");
  await chain.deploy(hello);
  await expectFailure(chain.deploy(hello), "program-exists");
  const { changes, calls } = await greet();
  expect(changes).toEqual([
    { id: alice.id, visibility: "public", before: BLANK_ACCOUNT, after: chain.get(alice) },
  ]);
  expect(calls).toMatchObject([
    { depth: 0, program: "hello", instruction: "greet", args: { message: "hi" } },
  ]);
  expect(() => chain.read(bob, Greeting)).toThrow("bob is blank, and holds no Greeting");
});

test("a refusal names the test's account, and funding it with nothing is the cure that it offers", async () => {
  const chain = await start({ programs: [hello] });
  const greet = () => chain.call(hello, "greet", [alice], { message: "hi" }, { signers: [alice, bob] });
  await expect(greet()).rejects.toMatchObject({
    code: "signer-unowned",
    message: expect.stringMatching(/^bob \(Public\/\w+\) signs/),
    hint: expect.stringContaining("chain.fund(account, 0)"),
  });
  await chain.fund(bob, 0);
  await greet();
  expect(chain.read(alice, Greeting).message).toBe("hi");
});

test("blocks and time advance, and the clock shows it", async () => {
  const chain = await start({ timeMs: 1_000 });
  await chain.advanceBlocks(9);
  await chain.advanceTime(500);
  expect([chain.height, chain.timeMs]).toEqual([10n, 1_500n]);
  expect(chain.read(CLOCK_ACCOUNTS[1], Clock)).toEqual({ block_id: 10n, timestamp: 1_500n });
  await expect(chain.advanceTime(-1)).rejects.toThrow("must be a whole number");
});

test("calls that are sent together run in order", async () => {
  const chain = await start();
  await Promise.all([
    chain.fund(alice, 5),
    chain.call(authenticatedTransfer, "Transfer", [alice, bob], { amount: 2 }),
  ]);
  expect([chain.get(alice).balance, chain.get(bob).balance]).toEqual([3n, 2n]);
});

test("expectFailure passes only for a refusal with that reason", async () => {
  const chain = await start({ accounts: [{ account: alice, balance: 1n }] });
  const send = (amount) =>
    chain.call(authenticatedTransfer, "Transfer", { sender: alice, recipient: bob }, { amount });
  for (const reason of ["assertion-failed", "too low", /balance .* low/])
    await expectFailure(send(2), reason);
  await expect(expectFailure(send(2), "wrong-pda")).rejects.toThrow("but it failed with assertion-failed");
  await expect(expectFailure(send(1), "too low")).rejects.toThrow("but it succeeded");
  await expect(expectFailure(send("1"), "amount")).rejects.toThrow("amount must be a whole number");
});

test("private native and token transfers meet the small circuit's constraints, and disclose nothing", async () => {
  const [purse, holding, friend, friendsHolding] = ["purse", "holding", "friend", "theirs"].map((name) =>
    privateAccount(name),
  );
  const data = FungibleHolding.encode({ definition_id: alice.id, balance: 9 });
  const chain = await start({
    accounts: [
      { account: purse, balance: 7n },
      { account: holding, owner: token.id, data },
    ],
  });
  const receipts = [
    await chain.call(authenticatedTransfer, "Transfer", [purse, friend], { amount: 3 }, { signers: [purse] }),
    await chain.call(
      token,
      "Transfer",
      [holding, friendsHolding],
      { amount_to_transfer: 4 },
      { signers: [holding] },
    ),
    await chain.call(authenticatedTransfer, "Transfer", [friend, bob], { amount: 3 }),
  ];
  for (const receipt of receipts)
    expect(receipt).toMatchObject({ disclosedHashes: [], calls: [{ sizeClass: "small" }] });
  expect([purse, friend, bob].map((account) => chain.get(account).balance)).toEqual([4n, 0n, 3n]);
  expect(chain.read(friendsHolding, FungibleHolding).balance).toBe(4n);
});

test("the test node refuses a private transaction that it has not checked itself, and a second spend", async () => {
  const node = await TestNode.start();
  onTestFinished(() => node.close());
  const plan = planPrivateTransaction({
    programId: authenticatedTransfer.id,
    data: authenticatedTransfer.encode("Initialize"),
    accounts: [privateAccount("secret")],
    findProgram: () => authenticatedTransfer,
    root: readTreeHead(node.state).root,
    feeProgram: authenticatedTransfer.id,
    envelope: node.envelope([]),
  });
  await expectFailure(
    node.send({ kind: "private", message: plan.message, proof: await checkPlan(plan) }, []),
    "bad-proof",
  );
  await node.sendPrivate(plan, []);
  await expectFailure(node.sendPrivate(plan, []), "nullifier-spent");
});
