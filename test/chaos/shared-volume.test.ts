import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../src/system/paths.js";
import { run } from "../support/cli.js";
import { tempDir } from "../support/temp.js";

const AS_PROCESS_ONE = ["--map-root-user", "--pid", "--fork", "--kill-child", process.execPath];

test("a second container on one volume is told that the data is in use, though both have one process id", async () => {
  const opener = `const { openStore } = await import(process.argv[1]);
    openStore(process.argv[2]);
    console.log("open");
    process.stdin.resume();`;
  const store = packagePath("dist", "store", "index.js");
  const args = [...AS_PROCESS_ONE, "--input-type=module", "--eval", opener, store, tempDir()];
  const first = spawn("unshare", args, { stdio: ["pipe", "pipe", "inherit"] });
  onTestFinished(() => void first.kill("SIGKILL"));
  const [said] = await Promise.race([once(first.stdout, "data"), once(first, "close")]);
  expect(String(said)).toBe("open\n");

  const { code, stderr } = await run("unshare", args);
  expect(stderr).toContain("is in use by a process in another container.");
  expect(code).toBe(1);
});
