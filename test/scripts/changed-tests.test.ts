import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { touchedTests } from "../../scripts/changes/touched.js";
import { packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";
import { folderWith } from "../support/temp.js";

const TREE = {
  "bin/nssa": "",
  "circuits/lib/a.circom": "",
  "docs/page.md": "Prose that says pay.\n\n```sh\nnssa serve\n```\n",
  "notes.txt": "",
  "src/cli/main.ts": 'new URL("commands/", import.meta.url);',
  "src/cli/commands/pay.ts": 'await import("../../rules.js");',
  "src/cli/commands/serve.ts": 'spawn(packagePath("bin", "nssa"), ["start"]);',
  "src/cli/commands/start.ts": "",
  "src/rules.ts": 'import type { T } from "./types.js"; new Worker(compiledPath("worker.js"));',
  "src/types.ts": "",
  "src/worker.ts": 'packagePath("circuits");',
  "test/support/cli.ts": 'packagePath("bin", "nssa");',
  "test/chaos/long.test.ts": 'import "../../src/rules.js";',
  "test/page.slow.test.ts": 'import "./support/cli.js"; runDocsPage("docs/page.md");',
  "test/pay.test.ts": 'import "./support/cli.js"; nssa("pay --amount 1");',
  "test/reference.test.ts": 'await import(compiledPath("cli/main.js"));',
  "test/rules.test.ts": 'import "../src/rules.js";',
  "test/types.test.ts": 'import "../src/types.js";',
};
const ALL = ["page.slow", "pay", "reference", "rules", "types"];
const pathsOf = (names: string[]) => names.map((name) => `test/${name}.test.ts`);
const root = folderWith(TREE);

test.each([
  ["an import, however deep or late", "src/rules.ts", ["pay", "reference", "rules"]],
  ["a type, which is gone at run time", "src/types.ts", ["types"]],
  ["a worker's script", "src/worker.ts", ["pay", "reference", "rules"]],
  ["a file in a folder that is named", "circuits/lib/a.circom", ["pay", "reference", "rules"]],
  ["a page", "docs/page.md", ["page.slow"]],
  ["a command that a test calls", "src/cli/commands/pay.ts", ["pay", "reference"]],
  ["a command that a page's command starts", "src/cli/commands/start.ts", ["page.slow", "reference"]],
  ["a test", "test/types.test.ts", ["types"]],
  ["a test that is gone", "test/gone.test.ts", []],
  ["a file that nothing names", "notes.txt", ALL],
  ["a source file that is gone", "src/gone.ts", ALL],
  ["the dependencies", "package-lock.json", ALL],
])("a change to %s", (_, file, names) => {
  expect(touchedTests(root, Object.keys(TREE), [file]).tests).toEqual(pathsOf(names));
});

test("changes are git's, committed or not, and a slow test is run only if it is asked for or changed", async () => {
  const cwd = folderWith(TREE);
  const git = async (...args: string[]) =>
    expect(
      await run("git", ["-c", "user.name=test", "-c", "user.email=test@invalid", ...args], { cwd }),
    ).toMatchObject({ code: 0 });
  const script = (...args: string[]) =>
    run(process.execPath, [packagePath("scripts", "changed-tests.js"), ...args], { cwd });
  const chosen = async (...args: string[]) => (await script(...args)).stdout.split("\n").filter(Boolean);
  await git("init");
  await git("add", ".");
  await git("commit", "--no-gpg-sign", "--message=First");
  expect(await script("HEAD")).toMatchObject({ code: 0, stdout: "" });

  folderWith({ "src/cli/commands/start.ts": "0;" }, cwd);
  expect(await chosen("HEAD")).toEqual(pathsOf(["reference"]));
  await git("commit", "--no-gpg-sign", "--all", "--message=Second");
  expect(await chosen("HEAD~1", "--slow")).toEqual(pathsOf(["page.slow", "reference"]));

  folderWith({ "test/new.slow.test.ts": "" }, cwd);
  rmSync(join(cwd, "test/types.test.ts"));
  expect(await chosen("HEAD")).toEqual(pathsOf(["new.slow"]));
  expect(await script("no-such-commit")).toMatchObject({ code: 1, stdout: "" });
});
