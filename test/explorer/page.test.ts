import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { formatHash, signerId } from "../../src/client/index.js";
import { formatId } from "../../src/protocol/ids.js";
import { newProposal, propose } from "../../src/wallet/operations/governance.js";
import { Wallet } from "../../src/wallet/wallet.js";
import { counter, payTo, transfer } from "../client/support.js";
import { startTestDevnode } from "../support/devnode.js";
import { keysOf } from "../support/private.js";
import { launchChromium, newToken, startTestExplorer } from "./support.js";

const TAG = '<img src=x onerror="document.title=`owned`"><script>alert(1)</script>';
const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true };

let node: Awaited<ReturnType<typeof startTestDevnode>>;
let browser: Browser;
let base: string;
let tagged: Awaited<ReturnType<typeof newToken>>;
let shielded: string;

beforeAll(async () => {
  node = await startTestDevnode({ private: true });
  base = (await startTestExplorer(node.url)).url;
  tagged = await newToken(node.client, TAG, 2n ** 128n - 1n);
  shielded = formatHash(
    (await node.client.call(transfer(node.accounts.alice, payTo(keysOf(1n)), 250_000_000n))).hash,
  );
  browser = await launchChromium();
});

/** A test fails if its page throws, breaks its security policy, opens a dialog or asks another host. */
async function open(path: string, options: BrowserContextOptions = {}) {
  const context = await browser.newContext(options);
  context.setDefaultTimeout(120_000);
  const page = await context.newPage();
  const problems: string[] = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("dialog", (dialog) => problems.push(dialog.message()));
  page.on("console", (line) => /Content Security|Trusted/.test(line.text()) && problems.push(line.text()));
  page.on("request", (request) => request.url().startsWith(base) || problems.push(request.url()));
  onTestFinished(async () => {
    await context.close();
    expect(problems).toEqual([]);
  });
  await visit(page, path);
  return page;
}

async function visit(page: Page, path: string) {
  await page.goto(`${base}${path}`);
  await page.locator("main h1").waitFor();
}

async function search(page: Page, text: string) {
  await page.getByRole("searchbox").fill(text);
  await page.keyboard.press("Enter");
}

const heading = (page: Page, name: string | RegExp) =>
  page.getByRole("heading", { level: 1, name }).waitFor();
const fact = (page: Page, label: string) => page.locator(`dt:text-is("${label}") + dd`).first().innerText();

test("the overview shows the pool, and a new transaction appears in its list and its chart unasked", async () => {
  const page = await open("/");
  expect(await fact(page, "Private pool")).toContain("1.25B");
  expect(await page.locator("main").innerText()).toContain("2 commitments");
  const { hash } = await node.client.call(transfer(node.accounts.bob, signerId(node.accounts.carol), 4321n));
  await page.getByText("amount 4,321").waitFor();
  expect(await page.locator('.chart rect:not([height="0"])').count()).toBeGreaterThan(0);

  await page
    .locator(`a[href="/transaction/${formatHash(hash)}"]`)
    .first()
    .click();
  await heading(page, /Transfer/);
  expect(await fact(page, "Amount")).toBe("4,321");
  await page.locator('dt:text-is("Recipient") + dd a').click();
  await heading(page, "Account");
  expect(await fact(page, "Native balance")).toBe("1,000,004,321");
  await page.goBack();
  await heading(page, /Transfer/);
});

test("a token named like an HTML tag is shown as text wherever it appears", async () => {
  const page = await open("/");
  const paths = [
    "/",
    `/transaction/${formatHash(tagged.hash)}`,
    `/account/${tagged.definition}`,
    `/account/${tagged.holding}`,
  ];
  for (const path of paths) {
    await visit(page, path);
    expect(await page.locator("main").innerText(), path).toContain(path === "/" ? TAG.slice(0, 40) : TAG);
    expect(await page.locator("main img, main script").count()).toBe(0);
    expect(await page.title()).not.toBe("owned");
  }
  expect(await fact(page, "Balance")).toBe("340,282,366,920,938,463,463,374,607,431,768,211,455");
  await search(page, TAG);
  await heading(page, /Nothing on this chain matches "<img/);
  expect(await page.locator("main img").count()).toBe(0);
});

test("text that would reorder a line is escaped, and a program named like a built-in is not marked as one", async () => {
  const { definition } = await newToken(node.client, "Gold\u202eelbuoD", 1n);
  const page = await open(`/account/${definition}`);
  expect(await fact(page, "Name")).toBe("Gold\\u202eelbuoD");

  const impostor = counter("token");
  await node.client.send(await (await node.client.draftDeployment(impostor)).sign());
  await search(page, formatId(impostor.id));
  await heading(page, "token");
  expect(await page.locator(".title .badge").innerText()).toBe("Deployed");
  expect(await page.locator(".entry h3").allInnerTexts()).toEqual([
    expect.stringMatching(/^Open/),
    expect.stringMatching(/^Add/),
    "Tally",
  ]);
});

test("a proposal shows with its votes, and its title stays text", async () => {
  const wallet = await Wallet.open(node.walletHome, { node: node.url });
  const proposal = newProposal(
    { height: 100_000n, title: TAG, parameters: { "rewards.block_reward": 1234n } },
    0n,
  );
  await wallet.submit(propose({ from: "operator", proposal }));
  const page = await open("/proposals", PHONE);
  await page.getByText(TAG).waitFor();
  expect(await page.locator("main").innerText()).toMatch(
    /Protocol 2[\s\S]*Open, passing[\s\S]*rewards.block_reward = 1,234[\s\S]*100(\.0)?%/,
  );
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(
    PHONE.viewport.width,
  );
});

test("the browser itself refuses to parse a string as HTML", async () => {
  const context = await browser.newContext();
  onTestFinished(() => context.close());
  const page = await context.newPage();
  await page.goto(base);
  await expect(page.evaluate("document.body.innerHTML = '<b>x</b>'")).rejects.toThrow(/TrustedHTML/);
});

test("search finds a block by height and a private transaction by hash, and validators show power and uptime", async () => {
  const page = await open("/blocks");
  await search(page, "2");
  await heading(page, "Block 2");
  await search(page, shielded.toLowerCase());
  await heading(page, "Private transaction");
  expect(await fact(page, "Proofs")).toBe("1 account proof and 1 call proof (small)");
  await page.getByRole("link", { name: "Validators" }).click();
  await heading(page, "Validators");
  expect(await page.locator('td[data-label="Voting power"]').innerText()).toContain("1,000 · 100%");
  expect(await page.locator('td[data-label="Uptime"]').innerText()).toContain("100%");
});

test("a recovery phrase or a private id that is pasted into the search never leaves the browser", async () => {
  const page = await open("/programs");
  const asked: string[] = [];
  page.on("request", (request) => asked.push(request.url()));
  await search(page, node.wallet.mnemonic);
  await heading(page, /recovery phrase/);
  for (const text of [`Private/${formatId(node.wallet.private[0]!.id)}`, node.wallet.private[0]!.address]) {
    await search(page, text);
    await heading(page, "This account is private.");
  }
  // The browser fetches the icon whenever it likes.
  expect(asked.filter((url) => !url.endsWith("/assets/icon.svg"))).toEqual([]);
});

test("every page fits a phone, long names and all", async () => {
  const long = await newToken(node.client, "W".repeat(5000), 2n ** 128n - 1n);
  const page = await open("/", PHONE);
  const paths = [
    ...["/", "/blocks", "/block/2", "/validators", "/programs", "/program/amm", "/nowhere"],
    ...[shielded, formatHash(long.hash)].map((hash) => `/transaction/${hash}`),
    ...[long.definition, long.holding, formatId(node.wallet.public[3]!.id)].map((id) => `/account/${id}`),
  ];
  for (const path of paths) {
    await visit(page, path);
    const overflowing = await page.evaluate(
      () =>
        [document.documentElement, ...document.querySelectorAll(".card")].filter(
          (box) => box.scrollWidth > box.clientWidth,
        ).length,
    );
    expect([path, overflowing, await page.evaluate("innerWidth")]).toEqual([path, 0, PHONE.viewport.width]);
  }
});

test("it follows the system's dark mode, and remembers a choice against it", async () => {
  const page = await open("/programs", { colorScheme: "dark" });
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const dark = await background();
  await page.getByRole("button", { name: /light and dark/ }).click();
  await visit(page, "/programs");
  expect([dark, await background()]).toEqual(["rgb(13, 15, 23)", "rgb(245, 246, 250)"]);
});

test("in an outage it keeps what it showed, says so, and recovers", async () => {
  const page = await open("/");
  await page.route("**/api/**", (route) => route.abort());
  await page.getByText("Trying again").waitFor();
  await heading(page, node.chainId);
  await page.unrouteAll();
  await page.getByText("Trying again").waitFor({ state: "hidden" });
});

test("a hidden tab asks for nothing until it is shown again", async () => {
  const page = await open("/programs");
  await page.clock.install();
  await page.addInitScript("Object.defineProperty(document, 'hidden', { get: () => !window.isShown })");
  let requests = 0;
  page.on("request", (request) => request.url().includes("/api/") && requests++);
  await visit(page, "/");
  await page.clock.runFor(60_000);
  expect(requests).toBe(1);
  const asked = page.waitForRequest("**/api/overview*");
  await page.evaluate("window.isShown = true; document.dispatchEvent(new Event('visibilitychange'))");
  await asked;
});
