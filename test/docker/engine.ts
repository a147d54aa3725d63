import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";
import { type Child, findProgram, spawnTied } from "../../src/system/child.js";
import { cachePath, packagePath } from "../../src/system/paths.js";
import { cometbftPath } from "../support/cometbft.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";
import { must, newNamespace } from "./namespace.js";

const BASE_IMAGE = "nssa-test-base";
const BASE_PROGRAMS = ["sh", "env", "chmod", "chown", "cp", "mkdir", "mv"];
const COMPOSE_VERSION = "v5.6.0";

const engines: { daemon: Child; env: Record<string, string> }[] = [];
afterAll(async () => {
  for (const { daemon, env } of engines.splice(0)) {
    const containers = (await must(["docker", "ps", "--all", "--quiet"], { env }).catch(() => "")).split(
      "\n",
    );
    if (containers[0]) await must(["docker", "rm", "--force", ...containers], { env });
    await daemon.stop();
  }
});

/** An engine of the test's own: its socket and data in a temporary folder, its networks in a namespace. */
export async function startEngine() {
  const dockerd = findProgram("dockerd") ?? findProgram("/usr/sbin/dockerd");
  if (!dockerd) throw new Error("`make test-docker` needs Debian's docker.io, docker-compose and iptables.");
  const { enter } = await newNamespace();
  const folder = tempDir();
  const at = (name: string) => join(folder, name);
  const env = { DOCKER_HOST: `unix://${at("docker.sock")}`, DOCKER_CONFIG: at("client"), DOCKER_CONTEXT: "" };
  writeFileSync(at("daemon.json"), "{}");
  const daemon = spawnTied(enter[0]!, [
    ...enter.slice(1),
    dockerd,
    `--host=${env.DOCKER_HOST}`,
    `--config-file=${at("daemon.json")}`,
    `--data-root=${at("data")}`,
    `--exec-root=${at("exec")}`,
    `--pidfile=${at("docker.pid")}`,
    "--containerd-namespace=nssa-test",
    // A name that is no container's is looked up nowhere else.
    "--dns=127.0.0.1",
  ]);
  engines.push({ daemon, env });
  await waitFor(
    "the engine",
    async () => daemon.process.exitCode !== null || must(["docker", "version"], { env }),
  );
  if (daemon.process.exitCode !== null) throw new Error(`dockerd exited:\n${daemon.lastLines.join("\n")}`);

  await importBaseImage(env);
  return {
    enter,
    env: { ...env, NSSA_DOCKER_NODE_IMAGE: BASE_IMAGE, NSSA_DOCKER_GO_IMAGE: BASE_IMAGE },
    docker: (...args: string[]) => must(["docker", ...args], { env }),
  };
}

/** This machine's Node and a shell, since the engine can pull nothing. */
async function importBaseImage(env: Record<string, string>) {
  const root = tempDir();
  const copy = (from: string, to = from) => {
    mkdirSync(join(root, dirname(to)), { recursive: true });
    cpSync(realpathSync(from), join(root, to));
  };
  const programs = {
    node: process.execPath,
    ...Object.fromEntries(BASE_PROGRAMS.map((n) => [n, findProgram(n)!])),
  };
  for (const [name, path] of Object.entries(programs)) {
    copy(path, `/usr/bin/${name}`);
    for (const [library] of (await must(["ldd", path])).matchAll(/\/\S+/g)) copy(library);
  }
  symlinkSync("usr/bin", join(root, "bin"));
  mkdirSync(join(root, "tmp"));
  await must(["chmod", "1777", join(root, "tmp")]);
  await must(["chmod", "755", root]);
  const load = `tar -C "$0" -c . | docker import --change "ENV PATH=/usr/local/bin:/usr/bin" - ${BASE_IMAGE}`;
  await must(["sh", "-c", load, root], { env });
}

/** The packed package, installed in an empty folder. With CometBFT, that is also all that an offline build needs. */
export async function installPackage() {
  const folder = tempDir();
  await must(["npm", "pack", "--ignore-scripts", "--pack-destination", folder], { cwd: packagePath() });
  const [archive] = readdirSync(folder);
  writeFileSync(join(folder, "package.json"), "{}");
  await must(["npm", "install", "--ignore-scripts", "--no-audit", "--prefer-offline", `./${archive}`], {
    cwd: folder,
  });
  // The checkout has compiled it already.
  const addon = "node_modules/bcrypto/build/Release/bcrypto.node";
  cpSync(packagePath(addon), join(folder, addon));
  cpSync(await cometbftPath(), join(folder, "cometbft"));
  return folder;
}

/** A client configuration in which `docker compose` works. The plugin is built once, with Go. */
export async function configWithComposePlugin() {
  const plugin = cachePath("test-tools", `docker-compose-${COMPOSE_VERSION}`);
  if (!existsSync(plugin)) {
    const cwd = tempDir();
    await must(["go", "mod", "init", "scratch"], { cwd });
    await must(["go", "get", "-tool", `github.com/docker/compose/v5/cmd@${COMPOSE_VERSION}`], { cwd });
    await must(["go", "build", "-o", plugin, "github.com/docker/compose/v5/cmd"], { cwd });
  }
  const config = tempDir();
  mkdirSync(join(config, "cli-plugins"));
  symlinkSync(plugin, join(config, "cli-plugins", "docker-compose"));
  return config;
}
