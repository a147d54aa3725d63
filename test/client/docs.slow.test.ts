import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";
import { startTestDevnode } from "../support/devnode.js";
import { tempDir } from "../support/temp.js";

test("the examples of docs/users/client.md compile against the package, and print what their comments say", async () => {
  const page = readFileSync(packagePath("docs/users/client.md"), "utf8");
  const source = [...page.matchAll(/^```ts\n([\s\S]*?)^```$/gm)].map((match) => match[1]).join("\n");
  const cwd = tempDir();
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(packagePath(), join(cwd, "node_modules", "nssa-chain"));
  symlinkSync(packagePath("node_modules", "@types"), join(cwd, "node_modules", "@types"));
  writeFileSync(join(cwd, "example.mts"), source);
  const flags = "--strict --skipLibCheck --module nodenext --target es2023 --types node".split(" ");
  expect(
    await run(packagePath("node_modules", ".bin", "tsc"), [...flags, "example.mts"], { cwd }),
  ).toMatchObject({ code: 0, stdout: "" });

  const node = await startTestDevnode({ private: true });
  const env = { NSSA_URL: node.url, NSSA_WALLET_HOME_DIR: node.walletHome, FORCE_COLOR: "0" };
  const { code, stdout, stderr } = await run(process.execPath, ["example.mjs"], { cwd, env });
  expect(code, stderr).toBe(0);
  expect(stdout.trimEnd().split("\n")).toEqual(
    [...source.matchAll(/console\.log.*; \/\/ (.*)/g)].map((match) => match[1]),
  );
});
