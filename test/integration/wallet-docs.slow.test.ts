import { beforeAll, expect, test } from "vitest";
import { runDocsPage } from "../support/docs.js";
import { startLocalnet, type TestLocalnet } from "../support/localnet.js";

let net: TestLocalnet;
beforeAll(async () => {
  net = await startLocalnet({ validators: 4 });
});

test("with curl alone, a transfer goes in at one node and is read at another", async () => {
  const { stdout } = await runDocsPage("docs/users/curl.md", { localnet: net });
  const balances = [...stdout.matchAll(/"balance": ?"(\d+)"/g)].map(([, balance]) => balance);
  expect(balances).toEqual(["1000000000", "1000000000", "1000000025"]);
  expect(stdout).toMatch(/"admitted": 0,\s+"ran": 0,[\s\S]*"code": 0,/);
});

test("the wallet's page runs as written", async () => {
  const { stdout } = await runDocsPage("docs/users/wallet.md", { localnet: net });
  expect(stdout).toMatch(/\(client\), view only\n.*\nbalance +1000000000\n/);
  expect(stdout).toMatch(/Public\/\w+ +30 +\w+ +Iron\n/);
});

// It stops the localnet, so it goes last.
test("the tutorial runs as written, and ends with a private token in another wallet", async () => {
  const { stdout } = await runDocsPage("docs/users/tutorial.md", { localnet: net });
  expect(stdout).toMatch(/\nsavings +Private\/\w+ +180 +997500 of "Gold"/);
  expect(stdout).toMatch(/\nerin +Private\/\w+ +120 +2500 of /);
});
