import { expect, test } from "vitest";
import { runDocsPage } from "../support/docs.js";

test("the commands of docs/operators/governance.md run as written", async () => {
  const { stdout } = await runDocsPage("docs/operators/governance.md");
  expect(stdout).toContain("The localnet runs protocol 2 now.");
  expect(stdout).toMatch(
    /Halve the reward\n +Status +\w+, and passing\n.*\n +Brings +rewards.block_reward = 50/,
  );
});

test("the commands of docs/operators/recovery.md run as written", async () => {
  const { stdout } = await runDocsPage("docs/operators/recovery.md");
  expect(stdout).toMatch(/went back to block \d+/);
  expect(stdout).toMatch(/^Chain id +nssa-localnet-2$/m);
});
