import { writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";
import { tempDir } from "../support/temp.js";

/** Runs the script as this user id, with an apt-get that only says what it was asked. */
function need(userId: number, ...tools: string[]) {
  const bin = tempDir();
  writeFileSync(join(bin, "id"), `#!/bin/sh\necho ${userId}\n`, { mode: 0o755 });
  writeFileSync(join(bin, "apt-get"), '#!/bin/sh\necho "ran apt-get $*"\n', { mode: 0o755 });
  return run(packagePath("scripts", "need.sh"), tools, {
    env: { PATH: `${bin}${delimiter}${process.env.PATH}` },
  });
}

test("tools that exist are left alone", async () => {
  expect(await need(0, "sh:dash")).toEqual({ code: 0, stdout: "", stderr: "" });
});

test("root gets the missing tools installed", async () => {
  const { code, stderr } = await need(0, "sh:dash", "nonesuch:one,two");
  expect(code).toBe(0);
  expect(stderr).toMatch(/ran apt-get install .*recommends one two\n$/);
});

test("anyone else is told what to install", async () => {
  const { code, stderr } = await need(1000, "nonesuch:one,two");
  expect(code).toBe(1);
  expect(stderr).toContain("sudo apt-get install one two");
  expect(stderr).not.toContain("ran apt-get");
});
