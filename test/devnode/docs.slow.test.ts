import { expect, test } from "vitest";
import { localKeySet } from "../../src/zk/keys/index.js";
import { runDocsPage } from "../support/docs.js";

test("the commands of docs/authors/devnode.md run as written", async () => {
  await localKeySet();
  const { stdout, stderr } = await runDocsPage("docs/authors/devnode.md");
  expect(stdout).toMatch(/1[,_]?000[,_]?000[,_]?100/);
  expect(stdout).toContain("saved in my-chain");
  expect(stderr).toContain("authenticated_transfer.Transfer");
});
