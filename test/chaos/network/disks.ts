// Two ways for a node to run out of room.
import { execFileSync } from "node:child_process";
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { dataFolder, logFile } from "../../../src/node/home/home.js";
import { runningAs } from "../../../src/node/running.js";
import { spawnTied } from "../../../src/system/child.js";
import { packagePath } from "../../../src/system/paths.js";
import type { TestLocalnet } from "../../support/localnet.js";
import { waitFor } from "../../support/wait.js";

const DISK_MIB = 512;
const ON_SMALL_DISK = `set -e; data=$1; shift; mv "$data" "$data.first"; mkdir "$data"
mount -t tmpfs -o size=${DISK_MIB}m tmpfs "$data"; cp -R "$data.first/." "$data"; exec "$@"`;

/** Starts a stopped node with its data on a small tmpfs. That is in a namespace of its own, and goes with it. */
export async function startOnSmallDisk(net: TestLocalnet, node: number) {
  const home = net.home(node);
  const nssa = [process.execPath, packagePath("bin", "nssa")];
  const start = [...nssa, "start", "--home", home, "--log-file", logFile(home)];
  const child = spawnTied(
    "unshare",
    ["--map-root-user", "--mount", "sh", "-c", ON_SMALL_DISK, "small-disk", dataFolder(home), ...start],
    { env: { ...process.env, ...net.env } },
  );
  await waitFor(
    "the node's supervisor",
    () => child.process.exitCode !== null || runningAs(home, "supervisor"),
  );
  if (child.process.exitCode !== null)
    throw new Error(
      `Could not run a node on a tmpfs, which takes user namespaces:\n${child.lastLines.join("\n")}`,
    );

  const ballast = join(`/proc/${child.process.pid}/root`, dataFolder(home), "ballast");
  return {
    /** Call it again to take whatever the node has freed since. */
    fill() {
      const mebibyte = Buffer.alloc(2 ** 20);
      try {
        for (let written = 0; written <= DISK_MIB; written++) appendFileSync(ballast, mebibyte);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === "ENOSPC") return;
        throw error;
      }
      throw new Error("The small disk did not fill up.");
    },
    free: () => rmSync(ballast),
  };
}

/** From now on the process cannot write to any file past its first few pages. */
export function limitFileSize(pid: number) {
  execFileSync("prlimit", ["--pid", String(pid), "--fsize=16384"]);
}
