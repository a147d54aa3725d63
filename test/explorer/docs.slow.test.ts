import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { runDocsPage } from "../support/docs.js";

test("the commands of docs/users/explorer.md print what it shows, and its picture is small", async () => {
  const { stdout } = await runDocsPage("docs/users/explorer.md");
  expect(stdout).toContain('{"amount":"100"}\n["2","1"]\n');
  expect(statSync(packagePath("docs/users/explorer.png")).size).toBeLessThan(200_000);
});
