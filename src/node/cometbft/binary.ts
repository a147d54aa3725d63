import { existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { messageOf, NssaError } from "../../protocol/errors.js";
import { quote } from "../../protocol/text.js";
import { findProgram, runTied } from "../../system/child.js";
import { withLock } from "../../system/lock.js";
import { cachePath } from "../../system/paths.js";
import { noProgress, type Progress } from "../../system/progress.js";
import { downloadRelease } from "./release.js";

export const COMETBFT_LINES = ["0.37", "0.38", "0.39", "0.40"] as const;
export type CometbftLine = (typeof COMETBFT_LINES)[number];
export const DEFAULT_LINE = "0.38";

/** The releases that we test with, and so fetch unasked. */
export const PINNED_VERSIONS: Partial<Record<CometbftLine, string>> = {
  "0.37": "0.37.18",
  "0.38": "0.38.27",
};

export interface Cometbft {
  readonly path: string;
  readonly line: CometbftLine;
}

export interface FindOptions {
  /** The line that a network runs. Lines compute block times differently, so its nodes cannot mix them. */
  readonly line?: CometbftLine | undefined;
  readonly progress?: Progress;
}

const VERSION_TIMEOUT_MS = 60_000;
/** What 0.38.27 says that it is. A build that says less is certain to have the earlier rule for block times. */
const REPORTED_PATCH_MIN = 26;

/** Builds misreport their patch number, so only the line is read. */
export function lineOfVersion(version: string): CometbftLine | undefined {
  const reported = /^v?(\d+\.\d+)\.\d+/m.exec(version)?.[1];
  return COMETBFT_LINES.find((line) => line === reported);
}

/** The binary that COMETBFT names, else the one on PATH, else the cache's, built or downloaded if need be. */
export async function findCometbft({ line, progress = noProgress }: FindOptions = {}): Promise<Cometbft> {
  const named = process.env.COMETBFT?.trim();
  if (named) {
    const path = findProgram(named);
    if (path) return inspectCometbft(path, line, progress);
    throw new NssaError("cometbft-missing", `COMETBFT is ${quote(named, 200)}, and no program is there.`, {
      hint: howToGet(line),
    });
  }
  const onPath = findProgram("cometbft");
  if (onPath) {
    try {
      return await inspectCometbft(onPath, line, progress);
    } catch (error) {
      progress(`${messageOf(error)} Using another.`);
    }
  }
  return cachedCometbft(line ?? DEFAULT_LINE, progress);
}

export async function inspectCometbft(
  path: string,
  wanted?: CometbftLine,
  progress: Progress = noProgress,
): Promise<Cometbft> {
  const { ok, output } = await runTied(path, ["version"], { timeoutMs: VERSION_TIMEOUT_MS });
  const line = ok ? lineOfVersion(output) : undefined;
  if (line && (wanted ?? line) === line) {
    const patch = Number(/^v?0\.38\.(\d+)/m.exec(output)?.[1] ?? REPORTED_PATCH_MIN);
    if (patch < REPORTED_PATCH_MIN) {
      progress(
        `Warning: ${path} is CometBFT 0.38.${patch}, which rejects the block times of 0.38.27 and later. Every node of a network must run one version.`,
      );
    }
    return { path, line };
  }
  const problem = line
    ? `is CometBFT ${line}, and this network runs ${wanted}`
    : `gives its version as ${quote(output)}, and nssa speaks CometBFT ${COMETBFT_LINES.join(", ")}`;
  throw new NssaError("cometbft-unsupported", `${path} ${problem}.`, { hint: howToGet(wanted) });
}

export async function cachedCometbft(line: CometbftLine, progress: Progress = noProgress): Promise<Cometbft> {
  const version = PINNED_VERSIONS[line];
  if (!version) {
    throw new NssaError("cometbft-missing", `This network runs CometBFT ${line}, which is not installed.`, {
      hint: howToGet(line),
    });
  }
  const path = cachePath("cometbft", "v1", `${version}-${process.platform}-${process.arch}`, "cometbft");
  if (existsSync(path)) return { path, line };
  const waiting = (): void => progress(`Waiting for another command that is getting CometBFT ${version}`);
  await withLock(path, waiting, async () => {
    if (!existsSync(path)) await install(line, version, path, progress);
  });
  return { path, line };
}

async function install(line: CometbftLine, version: string, path: string, progress: Progress): Promise<void> {
  const failures: string[] = [];
  for (const [name, obtain] of Object.entries({ "go install": goInstall, download: downloadRelease })) {
    const draft = mkdtempSync(join(dirname(path), "draft-"));
    try {
      await obtain(version, draft, progress);
      await inspectCometbft(join(draft, "cometbft"), line);
      renameSync(join(draft, "cometbft"), path);
      return;
    } catch (error) {
      failures.push(`  ${name}: ${messageOf(error)}`);
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }
  throw new NssaError("cometbft-missing", `Could not get CometBFT ${version}.\n${failures.join("\n")}`, {
    hint: howToGet(line),
  });
}

export async function goInstall(version: string, folder: string, progress: Progress): Promise<void> {
  const go = findProgram("go");
  if (!go) throw new Error("Go is not on PATH");
  progress(`Building CometBFT ${version} with Go (once on this machine, about a minute)`);
  // Without cgo it needs no C compiler, and the binary runs in any Linux container.
  const env = { ...process.env, GOBIN: folder, CGO_ENABLED: "0", GOOS: "", GOARCH: "" };
  const { ok, output } = await runTied(go, ["install", goPackage(version)], { cwd: folder, env });
  if (!ok) throw new Error(output.split("\n").slice(-3).join(" "));
}

const goPackage = (version: string): string => `github.com/cometbft/cometbft/cmd/cometbft@v${version}`;

function howToGet(line: CometbftLine = DEFAULT_LINE): string {
  const version = PINNED_VERSIONS[line] ?? line;
  return [
    `Get CometBFT ${version} from https://github.com/cometbft/cometbft/releases, or with Go 1.25 or later:`,
    `  go install ${goPackage(version)}`,
    "Then put it on PATH, or set COMETBFT to its path.",
  ].join("\n");
}
