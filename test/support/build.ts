import { execFileSync } from "node:child_process";

/** Tests run the build, so it must not be stale when Vitest is started by hand. */
export default function setup() {
  // The flags of a make that started Vitest are not meant for this one.
  const env = { ...process.env, MAKEFLAGS: "" };
  execFileSync("make", ["--silent", "cli"], {
    cwd: new URL("../..", import.meta.url),
    env,
    stdio: "inherit",
  });
}
