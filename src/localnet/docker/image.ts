import { createHash } from "node:crypto";
import { cpSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runTied } from "../../system/child.js";
import { packagePath } from "../../system/paths.js";
import type { Progress } from "../../system/progress.js";
import { assertSucceeded, probe } from "./engine.js";

/** What a checkout and an installed package both have; only a checkout has the lockfile. */
const CONTEXT = [
  "Dockerfile",
  "package.json",
  "package-lock.json",
  "bin",
  "circuits",
  "dist",
  "genesis",
  "proto",
];

/** The Dockerfile's build arguments, by the variables that set them. */
const BUILD_ARGUMENTS = { NSSA_DOCKER_NODE_IMAGE: "NODE_IMAGE", NSSA_DOCKER_GO_IMAGE: "GO_IMAGE" };

function buildArguments(): string[] {
  return Object.entries(BUILD_ARGUMENTS).flatMap(([variable, name]) =>
    process.env[variable] ? ["--build-arg", `${name}=${process.env[variable]}`] : [],
  );
}

const contextEntries = (): string[] => CONTEXT.filter((entry) => existsSync(packagePath(entry)));

/** Named after what goes into it, so that a changed build gets a new image and an unchanged one none. */
export function imageName(): string {
  const hash = createHash("sha256").update(
    JSON.stringify([buildArguments(), process.env.NSSA_DOCKER_PREBUILT]),
  );
  const add = (path: string): void => {
    if (statSync(packagePath(path)).isFile())
      hash.update(`${path}\0`).update(readFileSync(packagePath(path)));
    else for (const name of readdirSync(packagePath(path)).sort()) add(join(path, name));
  };
  contextEntries().forEach(add);
  return `nssa-chain:${hash.digest("hex").slice(0, 12)}`;
}

export async function ensureImage(progress: Progress): Promise<string> {
  const image = imageName();
  if ((await probe("docker", ["image", "inspect", "--format", "{{.Id}}", image])).ok) return image;

  const step = "Building the Docker image (a few minutes, the first time)";
  progress(step);
  const context = mkdtempSync(join(tmpdir(), "nssa-image-"));
  try {
    const copy = (from: string, to: string): void =>
      cpSync(from, join(context, to), { recursive: true, verbatimSymlinks: true });
    for (const entry of contextEntries()) copy(packagePath(entry), entry);
    const prebuilt = process.env.NSSA_DOCKER_PREBUILT;
    if (prebuilt) {
      copy(join(prebuilt, "cometbft"), "prebuilt-cometbft");
      const archive = join(context, "prebuilt-dependencies.tar");
      assertSucceeded(
        await runTied("tar", ["-cf", archive, "-C", prebuilt, "node_modules"]),
        "be given node_modules",
      );
    }
    const onLine = (line: string): void => {
      const [, done, all] = /^Step (\d+)\/(\d+)/.exec(line) ?? [];
      if (all) progress(step, Number(done) / Number(all));
    };
    const build = ["build", "--force-rm", "--tag", image, ...buildArguments(), context];
    assertSucceeded(await runTied("docker", build, { onLine }), "build the image");
  } finally {
    rmSync(context, { recursive: true, force: true });
  }
  return image;
}
