import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^nssa-chain$/, replacement: source("index.ts") },
      { find: /^nssa-chain\/(sdk|programs|testing)$/, replacement: source("$1/index.ts") },
    ],
  },
  test: {
    // fetch refuses file URLs, so a failed Go build fails the test instead of downloading a release.
    env: { RUNTIME: "process", NSSA_COMETBFT_MIRROR: "file:///tests-download-no-release" },
    // Timeouts only catch hangs: a first run also builds CometBFT and makes the proving keys.
    testTimeout: 600_000,
    hookTimeout: 900_000,
    maxWorkers: 2,
    projects: [
      {
        extends: true,
        test: {
          name: "test",
          include: ["test/**/*.test.ts", "examples/**/*.test.ts"],
          exclude: ["test/chaos/**", "test/docker/**", "test/package/**", "**/node_modules/**"],
        },
      },
      {
        extends: true,
        test: { name: "chaos", include: ["test/chaos/**/*.test.ts"], testTimeout: 3_600_000 },
      },
      { extends: true, test: { name: "package", include: ["test/package/**/*.test.ts"] } },
      { extends: true, test: { name: "docker", include: ["test/docker/**/*.test.ts"] } },
    ],
  },
});
