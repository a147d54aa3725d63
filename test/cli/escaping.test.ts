import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { nssa, run } from "../support/cli.js";
import { tempDir } from "../support/temp.js";

const RAW = "a\x1b[2J\u009b\u202e\nforged";
const SHOWN = "a\\u001b[2J\\u009b\\u202e\\u000aforged";
/** As an error's message shows it, since that may run over lines. */
const SHOWN_IN_LINES = SHOWN.replace("\\u000a", "\n");

const cwd = tempDir();

async function plain(args: string[], env: Record<string, string> = {}) {
  const result = await nssa(args, { cwd, env });
  expect((result.stdout + result.stderr).replaceAll("\n", "")).not.toMatch(/[\p{Cc}\p{Cf}\u2028]/u);
  return result;
}

function project(name: string, file: string, source: string) {
  mkdirSync(join(cwd, name));
  writeFileSync(join(cwd, name, file), source);
  return join(name, file);
}

test("a path stays on its line, and is whole in JSON", async () => {
  const args = ["reset", "--home", RAW];
  expect((await plain(args)).stdout).toBe(`${SHOWN} is no node home: nothing to wipe.\n`);
  expect(JSON.parse((await plain([...args, "--json"])).stdout).home).toContain(RAW);
});

test("so does a path in a command to paste", async () => {
  const { stdout } = await plain(["program", "new", RAW, "--name", "counter"]);
  expect(stdout).toContain(`\n\nNext:\n  cd '${SHOWN}'\n  nssa program test\n`);
});

test.each([
  ["command", ["program", RAW], ""],
  ["option", ["reset", `--${RAW}`], "--"],
])("an unknown %s is repeated on one line", async (what, args, dashes) => {
  const { stdout, stderr } = await plain([...args, "--json"]);
  expect(stderr.split("\n")[0]).toBe(`error[usage]: Unknown ${what} '${dashes}${SHOWN}'.`);
  expect(JSON.parse(stdout).error.message).toContain(RAW);
});

test("a refused label is escaped", async () => {
  const { code, stderr } = await plain(["wallet", "account", "new", "public", "--home", "w", "--label", RAW]);
  expect(code).toBe(1);
  expect(stderr).toContain(SHOWN);
});

test("what a program's source throws is escaped, in the stack too", async () => {
  const file = project("thrower", "program.ts", `throw new Error(${JSON.stringify(RAW)});`);
  const { stdout, stderr } = await plain(["program", "build", file, "--json"], { NSSA_DEBUG: "1" });
  expect(stderr.split(SHOWN_IN_LINES).length).toBeGreaterThan(2);
  expect(stderr).toContain("\n    at ");
  expect(JSON.parse(stdout).error.message).toContain(RAW);
});

test("a test's output is escaped, keeps only its colours, and keeps its order", async () => {
  const file = project(
    "tested",
    "a.test.ts",
    `import { test } from "vitest";
    test("prints", () => {
      console.log(${JSON.stringify(RAW)});
      throw new Error("no");
    });`,
  );
  const args = [
    "-c",
    '"$@" 2>&1',
    "sh",
    process.execPath,
    packagePath("bin", "nssa"),
    "program",
    "test",
    file,
  ];
  const { code, stdout } = await run("sh", args, { cwd, env: { FORCE_COLOR: "1", NO_COLOR: undefined } });
  expect(code).toBe(1);
  expect(stdout).toContain("\x1b[31m");
  const plain = stdout.replaceAll(new RegExp(`${"\x1b"}\\[\\d+m`, "g"), "");
  expect(plain).toContain(SHOWN_IN_LINES);
  expect(plain).not.toContain("\x1b");
  expect(plain).not.toMatch(/\\u001b\[\d+m/);
  expect(plain).toMatch(/Error: no.*Test Files +1 failed/s);
});
