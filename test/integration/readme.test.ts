import { expect, test } from "vitest";
import { runDocsPage } from "../support/docs.js";

test("the README's commands run as written", async () => {
  // All but `make test`, which is what is running now.
  const { stdout } = await runDocsPage("README.md", { only: (commands) => commands.trim() !== "make test" });
  expect(stdout).toMatch(/balance +1000000100\n/);
  expect(stdout).toMatch(/balance +100\n/);
  expect(stdout).toMatch(/total\W+5\b/);
});
