import { expect, test } from "vitest";
import { runDocsPage } from "../support/docs.js";
import { startLocalnet } from "../support/localnet.js";

test("the tutorial goes from nothing to a deployed program, and through every example", async () => {
  const { stdout } = await runDocsPage("docs/authors/programs.md", { localnet: await startLocalnet() });
  expect(stdout).toMatch(/data.total +5 → 7/);
  expect(stdout).toContain("It meets the circuits' constraints, as 1 call (small).");
  expect(stdout).toContain("└ authenticated_transfer.Transfer(amount: 60) [escrow*, bob*]");
  expect(stdout).toMatch(/data.prizes_left +2 → 1/);
  expect(stdout).toContain("before 1800000000000");
});

test("the commands on the page of built-ins run", async () => {
  expect((await runDocsPage("docs/users/built-ins.md")).stdout).toMatch(/data.name +Gold/);
});
