import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { runTied } from "../../system/child.js";
import { download } from "../../system/download.js";
import type { Progress } from "../../system/progress.js";

const OFFICIAL_RELEASES = "https://github.com/cometbft/cometbft/releases/download";
const ARCHIVE_BYTES_MAX = 200 * 1024 * 1024;
const CHECKSUMS_BYTES_MAX = 64 * 1024;

export function releaseArchiveName(version: string): string {
  const architecture = process.arch === "x64" ? "amd64" : process.arch;
  return `cometbft_${version}_${process.platform}_${architecture}.tar.gz`;
}

/** Puts `cometbft` from the release archive into `folder`, if the archive has its published checksum. */
export async function downloadRelease(version: string, folder: string, progress: Progress): Promise<void> {
  const releases = (process.env.NSSA_COMETBFT_MIRROR || OFFICIAL_RELEASES).replace(/\/+$/, "");
  const name = releaseArchiveName(version);
  const step = `Downloading CometBFT ${version}`;
  progress(step);

  const checksums = await download(`${releases}/v${version}/SHA256SUMS-${version}.txt`, {
    maxBytes: CHECKSUMS_BYTES_MAX,
  });
  const published = checksums
    .toString("utf8")
    .split("\n")
    .map((line) => line.trim().split(/\s+\*?/))
    .find(([, file]) => file === name)?.[0];
  if (!published) throw new Error(`the release has no ${name}`);

  const archive = await download(`${releases}/v${version}/${name}`, {
    maxBytes: ARCHIVE_BYTES_MAX,
    onFraction: (fraction) => progress(step, fraction),
  });
  const actual = createHash("sha256").update(archive).digest("hex");
  if (actual !== published.toLowerCase()) {
    throw new Error(`${name} has the checksum ${actual}, but the published one is ${published}`);
  }

  writeFileSync(join(folder, name), archive);
  const unpacked = await runTied("tar", ["-xzf", name, "cometbft"], { cwd: folder });
  if (!unpacked.ok) throw new Error(`tar could not unpack ${name}: ${unpacked.output}`);
}
