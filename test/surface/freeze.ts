// Freezes what has been added since the last release:
// `make cli && node scripts/run-typescript.js test/surface/freeze.ts <release>`.
import { compare } from "./compare.js";
import { readReleases, writeRelease } from "./releases.js";
import { todaysSurface } from "./today.js";

const release = process.argv.at(-1)!;
if (!/^\w[\w.-]*$/.test(release) || release.endsWith(".ts"))
  throw new Error("Name the release, as in 0.2.0.");
writeRelease(release, compare(readReleases(), await todaysSurface(), []).added);
