// The wallet's commands against four validators, with real proofs. Each goes to another node than the last.
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { startLocalnet, type TestLocalnet } from "../support/localnet.js";

const FUNDS = 1_000_000_000;
let net: TestLocalnet;
let turn = 0;

beforeAll(async () => {
  net = await startLocalnet({ validators: 4 });
});

const wallet = (args: string, home = net.walletHome) =>
  net.wallet(args.split(" "), { node: turn++ % 4, home });
const get = (name: string, home?: string) => wallet(`account get --account-id ${name}`, home);

async function commit(args: string, home?: string) {
  const result = await wallet(args, home);
  expect(result).toMatchObject({
    status: "committed",
    hash: expect.stringMatching(/^[0-9A-F]{64}$/),
    height: expect.stringMatching(/^\d+$/),
  });
  return result;
}

/** By label: the native balance, and then each token's. */
async function balances(home?: string) {
  const accounts: { label: string; balance: string; tokens: { balance: string }[] }[] = await wallet(
    "account list",
    home,
  );
  return Object.fromEntries(
    accounts.map(({ label, balance, tokens }) => [
      label,
      [balance, ...tokens.map((token) => token.balance)].map(Number),
    ]),
  );
}

async function deploy(source: string) {
  const { programs } = await net.nssaJson(["program", "build", source, "--out", join(net.cwd, "built")]);
  const { program_id } = await commit(`deploy-program ${programs[0].file}`);
  expect(program_id).toBe(programs[0].program_id);
  return program_id;
}

describe("in public", () => {
  test("a token is created, minted and burnt", async () => {
    await commit(
      "token new --name Gold --total-supply 10_000 --definition-account-id gold --supply-account-id golds",
    );
    await commit("token mint --definition gold --holder golds --amount 500");
    await commit("token burn --definition gold --holder golds --amount 200");
    expect(await get("gold")).toMatchObject({
      program: "token",
      data: { name: "Gold", total_supply: "10300" },
    });
    expect((await get("golds")).data.balance).toBe("10300");
  });

  test("a pool opens, and swaps both ways", async () => {
    await commit(
      "token new --name Iron --total-supply 10_000 --definition-account-id iron --supply-account-id irons",
    );
    const holdings = "--user-holding-a golds --user-holding-b irons";
    await commit(`amm new ${holdings} --user-holding-lp lp --balance-a 1000 --balance-b 4000`);
    await commit(
      `amm swap-exact-input ${holdings} --token-definition gold --amount-in 250 --min-amount-out 800`,
    );
    expect((await wallet("amm pool --token-a iron --token-b gold")).data).toMatchObject({
      reserve_a: "1250",
      reserve_b: "3200",
    });
    await commit(
      `amm swap-exact-output ${holdings} --token-definition iron --exact-amount-out 250 --max-amount-in 800`,
    );
    expect(await balances()).toMatchObject({ golds: [0, 9300], irons: [0, 6000], lp: [0, 2000] });
  });

  test("an associated account is created, paid, spent and burnt from", async () => {
    const associated = "--owner bob --token-definition gold";
    const { account_id } = await commit(`ata create ${associated}`);
    await commit(`token send --from golds --to ${account_id} --amount 50`);
    await commit(`ata send ${associated} --to golds --amount 20`);
    await commit(`ata burn ${associated} --amount 5`);
    expect(await wallet("ata list --owner bob")).toMatchObject([{ account_id, balance: "25", name: "Gold" }]);
  });

  test("a new account claims from its vault, and wins both piñatas", async () => {
    await wallet("account new public --label dave");
    await commit("vault send --from alice --to dave --amount 70");
    await commit("vault claim --to dave --amount 30");
    await commit("pinata claim --to dave");
    await commit("pinata claim-token --to prizes");
    expect((await wallet("vault get --account-id dave")).balance).toBe("40");
    expect(await balances()).toMatchObject({ alice: [FUNDS - 70], dave: [180], prizes: [0, 150] });
  });

  test("a program is scaffolded, built, deployed and called", async () => {
    await net.nssaJson(["program", "new", "counter"]);
    const id = await deploy("counter");
    await wallet("account new public --label tally");
    const { hash, height } = await commit("call counter add --account tally --arg by=5");
    expect(await get("tally")).toMatchObject({ program_owner: id, data: { total: "5" } });
    await net.waitForHeight(Number(height) + 1, turn % 4);
    expect(await wallet(`chain-info transaction --hash ${hash}`)).toMatchObject({
      call: { instruction: "add" },
    });
  });
});

describe("in private", () => {
  test("native tokens go in, move, reach another wallet, and come out", async () => {
    const theirs = join(net.cwd, "erin");
    const { address } = await wallet("account new private --label erin", theirs);
    const { account_id } = await wallet("account new private --label savings");
    await commit(`auth-transfer send --from bob --to ${account_id} --amount 900`);
    await commit("auth-transfer send --from savings --to alice-private --amount 200");
    const { height } = await commit(`auth-transfer send --from savings --to ${address} --amount 300`);
    await Promise.all([0, 1, 2, 3].map((node) => net.waitForHeight(Number(height) + 1, node)));
    expect((await get("erin", theirs)).balance).toBe("300");

    const carol = (await get("carol")).account_id;
    await commit(`auth-transfer send --from erin --to ${carol} --amount 120`, theirs);
    expect((await get(carol, theirs)).balance).toBe(String(FUNDS + 120));
    expect(await balances(theirs)).toEqual({ erin: [180] });
    expect(await balances()).toMatchObject({
      bob: [FUNDS - 900],
      savings: [400],
      "alice-private": [FUNDS + 200],
    });
  });

  test("a token is created with a private supply, and sent", async () => {
    await wallet("account new private --label rubies");
    await commit(
      "token new --name Ruby --total-supply 77 --definition-account-id ruby --supply-account-id rubies",
    );
    await commit("token send --from rubies --to savings --amount 7");
    expect(await get("rubies")).toMatchObject({
      data: { balance: "70" },
      tokens: [{ name: "Ruby", balance: "70" }],
    });
    expect((await balances()).savings).toEqual([400, 7]);
  });

  test("the piñata is claimed to a private account", async () => {
    await commit("pinata claim --to savings");
    expect((await get("savings")).balance).toBe("550");
  });

  test("a swap is made from a private holding into a new one", async () => {
    await wallet("account new private --label trader");
    await commit("token send --from golds --to trader --amount 300");
    await commit(
      "amm swap-exact-input --user-holding-a trader --user-holding-b trader --token-b iron --amount-in 250 --min-amount-out 800",
    );
    expect((await balances()).trader).toEqual([0, 50, 800]);
  });

  test("a freshly deployed example runs on a private account with no setup", async () => {
    const id = await deploy(packagePath("examples", "hello"));
    await wallet("account new private --label card");
    await commit(`call ${id} greet --account card --arg message=Psst`);
    expect(await get("card")).toMatchObject({ program_owner: id, data: { message: "Psst", count: "1" } });
  });
});
