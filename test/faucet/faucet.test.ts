import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { keySigner, signerId } from "../../src/client/index.js";
import { Allowance } from "../../src/faucet/allowance.js";
import { type FaucetOptions, startFaucet } from "../../src/faucet/server.js";
import { formatCheckedId, formatId } from "../../src/protocol/ids.js";
import { Wallet } from "../../src/wallet/wallet.js";
import { launchChromium } from "../explorer/support.js";
import { nssa, nssaJson } from "../support/cli.js";
import { startTestDevnode } from "../support/devnode.js";
import { tempDir } from "../support/temp.js";

const AMOUNT = 50_000n;
let node: Awaited<ReturnType<typeof startTestDevnode>>;

beforeAll(async () => {
  node = await startTestDevnode({ preset: "testnet", private: true });
});

async function serve(options: Partial<FaucetOptions> = {}) {
  const errors: unknown[] = [];
  const wallet = await Wallet.open(node.walletHome, { node: node.url });
  const limits = { perClient: 100, perDay: 100, proxies: 0 };
  const faucet = await startFaucet({
    host: "127.0.0.1",
    port: 0,
    wallet,
    from: "alice",
    amount: AMOUNT,
    ...limits,
    onError: (error) => errors.push(error),
    ...options,
  });
  onTestFinished(() => faucet.close());
  const post = async (body: object | string, headers: object = {}) => {
    const text = typeof body === "string" ? body : JSON.stringify(body);
    const response = await fetch(`${faucet.url}/api/funds`, {
      method: "POST",
      body: text,
      headers: { "content-type": "application/json", ...headers },
    });
    return { http: response.status, ...(await response.json()) };
  };
  return { url: faucet.url, post, errors };
}

const fresh = () => formatCheckedId(signerId(keySigner()));
const newcomer = () => {
  const flags = ["--home", join(tempDir(), "wallet"), "--url", node.url];
  return {
    run: (...args: string[]) => nssa(["wallet", ...args, ...flags]),
    json: (...args: string[]) => nssaJson(["wallet", ...args, ...flags]),
  };
};

test("newcomers with nothing get public and private funds at once, spend them, and get no more that day", async () => {
  const { url, errors } = await serve();
  const [ann, ben, cat] = [newcomer(), newcomer(), newcomer()];
  await cat.json("account", "new", "private", "--label", "me");
  const paid = await Promise.all([ann, ben, cat].map((who) => who.json("faucet", url, "--to", "me")));
  expect(paid).toMatchObject(Array(3).fill({ status: "committed", amount: String(AMOUNT) }));
  for (const who of [ann, cat]) {
    expect((await who.json("account", "get", "me")).balance).toBe(String(AMOUNT));
    expect((await who.run("faucet", url, "--to", "me")).stderr).toMatch(
      /faucet-refused.*last day.*\nTry again in 2[34] h/,
    );
  }
  const bob = formatId(signerId(node.accounts.bob));
  expect((await ben.json("auth-transfer", "send", "--from", "me", "--to", bob, "--amount", "5")).status).toBe(
    "committed",
  );
  expect(errors).toEqual([]);
});

test("the page sets funds aside for a new account, which its wallet collects with no second payment", async () => {
  const { url } = await serve();
  const ann = newcomer();
  const { account_id } = await ann.json("account", "new", "public", "--label", "me");
  const page = await (await launchChromium()).newPage();
  const problems: string[] = [];
  page
    .on("pageerror", ({ message }) => problems.push(message))
    .on("console", (line) => line.text().includes("Content Security") && problems.push(line.text()));
  await page.goto(url);
  await page.getByText(`${AMOUNT} native tokens of nssa-devnode`).waitFor();
  const ask = async (to: string, answer: string) => {
    await page.getByRole("textbox").fill(to);
    await page.keyboard.press("Enter");
    await page.getByRole("status").getByText(answer).waitFor({ timeout: 120_000 });
  };
  await ask("<img/src=x>", "neither a public account");
  await ask(formatId(signerId(node.accounts.carol)), `Paid ${AMOUNT}`);
  await ask(account_id, "is set aside");
  const { balance } = await node.client.account(signerId(node.accounts.alice));
  expect((await ann.json("faucet", url, "--to", "me")).amount).toBe(String(AMOUNT));
  expect((await node.client.account(signerId(node.accounts.alice))).balance).toBe(balance);
  expect(problems).toEqual([]);
});

test("what was set aside can be collected after the account has been funded in another way", async () => {
  const { url, post } = await serve();
  const ann = newcomer();
  const { account_id } = await ann.json("account", "new", "public", "--label", "me");
  expect((await post({ to: account_id })).status).toBe("waiting");
  await ann.json("faucet", (await serve({ from: "bob" })).url, "--to", "me");
  expect((await ann.json("faucet", url, "--to", "me")).amount).toBe(String(AMOUNT));
  expect((await ann.json("account", "get", "me")).balance).toBe(String(2n * AMOUNT));
});

test("bad requests are refused, and none names the faucet's own labels or files", async () => {
  const { post } = await serve();
  const bad = [
    post({ to: "bob" }),
    post({ to: fresh(), chain_id: "another" }),
    post({ to: fresh(), public_key: "00".repeat(32) }),
    post({ to: fresh(), amount: "1000000000" }),
    post({ to: formatId(signerId(node.accounts.alice)) }),
    post({ to: "x".repeat(3000) }),
    post("{"),
    post({ to: fresh() }, { "content-type": "text/plain" }),
  ];
  expect((await Promise.all(bad)).map(({ http }) => http)).toEqual(Array(bad.length).fill(400));
  const dry = await serve({ amount: 10n ** 30n });
  const to = formatId(signerId(node.accounts.operator));
  for (let time = 0; time < 2; time++)
    expect(await dry.post({ to })).toEqual({
      http: 502,
      error: expect.objectContaining({
        message: expect.stringMatching(/^The faucet could not pay \([a-z-]+\)\.$/),
      }),
    });
  expect(dry.errors).toHaveLength(2);
});

test("a client is known by its own proxy's word alone, and requests at once get no more than the limit", async () => {
  const { post } = await serve({ perClient: 2, proxies: 1 });
  const from = (forwarded: string) => post({ to: fresh() }, { "x-forwarded-for": forwarded });
  const replies = await Promise.all([1, 2, 3, 4].map((claimed) => from(`10.0.0.${claimed}, 192.0.2.1`)));
  expect(replies.map(({ http }) => http).sort()).toEqual([200, 200, 429, 429]);
  expect((await from("192.0.2.2")).http).toBe(200);
});

test("the limits count a day back, over a restart, with a /64 as one client", () => {
  const file = join(tempDir(), "grants.json");
  let now = 0;
  const take = (recipient: string, client: string) =>
    new Allowance(file, { perClient: 1, perDay: 3 }, new Uint8Array(32), () => now).take(recipient, client);
  take("ann", "2001:db8::1");
  expect(() => take("ben", "2001:0db8:0:0:ffff::2")).toThrow("Your address");
  now = 1000;
  take("ben", "::ffff:192.0.2.1");
  expect(() => take("cat", "192.0.2.1")).toThrow("Your address");
  take("cat", "2001:db8:0:1::1");
  expect(() => take("dan", "192.0.2.9")).toThrow("all that it may");
  now = 86_400_000;
  expect(() => take("ben", "192.0.2.9")).toThrow("This account");
  take("ann", "2001:db8::1");
  expect([statSync(file).mode & 0o777, /ann|192\.0/.test(readFileSync(file, "utf8"))]).toEqual([
    0o600,
    false,
  ]);
});
