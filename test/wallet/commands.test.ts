import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { formatId } from "../../src/protocol/ids.js";
import { lookups, operations, type Wallet } from "../../src/wallet/index.js";
import { nssaJson } from "../support/cli.js";
import { freeBasePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";
import { counter } from "./programs.js";
import { balanceOf, commit, FUNDS, startChain, type TestChain, tokensOf } from "./support.js";

let chain: TestChain;
let wallet: Wallet;
beforeAll(async () => {
  chain = await startChain();
  wallet = chain.wallet;
});

async function json(args: string, input?: string) {
  const { code, stdout, stderr } = await chain.cli(`${args} --json`, {}, input);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

const STRANGER = `Public/${formatId(new Uint8Array(32).fill(7))}`;

describe("a refused command exits 1 with one JSON value, a cause and a next step", () => {
  test.each([
    ["auth-transfer send --from alice --to bob", "usage", "--amount"],
    ["auth-transfer send --from alice --to bob --to carol --amount 1", "usage", "--to is given twice"],
    ["auth-transfer send --from alice --to bob --amount 1,000", "bad-amount", "ambiguous"],
    ["auth-transfer send --from alice --to bobb --amount 1", "unknown-account", "bobb"],
    [`auth-transfer send --from alice --to ${STRANGER} --amount 1`, "signature-needed", "is new"],
    ["call token PrintNft --account alice --account bob", "assertion-failed", "master must be"],
    ["account get alice --url ftp://node", "bad-url", "ftp://node"],
  ])("%s", async (args, code, cause) => {
    const result = await chain.cli(`${args} --json`);
    expect(result.code).toBe(1);
    expect(JSON.parse(result.stdout)).toEqual({
      error: { code, message: expect.stringContaining(cause), hint: expect.any(String) },
    });
  });
});

test("paying a stranger's new public account is refused before any proof", async () => {
  chain.hooks.whileProving = [() => Promise.reject(new Error("It proved."))];
  await expect(
    wallet.submit(operations.send({ from: "alice-private", to: STRANGER, amount: 1n })),
  ).rejects.toMatchObject({ code: "signature-needed" });
  expect(chain.hooks.whileProving.splice(0)).toHaveLength(1);
});

test.each([
  [{ from: STRANGER, to: "bob", amount: 1n }, "missing-key"],
  [{ from: "alice", to: "alice", amount: 1n }, "duplicate-account"],
  [{ from: "alice", to: "bob", amount: FUNDS + 1n }, "insufficient-funds"],
  [{ from: "alice", to: STRANGER.replace("Public", "Private"), amount: 1n }, "unknown-account"],
  [{ from: "alice", to: STRANGER.slice(0, -3), amount: 1n }, "bad-id"],
])("a payment that cannot work is refused by name: %#", async (payment, code) => {
  await expect(wallet.submit(operations.send(payment))).rejects.toMatchObject({
    code,
    hint: expect.any(String),
  });
});

test("native tokens are not sent to a token's account, where they would be lost", async () => {
  await json("token new --name Tin --total-supply 5");
  for (const to of ["Tin", "Tin-supply"]) {
    await expect(wallet.submit(operations.send({ from: "alice", to, amount: 1n }))).rejects.toMatchObject({
      code: "wrong-asset",
      message: expect.stringContaining("never be spent"),
    });
  }
});

test("a private account's JSON has its keys, and a dry run to them says what it would reveal", async () => {
  const made = await json("account new private --label savings");
  expect(made).toMatchObject({
    account_id: expect.stringMatching(/^Private\//),
    address: expect.stringMatching(/^nssa1/),
  });
  expect(await json("account get --account-id savings")).toMatchObject({
    account_id: made.account_id,
    program_owner: null,
    balance: "0",
    nonce: "0",
    data: null,
  });
  const { stdout } = await chain.cli(
    `auth-transfer send --from alice --to-npk ${made.npk} --to-ipk ${made.vpk} --amount 5 --dry-run`,
  );
  expect(stdout).toMatch(
    /\(alice\)\n +balance +1000000000 -> 999999995\n.*\(savings\)\n[\s\S]*Fee: 0 .*\nIt reveals:\n/,
  );
});

test("with the node down, a private balance comes from the last sync and a public one is an error", async () => {
  chain.hooks.tamper = () => Promise.reject(new Error("down"));
  const [hidden, open] = await Promise.all(
    ["alice-private", "alice"].map((name) => chain.cli(`account get ${name} --json`)),
  );
  chain.hooks.tamper = undefined;
  expect([JSON.parse(hidden!.stdout).balance, hidden!.stderr]).toEqual([
    String(FUNDS),
    expect.stringContaining("last sync"),
  ]);
  expect([open!.code, JSON.parse(open!.stdout).error.code]).toEqual([1, "node-unreachable"]);
});

test("an NFT is created with metadata, printed and sent, and its name stays text", async () => {
  const name = "\u001b[31mDawn";
  await json(
    `token new-nft --name ${name} --printable-supply 3 --uri ipfs://dawn --definition-account-id dawn --master-account-id master --metadata-account-id about`,
  );
  await json("token print-nft --master master --to print");
  await wallet.newAccount("public", "buyer");
  await commit(wallet, operations.sendToken({ from: "print", to: "buyer", amount: 1n }));
  expect((await wallet.account("about")).shown.values).toMatchObject({
    uri: "ipfs://dawn",
    standard: "Simple",
  });
  expect([
    await tokensOf(wallet, "master"),
    await tokensOf(wallet, "print"),
    await tokensOf(wallet, "buyer"),
  ]).toEqual([[2n], [0n], [1n]]);
  const { stdout } = await chain.cli("account list");
  expect(stdout).toContain('1 nft-copy of "\\u001b[31mDawn"');
  expect(stdout).not.toContain("\u001b");
});

test("liquidity goes in and out whichever way round the holdings are given", async () => {
  for (const name of ["x", "y"]) {
    for (const label of [name, `${name}s`]) await wallet.newAccount("public", label);
    await commit(
      wallet,
      operations.newToken({ name, supply: 10_000n, definition: name, holder: `${name}s` }),
    );
  }
  await wallet.newAccount("public", "lp");
  await commit(
    wallet,
    operations.newPool({ holdingA: "xs", holdingB: "ys", holdingLp: "lp", amountA: 100n, amountB: 400n }),
  );
  const reversed = "--user-holding-a ys --user-holding-b xs --user-holding-lp lp";
  await json(`amm add-liquidity ${reversed} --max-amount-a 200 --max-amount-b 999 --min-amount-lp 100`);
  expect([await tokensOf(wallet, "xs"), await tokensOf(wallet, "ys"), await tokensOf(wallet, "lp")]).toEqual([
    [9850n],
    [9400n],
    [300n],
  ]);
  await json(`amm remove-liquidity ${reversed} --balance-lp all --min-amount-a 600 --min-amount-b 150`);
  expect([await tokensOf(wallet, "xs"), await tokensOf(wallet, "ys")]).toEqual([[10_000n], [10_000n]]);
});

test("a repeat of an unsigned transaction says that the account or the program exists", async () => {
  const create = operations.createAta({ owner: "bob", token: "x" });
  for (const [operation, code] of [
    [create, "ata-exists"],
    [operations.deploy(counter), "program-exists"],
  ] as const) {
    await commit(wallet, operation);
    await expect(wallet.submit(operation)).rejects.toMatchObject({ code });
  }
});

test("an associated account pays an account of native tokens in that one's own, which is opened for it", async () => {
  const [ata] = await wallet.lookUp(lookups.associatedAccounts("bob"));
  await commit(wallet, operations.sendToken({ from: "xs", to: formatId(ata!.id), amount: 9n }));
  await commit(wallet, operations.sendFromAta({ owner: "bob", token: "x", to: "carol", amount: 4n }));
  expect(await wallet.lookUp(lookups.associatedAccounts("carol"))).toMatchObject([
    { balance: 4n, tokenName: "x" },
  ]);
  expect(await balanceOf(wallet, "carol")).toBe(FUNDS);
});

test("call reads typed arguments, and finds a PDA that is left out", async () => {
  await wallet.newAccount("public", "page");
  await json(
    "call counter note --account page --arg words=a=b --arg about=bob --arg mood=cross --arg is-final=TRUE",
  );
  expect((await json("account get page")).data).toEqual({
    words: "a=b",
    about: formatId(chain.funded.public[1]!.id),
    mood: "Cross",
    is_final: true,
  });

  const add = (accounts: string[]) =>
    operations.call({ program: "counter", instruction: "add-for-user", accounts, args: { by: "1_0" } });
  const { preview } = await commit(wallet, add(["alice"]));
  await commit(wallet, add(["tally=pda", "user=alice"]));
  expect((await wallet.account(formatId(preview!.calls[0]!.accounts[1]!.id))).shown.values).toEqual({
    total: 20n,
  });
  await expect(wallet.submit(add(["alice", "pda:elsewhere"]))).rejects.toMatchObject({ code: "wrong-pda" });
  await expect(wallet.submit(add([]))).rejects.toMatchObject({ code: "wrong-accounts" });
});

test("a program that another wallet deployed is not taken by its name", async () => {
  const call = operations.call({ program: "counter", instruction: "add", accounts: [STRANGER] });
  await expect((await chain.open()).submit(call)).rejects.toMatchObject({ code: "unknown-program" });
});

test("the defaults are a localnet's, from its folder and those below, and flags go before the environment", async () => {
  const cwd = tempDir();
  const basePort = await freeBasePort();
  mkdirSync(join(cwd, "project"));
  const env = { HOME: cwd, NSSA_BASE_PORT: String(basePort), NSSA_URL: "", NSSA_WALLET_HOME_DIR: "" };
  const settings = (more = {}, ...flags: string[]) =>
    nssaJson(["wallet", "config", "get", ...flags], { cwd: join(cwd, "project"), env: { ...env, ...more } });
  expect(await settings()).toMatchObject({
    home: join(cwd, ".nssa", "wallet"),
    url: `http://127.0.0.1:${basePort + 657}`,
  });
  mkdirSync(join(cwd, "localnet"));
  writeFileSync(join(cwd, "localnet", "localnet.json"), JSON.stringify({ version: 1, url: chain.url }));
  expect(await settings()).toMatchObject({ home: join(cwd, "localnet", "wallet"), url: chain.url });
  expect(await settings({ NSSA_URL: chain.url }, "--url", ` localhost:${basePort} `)).toMatchObject({
    url: `http://localhost:${basePort}`,
  });
});
