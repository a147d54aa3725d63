// The configuration that `nssa program test` runs vitest with.
import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, sep } from "node:path";
import type { Reporter, TestModule } from "vitest/node";
import { OWN_EXPORTS, resolveOwnExport } from "../compiler/typescript/load.js";
import { compiledPath } from "../system/paths.js";
import { programChecks } from "../testing/vite-plugin.js";
import { RESULTS_FILE, type TestResult } from "./run-tests.js";

const ownExports = {
  name: "nssa-own-exports",
  enforce: "pre",
  resolveId: (specifier: string): string | undefined =>
    OWN_EXPORTS.test(specifier) ? resolveOwnExport(specifier) : undefined,
};

function resultsOf(module: TestModule): TestResult[] {
  const file = module.relativeModuleId;
  const failures = module
    .errors()
    .map(({ message }): TestResult => ({ file, name: "", status: "failed", error: message }));
  const tests = [...module.children.allTests()].map((test): TestResult => {
    const { state, errors } = test.result();
    return {
      file,
      name: test.fullName,
      status: state === "pending" ? "skipped" : state,
      error: errors?.[0]?.message ?? null,
    };
  });
  return [...failures, ...tests];
}

const saveResults: Reporter = {
  onTestRunEnd: (modules) =>
    writeFileSync(join(tmpdir(), RESULTS_FILE), JSON.stringify(modules.flatMap(resultsOf))),
};

const compiled = compiledPath(sep)
  .replaceAll(sep, "/")
  .replace(/[^\w/]/g, "\\$&");

export default {
  plugins: [ownExports, programChecks()],
  cacheDir: join(tmpdir(), "vite"),
  test: {
    reporters: ["verbose", saveResults],
    // Node loads the package itself, also when it is a checkout and so outside any node_modules.
    server: { deps: { external: [new RegExp(compiled)] } },
    // The first private call on a machine compiles the circuits.
    testTimeout: 600_000,
    hookTimeout: 600_000,
  },
};
