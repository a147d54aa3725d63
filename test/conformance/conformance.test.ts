import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { nssa } from "../support/cli.js";
import { runDocsPage } from "../support/docs.js";
import { tempDir } from "../support/temp.js";

function fileWith(contents: object) {
  const file = join(tempDir(), "scenarios.json");
  writeFileSync(file, JSON.stringify(contents));
  return file;
}

test("the built-ins give the original programs' results on every scenario", async () => {
  const { scenarios } = JSON.parse(readFileSync(packagePath("test/fixtures/programs.json"), "utf8"));
  const { stdout } = await runDocsPage("docs/internals/conformance.md");
  expect(stdout.trimEnd().split("\n").at(-1)).toBe(`${scenarios.length} passed, 0 failed`);
});

test("each way for a result to differ fails its scenario alone, and the command", async () => {
  const account = (balance: string, nonce: string) => ({
    owner: "authenticated_transfer",
    balance,
    nonce,
    data: null,
  });
  const step = {
    program: "authenticated_transfer",
    instruction: "Transfer",
    args: { amount: "2" },
    accounts: ["a", "b"],
    signers: ["a"],
    expect: "ok",
    after: { a: account("3", "1"), b: account("2", "0") },
  };
  const changes = [
    [{ expect: "rejected", after: {} }, "should be rejected, but succeeded"],
    [{ signers: [] }, "should succeed, but was rejected"],
    [{ accounts: [..."abcdefghi"] }, "should succeed, but was rejected"],
    [{ after: { a: step.after.a } }, "should leave b as"],
    [{ after: { ...step.after, a: account("3", "0") } }, "should leave a as"],
    [{ program: "bank" }, 'no built-in program "bank"'],
    [{ args: { amuont: "2" } }, 'no field "amuont"'],
  ] as const;
  const scenarios = [{}, ...changes.map(([change]) => change)].map((change, index) => ({
    name: `case ${index}`,
    funded: { a: "5", b: "0" },
    steps: [{ ...step, ...change }],
  }));
  const { code, stdout } = await nssa(["conformance", fileWith({ format: 1, scenarios })]);
  expect(code).toBe(1);
  expect(stdout.trimEnd().split("\n")).toEqual([
    "ok   case 0",
    ...changes.map(([, problem]) => expect.stringContaining(problem)),
    `1 passed, ${changes.length} failed`,
  ]);
});

test("a newer format, or a file with nothing to check, is refused", async () => {
  expect((await nssa(["conformance", fileWith({ format: 2, scenarios: [] })])).stderr).toContain(
    "needs a newer nssa-chain",
  );
  expect((await nssa(["conformance", fileWith({ format: 1, scenarios: [] })])).stderr).toContain(
    "has no scenario",
  );
});
