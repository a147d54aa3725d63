import { expect, test } from "vitest";
import { runDocsPage } from "../support/docs.js";

test("the commands of docs/operators/staking.md run as written", async () => {
  const { stdout } = await runDocsPage("docs/operators/staking.md");
  expect(stdout).toMatch(/^node1 +active +100000 +100 +5%/m);
  expect(stdout).toContain('"unbonding":[{"amount":"100000"');
});
