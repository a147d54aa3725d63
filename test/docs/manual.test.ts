import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { MANUAL, textOf } from "../support/manual.js";

const PAGES = ["README.md", ...MANUAL];
const proseOf = (page: string) => textOf(page).replace(/```[\s\S]*?```/g, "");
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

test.each(PAGES)("every link in %s leads somewhere", (page) => {
  const prose = proseOf(page);
  const broken = [...prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(packagePath(target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("no table is padded, so a changed cell changes one line", () => {
  const padded = PAGES.filter((page) => /^ *\|.*( {2}\||-{4})/m.test(proseOf(page)));
  expect(padded).toEqual([]);
});

test("every page and source file that the manual or the code names exists", () => {
  const code = ["src", "circuits", "examples", "genesis", "bench", "scripts"].flatMap((folder) =>
    readdirSync(packagePath(folder), { recursive: true, encoding: "utf8" })
      .filter((name) => /\.(ts|js|circom|toml|md)$/.test(name))
      .map((name) => `${folder}/${name}`),
  );
  const path = /(?<![\w/])(docs\/[\w/-]+\.md|(src|test|bench|scripts)\/[\w/.-]+\.ts)\b/g;
  const named = [...PAGES, ...code, "Dockerfile", "docker-compose.yml"].flatMap((file) =>
    (textOf(file).match(path) ?? []).map((target) => ({ file, target })),
  );
  expect(named.length).toBeGreaterThan(20);
  expect(named.filter(({ target }) => !existsSync(packagePath(target)))).toEqual([]);
});
