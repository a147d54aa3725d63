import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runDocsPage } from "../support/docs.js";
import { processesOf } from "../support/localnet.js";
import { waitFor } from "../support/wait.js";

test("the commands of docs/users/localnet.md run as written", async () => {
  const { stdout, cwd } = await runDocsPage("docs/users/localnet.md");
  expect(stdout).toContain("node4 has caught up");
  expect(existsSync(join(cwd, "localnet"))).toBe(false);
  expect(processesOf(cwd)).toEqual([]);
});

test("the commands of docs/operators/guide.md run as written", async () => {
  const { stdout, cwd } = await runDocsPage("docs/operators/guide.md");
  expect(stdout).toContain("(as expected)");
  expect(stdout).toMatch(/^nssa_block_height [1-9]/m);
  await waitFor("the page's nodes to end", () => processesOf(cwd).length === 0);
});
