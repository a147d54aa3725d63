import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test, vi } from "vitest";
import { findCometbft, inspectCometbft, PINNED_VERSIONS } from "../../src/node/cometbft/binary.js";
import { releaseArchiveName } from "../../src/node/cometbft/release.js";
import { findProgram } from "../../src/system/child.js";
import { packagePath } from "../../src/system/paths.js";
import { cometbftPath } from "../support/cometbft.js";
import { freePort } from "../support/ports.js";
import { tempDir } from "../support/temp.js";

const VERSION = "0.38.27";
const ARCHIVE = releaseArchiveName(VERSION);
const suiteMirror = process.env.NSSA_COMETBFT_MIRROR;
const tools = ["tar", "gzip", "cp"].map((name) => [name, findProgram(name)!] as const);

function script(folder: string, name: string, body: string) {
  writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  return join(folder, name);
}
const reporting = (version: string, folder = tempDir()) => script(folder, "cometbft", `echo ${version}`);

let real: { "0.37": string; "0.38": string };
let archive: Buffer;
let mirror: string;
let files: Record<string, string | Buffer>;
let requests: string[];
let bin: string;
let cache: string;

const server = createServer((request, response) => {
  requests.push(request.url!);
  const body = files[request.url!];
  response.writeHead(body ? 200 : 404).end(body);
});

beforeAll(async () => {
  real = { "0.37": await cometbftPath("0.37"), "0.38": await cometbftPath("0.38") };
  const folder = tempDir();
  reporting("0.38.26", folder);
  writeFileSync(join(folder, "LICENSE"), "licence");
  archive = execFileSync("tar", ["-cz", "LICENSE", "cometbft"], { cwd: folder });
  const port = await freePort();
  mirror = `http://127.0.0.1:${port}`;
  await new Promise<void>((resolve) => server.listen(port, "127.0.0.1", resolve));
});
afterAll(() => server.close().closeAllConnections());

beforeEach(() => {
  [bin, cache, requests] = [tempDir(), tempDir(), []];
  for (const [name, path] of tools) symlinkSync(path, join(bin, name));
  const checksum = createHash("sha256").update(archive).digest("hex");
  files = {
    [`/v${VERSION}/${ARCHIVE}`]: archive,
    [`/v${VERSION}/SHA256SUMS-${VERSION}.txt`]: `${"0".repeat(64)}  other.tar.gz\n${checksum}  ${ARCHIVE}\n`,
  };
  vi.stubEnv("PATH", bin);
  vi.stubEnv("COMETBFT", "");
  vi.stubEnv("NSSA_CACHE_DIR", cache);
  vi.stubEnv("NSSA_COMETBFT_MIRROR", mirror);
});
afterEach(() => vi.unstubAllEnvs());

test("real builds are known by their line, although they misreport their version", async () => {
  expect((await inspectCometbft(real["0.38"])).line).toBe("0.38");
  expect((await inspectCometbft(real["0.37"])).line).toBe("0.37");
});

test("COMETBFT wins over PATH, and PATH over the cache", async () => {
  const onPath = reporting("0.38.12", bin);
  expect(await findCometbft()).toEqual({ path: onPath, line: "0.38" });
  vi.stubEnv("COMETBFT", real["0.37"]);
  expect(await findCometbft()).toEqual({ path: real["0.37"], line: "0.37" });
  expect(requests).toEqual([]);
});

test.each(["0.34.35", "1.0.1", "nonsense"])(
  "a binary that says %s is refused, with how to get one",
  async (version) => {
    vi.stubEnv("COMETBFT", reporting(version));
    await expect(findCometbft()).rejects.toMatchObject({
      code: "cometbft-unsupported",
      message: expect.stringContaining(version),
      hint: expect.stringContaining(`go install github.com/cometbft/cometbft/cmd/cometbft@v${VERSION}`),
    });
  },
);

test("a network keeps to one line", async () => {
  vi.stubEnv("COMETBFT", real["0.37"]);
  await expect(findCometbft({ line: "0.38" })).rejects.toThrow(
    "is CometBFT 0.37, and this network runs 0.38",
  );
});

test("a release with the earlier rule for block times gets a warning, and the pinned builds none", async () => {
  const warningsFor = async (path: string) => {
    const steps: string[] = [];
    vi.stubEnv("COMETBFT", path);
    await findCometbft({ progress: (step) => steps.push(step) });
    return steps;
  };
  expect(await warningsFor(reporting("0.38.17"))).toEqual([expect.stringMatching(/0\.38\.17.*one version/)]);
  expect([await warningsFor(real["0.38"]), await warningsFor(real["0.37"])]).toEqual([[], []]);
});

test("a COMETBFT that names nothing is an error, not a reason to use another", async () => {
  reporting("0.38.26", bin);
  vi.stubEnv("COMETBFT", join(cache, "missing"));
  await expect(findCometbft()).rejects.toMatchObject({ code: "cometbft-missing" });
});

test("a binary of another line on PATH is passed over, with a word of why", async () => {
  reporting("1.0.1", bin);
  const steps: string[] = [];
  const { path } = await findCometbft({ progress: (step) => steps.push(step) });
  expect(path.startsWith(cache)).toBe(true);
  expect(steps[0]).toContain('"1.0.1"');
});

test("two commands at once run `go install` once, and download nothing", async () => {
  const calls = join(cache, "calls");
  script(bin, "go", `echo "$@" >>${calls}; cp ${reporting("0.38.26")} "$GOBIN"`);
  const [first, second] = await Promise.all([findCometbft(), findCometbft()]);
  expect(second).toEqual(first);
  expect(readFileSync(calls, "utf8")).toBe(`install github.com/cometbft/cometbft/cmd/cometbft@v${VERSION}\n`);
  expect(requests).toEqual([]);
});

test("when Go fails, the release archive is downloaded, once", async () => {
  script(bin, "go", "echo 'go.mod requires go >= 1.25' >&2; exit 1");
  const { path } = await findCometbft();
  expect(execFileSync(path).toString()).toBe("0.38.26\n");
  await findCometbft();
  expect(requests).toHaveLength(2);
});

test("an archive that differs from its published checksum is not installed", async () => {
  files[`/v${VERSION}/${ARCHIVE}`] = Buffer.concat([archive, Buffer.of(0)]);
  await expect(findCometbft()).rejects.toThrow(/has the checksum \w{64}, but the published one is/);
  expect(
    readdirSync(cache, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile()),
  ).toEqual([]);
});

test("when no way works, the message gives each one's reason and how to get a binary", async () => {
  files = {};
  mkdirSync(join(bin, "go"));
  await expect(findCometbft()).rejects.toMatchObject({
    message: expect.stringMatching(/Go is not on PATH\n.*HTTP status 404/),
    hint: expect.stringContaining("set COMETBFT"),
  });
});

test("other tests cannot download a release when Go fails", async () => {
  expect(suiteMirror).toMatch(/^file:/);
  vi.stubEnv("NSSA_COMETBFT_MIRROR", suiteMirror);
  await expect(findCometbft()).rejects.toThrow(`download: ${suiteMirror}/`);
});

test("the image builds the version that is pinned here", () => {
  expect(readFileSync(packagePath("Dockerfile"), "utf8")).toContain(`cometbft@v${PINNED_VERSIONS["0.38"]};`);
});
