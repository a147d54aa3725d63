import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { runDocsPage } from "../support/docs.js";

test("the README's commands run as written", async () => {
  // All but `make test`, which is what is running now.
  const { stdout } = await runDocsPage("README.md", { only: (commands) => commands.trim() !== "make test" });
  expect(stdout).toMatch(/balance +1000000100\n/);
  expect(stdout).toMatch(/balance +100\n/);
  expect(stdout).toMatch(/total\W+5\b/);
});

const MANUAL = readdirSync(packagePath("docs"))
  .filter((name) => name.endsWith(".md"))
  .map((name) => `docs/${name}`);
const textOf = (page: string) => readFileSync(packagePath(page), "utf8");
const anchorsOf = (page: string) =>
  [...textOf(page).matchAll(/^#+ (.+)$/gm)].map(([, title]) =>
    title!
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("the README lists every page of the manual", () => {
  expect(MANUAL.filter((page) => !textOf("README.md").includes(`(${page})`))).toEqual([]);
});

test.each(["README.md", ...MANUAL])("every link in %s leads somewhere", (page) => {
  const prose = textOf(page).replace(/```[\s\S]*?```/g, "");
  const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(packagePath(target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
