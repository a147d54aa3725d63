import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { nssa } from "../support/cli.js";
import { cwd, failure, json } from "./command.js";

beforeAll(() => json("new counter"));

test("test filters by name, and fails when the name matches nothing", async () => {
  expect(await json("test counter --name", "adds up")).toMatchObject({
    ok: true,
    passed: 1,
    failed: 0,
    skipped: 1,
  });
  expect((await failure("test counter --name", "(no such")).error.code).toBe("no-tests");
});

test("build and test both refuse a helper's JavaScript if, at its line", async () => {
  await json("new broken");
  const file = join(cwd, "broken/program.ts");
  const source = readFileSync(file, "utf8").replace("tally.mustSign();", "check(by);");
  writeFileSync(file, `${source}function check(value: unknown) { if (value) return; }\n`);
  const message = expect.stringContaining(`program.ts:${source.split("\n").length}: A JavaScript \`if\``);
  expect((await failure("build broken")).error).toMatchObject({ code: "compile-error", message });
  expect(existsSync(join(cwd, "broken/build"))).toBe(false);
  expect(await failure("test broken")).toMatchObject({
    ok: false,
    failed: 2,
    tests: [{ error: message }, { error: message }],
  });
});

test("a test report that goes to a pipe has no colour codes", async () => {
  const { stdout } = await nssa(["program", "test", "counter", "--name", "adds up"], { cwd });
  expect(stdout).toContain("1 passed");
  expect(stdout).not.toContain("\x1b");
});
