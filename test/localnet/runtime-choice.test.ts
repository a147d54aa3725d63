import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { prepareRuntime, requestedRuntime } from "../../src/localnet/choose.js";
import { writeComposeFile } from "../../src/localnet/docker/compose.js";
import { findEngine } from "../../src/localnet/docker/engine.js";
import { saveLocalnet } from "../../src/localnet/localnet.js";
import { cometbftPath } from "../support/cometbft.js";
import { tempDir } from "../support/temp.js";

let bin: string;
let said: string[];
const progress = (step: string) => void said.push(step);

const WORKING = { info: "echo engine=28.0.1 []", compose: "true", image: "false", build: "true" };

/** The only `docker` on PATH. It reaches no engine: each subcommand runs the given line of shell. */
function mockDocker(changes: Partial<typeof WORKING> = {}) {
  const cases = Object.entries({ ...WORKING, ...changes }).map(([name, line]) => `${name}) ${line};;`);
  writeFileSync(join(bin, "docker"), `#!/bin/sh\ncase "$1" in ${cases.join(" ")} esac\n`, { mode: 0o755 });
}

beforeEach(async () => {
  [bin, said] = [tempDir(), []];
  vi.stubEnv("COMETBFT", await cometbftPath());
  vi.stubEnv("PATH", bin);
});
afterEach(() => vi.unstubAllEnvs());

test("Docker is the default when an engine and Compose answer and the image builds", async () => {
  mockDocker();
  expect((await prepareRuntime(undefined, undefined, progress)).runtime).toBe("docker");
});

test.each([
  [{ info: "exit 1" }, "No Docker engine answers."],
  [{ info: "echo engine= []" }, "No Docker engine answers."],
  [{ compose: "exit 1" }, "Docker Compose is not installed."],
  [{ build: "echo pull access denied; exit 1" }, "pull access denied"],
])("with %j the default is processes, and asking for Docker fails", async (changes, reason) => {
  mockDocker(changes);
  expect((await prepareRuntime(undefined, undefined, progress)).runtime).toBe("process");
  expect(said.at(-1)).toContain(`${reason} Running the nodes as processes.`);
  await expect(prepareRuntime("docker", undefined, progress)).rejects.toThrow(reason);
});

test("the standalone docker-compose serves when the plugin is missing", async () => {
  mockDocker({ compose: "exit 1" });
  writeFileSync(join(bin, "docker-compose"), "#!/bin/sh\n", { mode: 0o755 });
  expect((await findEngine()).compose).toEqual(["docker-compose"]);
});

test("an image that exists is not built again", async () => {
  mockDocker({ image: "true", build: "exit 1" });
  expect((await prepareRuntime("docker", undefined, progress)).runtime).toBe("docker");
});

test("asking for processes leaves Docker alone", async () => {
  mockDocker({ info: `: >${bin}/asked` });
  expect((await prepareRuntime("process", undefined, progress)).runtime).toBe("process");
  expect(() => readFileSync(join(bin, "asked"))).toThrow("ENOENT");
});

test("the flag wins over RUNTIME, and a misspelt runtime is named", () => {
  vi.stubEnv("RUNTIME", " Docker ");
  expect([requestedRuntime(), requestedRuntime("process")]).toEqual(["docker", "process"]);
  vi.stubEnv("RUNTIME", "podman");
  expect(() => requestedRuntime()).toThrow('RUNTIME must be docker or process, not "podman"');
});

test("containers publish their ports on loopback, and never the ABCI's", () => {
  const node_ids = ["a".repeat(40), "b".repeat(40)];
  const description = {
    chain_id: "c",
    url: "",
    base_port: 26000,
    validators: 2,
    owns_folder: true,
    node_ids,
  };
  const net = saveLocalnet({ ...description, runtime: "docker", dir: tempDir() });
  writeComposeFile(net, "image", "1000:1000");
  const { services } = JSON.parse(
    readFileSync(join(net.dir, "docker-compose.yml"), "utf8").replace(/^#.*/, ""),
  );
  expect(services.node1.ports).toEqual([
    "127.0.0.1:26156:26156",
    "127.0.0.1:26157:26157",
    "127.0.0.1:26160:26160",
  ]);
  expect(services.explorer).not.toHaveProperty("volumes");
});
