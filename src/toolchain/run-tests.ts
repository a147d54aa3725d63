import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { NssaError } from "../protocol/errors.js";
import { quote } from "../protocol/text.js";
import { compiledPath } from "../system/paths.js";
import { areStreamsJoined, isTerminal, relay, type Stream } from "../system/terminal.js";

export interface TestResult {
  readonly file: string;
  /** Empty for a file that could not be loaded. */
  readonly name: string;
  readonly status: "passed" | "failed" | "skipped";
  readonly error: string | null;
}

export interface TestRun {
  /** False too when an error escaped every test. */
  readonly ok: boolean;
  readonly tests: readonly TestResult[];
}

/** Where, in the run's temporary folder, vitest leaves the results. */
export const RESULTS_FILE = "results.json";

export function vitestFolder(): string {
  return dirname(createRequire(import.meta.url).resolve("vitest/package.json"));
}

function spawnRelayed(args: readonly string[], env: NodeJS.ProcessEnv, output: Stream): ChildProcess {
  // What ends in one place goes through one pipe, since two would lose the order of failures and summary.
  const isJoined = (output === "stderr" || areStreamsJoined()) && process.platform !== "win32";
  const [command, ...before] = isJoined
    ? (["/bin/sh", "-c", 'exec "$@" 2>&1', "nssa-test", process.execPath] as const)
    : ([process.execPath] as const);
  // The child sees only pipes, so it is told whether to colour them.
  const inColour = !process.env.NO_COLOR && (isTerminal(output) || Boolean(process.env.FORCE_COLOR));
  const child = spawn(command, [...before, ...args], {
    env: { ...env, ...(inColour ? { FORCE_COLOR: "1" } : { NO_COLOR: "1", FORCE_COLOR: undefined }) },
    stdio: ["ignore", "pipe", "pipe"],
  });
  relay(child.stdout, output, { inColour });
  relay(child.stderr, "stderr", { inColour });
  return child;
}

/** Runs a project's tests with vitest, whose own report goes to `output`. `filter` is text in a test's name. */
export async function runTests(
  target: string,
  { filter, output }: { readonly filter?: string | undefined; readonly output: Stream },
): Promise<TestRun> {
  if (!existsSync(target)) throw new NssaError("no-tests", `There is no ${quote(target)}.`);
  const isFolder = statSync(target).isDirectory();
  const root = resolve(isFolder ? target : dirname(target));
  // Test chains that a test leaves open are deleted with it.
  const scratch = mkdtempSync(join(tmpdir(), "nssa-test-"));
  const reportFile = join(scratch, RESULTS_FILE);
  const args = [
    ...[join(vitestFolder(), "vitest.mjs"), "run", ...(isFolder ? [] : [resolve(target)]), `--root=${root}`],
    ...[`--config=${compiledPath("toolchain/vitest-config.js")}`, "--configLoader=native"],
    ...(filter === undefined
      ? []
      : [`--testNamePattern=(?:${filter.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&")})`]),
  ];
  const child = spawnRelayed(args, { ...process.env, TMPDIR: scratch, TEMP: scratch }, output);
  const forward = (signal: NodeJS.Signals): void => void child.kill(signal);
  process.on("SIGINT", forward).on("SIGTERM", forward);
  try {
    const [code] = await once(child, "close");
    if (!existsSync(reportFile))
      throw new NssaError("tests-stopped", "vitest stopped before it had run the tests.");
    const tests = JSON.parse(readFileSync(reportFile, "utf8")) as TestResult[];
    if (tests.some(({ status }) => status !== "skipped")) return { ok: code === 0, tests };
    throw filter === undefined || tests.length === 0
      ? new NssaError("no-tests", `${quote(target)} has no test to run.`, {
          hint: "A test file's name ends in .test.ts.",
        })
      : new NssaError("no-tests", `No test has ${quote(filter)} in its name.`);
  } finally {
    process.off("SIGINT", forward).off("SIGTERM", forward);
    rmSync(scratch, { recursive: true, force: true });
  }
}
