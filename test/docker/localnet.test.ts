import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { projectOf } from "../../src/localnet/docker/runtime.js";
import { packagePath } from "../../src/system/paths.js";
import { localKeySet } from "../../src/zk/keys/index.js";
import { cometbftPath } from "../support/cometbft.js";
import { checkoutEnv, checkoutLike, runDocsPage } from "../support/docs.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";
import { configWithComposePlugin, installPackage, startEngine } from "./engine.js";
import { must } from "./namespace.js";

// The namespace is the test's own, so the default ports are free there.
const BASE_PORT = 26000;
const url = (node: number) => `http://127.0.0.1:${BASE_PORT + 100 * node + 57}`;

let engine: Awaited<ReturnType<typeof startEngine>>;
let installed: string;
let env: Record<string, string>;

beforeAll(async () => {
  [engine, installed] = await Promise.all([startEngine(), installPackage()]);
  env = { ...engine.env, NSSA_DOCKER_PREBUILT: installed, COMETBFT: await cometbftPath(), RUNTIME: "" };
});

/** Commands as a user of the engine's machine runs them. */
function userIn(cwd: string, extra: Record<string, string> = {}) {
  const shell = (...command: string[]) =>
    must([...engine.enter, ...command], { cwd, env: { ...checkoutEnv(BASE_PORT), ...env, ...extra } });
  const nssa = async (...args: string[]) => JSON.parse(await shell("nssa", ...args, "--json"));
  return {
    shell,
    nssa,
    payBob: (node: number) =>
      nssa("wallet", "auth-transfer", "send", "--from=alice", "--to=bob", "--amount=7", `--url=${url(node)}`),
    bobAt: async (node: number) =>
      BigInt((await nssa("wallet", "account", "get", "--account-id=bob", `--url=${url(node)}`)).balance),
  };
}

describe("four validators in containers, under docker-compose", () => {
  let user: ReturnType<typeof userIn>;
  let project: string;
  const containers = (...filters: string[]) =>
    engine.docker(
      "ps",
      "-aq",
      ...[`project=${project}`, ...filters].map((f) => `-f=label=com.docker.compose.${f}`),
    );

  beforeAll(async () => {
    const cwd = checkoutLike();
    [user, project] = [userIn(cwd), projectOf(join(cwd, "localnet"))];
  });

  test("Docker is chosen unasked, and a transfer goes in at one node and is read at another", async () => {
    expect(await user.shell("make", "localnet", "VALIDATORS=4")).toContain("4 validators, in Docker");
    const before = await user.bobAt(3);
    expect((await user.payBob(0)).status).toBe("committed");
    await waitFor("the transfer at node 3", async () => (await user.bobAt(3)) === before + 7n);
    const { nodes, explorer_url } = await user.nssa("localnet", "status");
    expect(nodes.map(({ app_hash }) => app_hash)).toEqual(Array(4).fill(expect.stringMatching(/^\w{64}$/)));
    expect(new Set(nodes.map(({ app_hash }) => app_hash)).size).toBe(1);
    expect(await user.shell("curl", "-sf", nodes[2].metrics_url)).toContain("nssa_block_height");
    expect(await user.shell("curl", "-sf", "--retry-all-errors", "--retry", "5", explorer_url)).toContain(
      "<html",
    );
  });

  test("a container is healthy, and does not publish its ABCI port", async () => {
    const node = await containers("service=node1");
    const health = () => engine.docker("inspect", "--format={{.State.Health.Status}}", node);
    await waitFor("the health check", async () => (await health()) === "healthy");
    const published = (await engine.docker("port", node)).split("\n").map((line) => line.split(" -> ")[1]);
    expect(published.sort()).toEqual(["127.0.0.1:26156", "127.0.0.1:26157", "127.0.0.1:26160"]);
  });

  test("a container checks signatures with the native library", async () => {
    const log = await user.shell("nssa", "localnet", "logs", "--node=1", "--lines=5000");
    expect(log).toMatch(/"signatures":"native".*the app is listening/);
  });

  test("each service of the checkout's Compose file has the log limit that a container has", async () => {
    const node = await containers("service=node1");
    const limit = JSON.parse(await engine.docker("inspect", "--format={{json .HostConfig.LogConfig}}", node));
    expect(limit.Config).toHaveProperty("max-size");
    const config = await must(
      ["docker", "compose", "--file", packagePath("docker-compose.yml"), "config", "--format=json"],
      { env: { ...env, DOCKER_CONFIG: await configWithComposePlugin() } },
    );
    expect(Object.values(JSON.parse(config).services).map(({ logging }) => logging)).toEqual(
      Array(6).fill({ driver: limit.Type, options: limit.Config }),
    );
  });

  test("a container that is cut off catches up when it returns", async () => {
    const node = await containers("service=node3");
    const before = await user.bobAt(0);
    await engine.docker("network", "disconnect", `${project}_default`, node);
    for (const at of [0, 1]) expect((await user.payBob(at)).status).toBe("committed");
    await engine.docker("network", "connect", "--alias", "node3", `${project}_default`, node);
    await waitFor("node3 to catch up", async () => (await user.bobAt(3)) === before + 14n, 300_000);
  });

  test("one node stops and starts, and a fifth joins by state sync", async () => {
    await user.shell("make", "localnet-stop", "NODE=2");
    expect((await user.nssa("localnet", "status", "--node=2")).nodes[0].state).toBe("stopped");
    await user.shell("make", "localnet", "NODE=2");
    expect(await user.nssa("localnet", "add-node", "--state-sync")).toMatchObject({
      node: 4,
      state: "running",
    });
    expect(await user.bobAt(4)).toBe(await user.bobAt(0));
    expect(await user.shell("nssa", "localnet", "logs", "--node=4", "--lines=5000")).toContain(
      "restored a snapshot",
    );
  });

  test("data survives down and up, and a change of runtime", async () => {
    const balance = await user.bobAt(0);
    await user.shell("make", "localnet-stop");
    expect(await containers()).toBe("");
    expect(await user.nssa("localnet", "start")).toMatchObject({ outcome: "resumed", runtime: "docker" });
    expect(await user.bobAt(1)).toBe(balance);

    await user.shell("make", "localnet-stop");
    expect(await user.nssa("localnet", "start", "--runtime=process")).toMatchObject({ runtime: "process" });
    expect(await user.bobAt(1)).toBe(balance);
    await user.shell("make", "localnet-reset");
  });
});

test("`localnet upgrade` moves a node that does not answer to a new container, and votes", async () => {
  const cwd = checkoutLike();
  const user = userIn(cwd);
  writeFileSync(join(cwd, "first.toml"), 'preset = "localnet"\nprotocol_version = 1\n');
  expect(
    await user.nssa("localnet", "start", "--validators=1", "--config=first.toml", "--no-explorer"),
  ).toMatchObject({ runtime: "docker" });
  const node = await engine.docker(
    "ps",
    "-q",
    `-f=label=com.docker.compose.project=${projectOf(join(cwd, "localnet"))}`,
  );
  await engine.docker("network", "disconnect", `${projectOf(join(cwd, "localnet"))}_default`, node);
  expect(await user.nssa("localnet", "upgrade")).toEqual({
    previous_version: 1,
    protocol_version: 2,
    restarted: [0],
  });
  await user.nssa("localnet", "reset");
});

test("the installed package runs a localnet in containers", async () => {
  const user = userIn(installed, { PATH: `${join(installed, "node_modules", ".bin")}:${process.env.PATH}` });
  expect(await user.nssa("localnet", "start", "--validators=1", "--runtime=docker")).toMatchObject({
    runtime: "docker",
    nodes: [{ state: "running" }],
  });
  expect((await user.payBob(0)).status).toBe("committed");
  await user.nssa("localnet", "reset");
  expect(await engine.docker("ps", "-aq")).toBe("");
});

test("no image is built from dependencies that lack the native signature library", async () => {
  const prebuilt = tempDir();
  mkdirSync(join(prebuilt, "node_modules"));
  cpSync(join(installed, "cometbft"), join(prebuilt, "cometbft"));
  const user = userIn(checkoutLike(), { NSSA_DOCKER_PREBUILT: prebuilt });
  await expect(user.shell("nssa", "localnet", "start", "--validators=1", "--runtime=docker")).rejects.toThrow(
    "The native signature library does not load: Cannot find module 'bcrypto",
  );
});

describe("docs/users/docker.md, under the compose plugin", () => {
  const runSection = async (name: string, cwd: string, extra: Record<string, string> = {}) =>
    runDocsPage("docs/users/docker.md", {
      cwd,
      basePort: BASE_PORT,
      under: engine.enter,
      env: { ...env, DOCKER_CONFIG: await configWithComposePlugin(), ...extra },
      only: (_, section) => section === name,
    });

  test("the localnet in containers", async () => {
    const { stdout } = await runSection("The localnet in containers", tempDir());
    expect(stdout).toContain("Stopped node0, node1, node2, node3.");
  });

  test("with Docker alone, as a user who is not root", async () => {
    const image = (await engine.docker("image", "ls", "nssa-chain", "--format=nssa-chain:{{.Tag}}")).split(
      "\n",
    )[0]!;
    expect(await engine.docker("run", "--rm", "--entrypoint=node", image, "-p", "process.getuid()")).toBe(
      "1000",
    );

    // This machine's keys go into the cache volume, since making them again would take minutes.
    const { directory } = await localKeySet();
    const cached = `/data/.cache/nssa-chain/${directory.slice(directory.lastIndexOf("keys/v1"))}`;
    const copy = `mkdir -p ${cached} && cp -R /keys/. ${cached} && chown -R 1000:1000 /data`;
    const mounts = [`--volume=${directory}:/keys:ro`, "--volume=alone_cache:/data"];
    await engine.docker("run", "--rm", "--user=0", "--entrypoint=sh", ...mounts, image, "-c", copy);

    const { stdout } = await runSection("With Docker alone", tempDir(), {
      NSSA_DOCKER_IMAGE: image,
      COMPOSE_FILE: packagePath("docker-compose.yml"),
      COMPOSE_PROJECT_NAME: "alone",
    });
    expect(stdout).toMatch(/committed/i);
  });
});
