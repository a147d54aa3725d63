import { dirname, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { defineConfig, type Plugin } from "vitest/config";
import { builtFile, entryModule } from "./scripts/built-source.js";
import { LongestFirst } from "./test/support/longest-first.js";

const ROOT = dirname(fileURLToPath(import.meta.url));

/** Tests import src/, and get its build: that is what ships, and Node runs it quicker than Vite's copy. */
const useBuiltSource: Plugin = {
  name: "use-built-source",
  enforce: "pre",
  resolveId(specifier, importer) {
    const entry = entryModule(specifier);
    if (entry) return resolve(ROOT, "dist", entry);
    return importer && specifier.startsWith(".") ? builtFile(ROOT, dirname(importer), specifier) : undefined;
  },
};

const TESTS = ["test/**/*.test.ts", "examples/**/*.test.ts"];
const OWN_TARGETS = ["test/chaos/**", "test/docker/**", "test/package/**", "**/node_modules/**"];

export default defineConfig({
  plugins: [useBuiltSource],
  test: {
    server: { deps: { external: [new RegExp(resolve(ROOT, "dist").replace(/[^\w/]/g, "\\$&"))] } },
    // fetch refuses file URLs, so a failed Go build fails the test instead of downloading a release.
    env: { RUNTIME: "process", NSSA_COMETBFT_MIRROR: "file:///tests-download-no-release" },
    // Timeouts only catch hangs: a first run also builds CometBFT and makes the proving keys.
    testTimeout: 600_000,
    hookTimeout: 900_000,
    maxWorkers: 3,
    isolate: false,
    // The circuits' checks make bigints by the million.
    execArgv: ["--max-semi-space-size=64"],
    globalSetup: ["test/support/build.ts"],
    setupFiles: ["test/support/each-file.ts"],
    sequence: { sequencer: LongestFirst },
    projects: [
      {
        extends: true,
        test: { name: "quick", include: TESTS, exclude: ["**/*.slow.test.ts", ...OWN_TARGETS] },
      },
      { extends: true, test: { name: "all", include: TESTS, exclude: OWN_TARGETS } },
      {
        extends: true,
        test: { name: "chaos", include: ["test/chaos/**/*.test.ts"], testTimeout: 3_600_000 },
      },
      { extends: true, test: { name: "package", include: ["test/package/**/*.test.ts"] } },
      { extends: true, test: { name: "docker", include: ["test/docker/**/*.test.ts"] } },
    ],
  },
});
