import { execFileSync } from "node:child_process";

/** Tests run the build, so it must not be stale when Vitest is started by hand. */
export default function setup() {
  execFileSync("make", ["--silent", "cli"], { cwd: new URL("../..", import.meta.url), stdio: "inherit" });
}
