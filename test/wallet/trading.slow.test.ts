import { beforeAll, beforeEach, expect, test } from "vitest";
import { formatId } from "../../src/protocol/ids.js";
import { REFUSAL_CODES } from "../../src/protocol/refusal.js";
import { operations, type Wallet } from "../../src/wallet/index.js";
import {
  balanceOf,
  commit,
  idOf,
  newAddress,
  newPool,
  newToken,
  startChain,
  type TestChain,
  tokensOf,
} from "./support.js";

let chain: TestChain;
let wallet: Wallet;
let rival: Wallet;

beforeAll(async () => {
  chain = await startChain();
  wallet = chain.wallet;
  for (const name of ["Gold", "Iron"]) await newToken(wallet, name);
  await newPool(wallet, "Gold", "Iron");
  for (const name of ["Gold", "Iron"]) {
    await wallet.newAccount("public", `rival-${name}`);
    await commit(
      wallet,
      operations.sendToken({ from: `${name}-supply`, to: `rival-${name}`, amount: 100_000n }),
    );
  }
  rival = await chain.twin();
});
beforeEach(() => {
  chain.hooks.tamper = undefined;
  chain.notices.length = 0;
});

const swapOf = (holdingA: string, holdingB: string, more = {}) =>
  operations.swapExactInput({ holdingA, holdingB, amountIn: 100n, minOut: 1n, ...more });
const trade = () => commit(rival, swapOf("rival-Gold", "rival-Iron"));

test("a swap is drafted from one block's state, though others trade between any two of its reads", async () => {
  let turn: Promise<unknown> = Promise.resolve();
  chain.hooks.tamper = ({ params }, forward) => {
    if (params.path !== "/account") return forward();
    turn = turn.then(trade).then(forward);
    return turn;
  };
  await commit(wallet, swapOf("Gold-supply", "Iron-supply"));
});

test("a draft starts again if the node lets go of that state", async () => {
  let refusals = 2;
  chain.hooks.tamper = async ({ params }, forward) =>
    params.path === "/account" && Number(params.height) > 0 && refusals-- > 0
      ? { response: { code: REFUSAL_CODES["height-unavailable"], log: "gone" } }
      : forward();
  await commit(wallet, operations.send({ from: "alice", to: "bob", amount: 1n }));
  expect(refusals).toBeLessThan(0);
});

test("a swap prints what it got in its block, and not what its draft expected", async () => {
  const { amounts: expected } = await wallet.submit(swapOf("Gold-supply", "Iron-supply"), { wait: false });
  expect(expected.map(({ isExact }) => isExact)).toEqual([false, false]);
  await commit(wallet, operations.send({ from: "alice", to: "bob", amount: 1n }));

  const [before] = await tokensOf(wallet, "Iron-supply");
  chain.hooks.tamper = async ({ method }, forward) => {
    if (method.startsWith("broadcast")) await trade();
    return forward();
  };
  const { stdout } = await chain.cli(
    "amm swap-exact-input --user-holding-a Gold-supply --user-holding-b Iron-supply --amount-in 100 --min-amount-out 1",
  );
  const [after] = await tokensOf(wallet, "Iron-supply");
  expect(stdout).toContain(`pays 100 of ${formatId(idOf(wallet, "Gold"))}`);
  expect(stdout).toContain(`gets ${after! - before!} of ${formatId(idOf(wallet, "Iron"))}`);
});

test("a withdrawal prints its rewards", async () => {
  const before = await balanceOf(wallet, "operator");
  const { stdout } = await chain.cli("staking withdraw --json");
  const paid = (await balanceOf(wallet, "operator")) - before;
  expect(paid).toBeGreaterThan(0n);
  expect(JSON.parse(stdout).amounts).toMatchObject([
    { role: "rewards", amount: String(paid), is_exact: true },
  ]);
  expect((await chain.cli("staking withdraw")).stdout).toMatch(/rewards .* gets \d+/);
});

test("a label that holds only the token to sell buys the one known token that has a pool, and otherwise asks", async () => {
  await wallet.newAccount("private", "trader");
  await commit(wallet, operations.sendToken({ from: "Gold-supply", to: "trader", amount: 500n }));
  const { amounts } = await commit(wallet, swapOf("trader", "trader", { tokenIn: "Gold" }));
  expect(chain.notices).toContainEqual(expect.stringContaining('This buys "Iron"'));
  expect(await tokensOf(wallet, "trader")).toEqual([
    400n,
    amounts.find(({ role }) => role === "user_holding_b")!.amount,
  ]);

  // Anyone can open a pool, so a wallet that has not met Iron is only told of it.
  const newcomer = await chain.open();
  await commit(
    wallet,
    operations.sendToken({ from: "Gold-supply", to: await newAddress(newcomer, "mine"), amount: 500n }),
  );
  await expect(newcomer.submit(swapOf("mine", "mine"))).rejects.toMatchObject({
    message: expect.stringContaining(`has a pool with: ${formatId(idOf(wallet, "Iron"))}`),
    hint: expect.stringContaining("--token-b"),
  });
});
