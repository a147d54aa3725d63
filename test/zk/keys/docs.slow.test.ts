import { join } from "node:path";
import { expect, test } from "vitest";
import { readKeySet } from "../../../src/zk/keys/index.js";
import { runDocsPage } from "../../support/docs.js";

test("the commands of docs/operators/keys.md inspect this machine's keys and rehearse a ceremony", async () => {
  const { stdout, cwd } = await runDocsPage("docs/operators/keys.md");
  expect(stdout).toContain("Every file matches the manifest.");
  expect(stdout).toMatch(/1 {2}[0-9a-f]{64} {2}north\n2 {2}[0-9a-f]{64} {2}south/);
  expect(readKeySet(join(cwd, "keys")).manifest.label).toBe("ceremony");
});
