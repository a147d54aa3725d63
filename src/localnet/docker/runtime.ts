import { existsSync } from "node:fs";
import { runTied } from "../../system/child.js";
import { tagOf } from "../../system/paths.js";
import type { Localnet } from "../localnet.js";
import { allServices, type Runtime, type Service } from "../runtime.js";
import { composeFile, serviceName, writeComposeFile } from "./compose.js";
import { assertSucceeded, type Engine, findEngine, probe } from "./engine.js";
import { imageName } from "./image.js";

export const projectOf = (dir: string): string => `nssa-${tagOf(dir)}`;

async function compose(engine: Engine, net: Localnet, args: readonly string[], what: string): Promise<void> {
  const [command, ...plugin] = engine.compose;
  const project = ["--project-name", projectOf(net.dir), "--file", composeFile(net.dir)];
  assertSucceeded(await runTied(command, [...plugin, ...project, ...args]), what);
}

async function running(net: Localnet): Promise<Service[]> {
  // The two Composes name containers differently, but label them alike. With no engine, none runs.
  const { output } = await probe("docker", [
    "ps",
    `--filter=label=com.docker.compose.project=${projectOf(net.dir)}`,
    '--format={{.Label "com.docker.compose.service"}}',
  ]);
  const names = output.split("\n");
  return allServices(net).filter((service) => names.includes(serviceName(service)));
}

/** Each node is a container that runs from the same home as a process would. */
export const dockerRuntime: Runtime = {
  name: "docker",
  running,

  async start(net, services) {
    const engine = await findEngine();
    const user = engine.rootless ? "0:0" : `${process.getuid?.() ?? 0}:${process.getgid?.() ?? 0}`;
    writeComposeFile(net, imageName(), user);
    await compose(engine, net, ["up", "--detach", ...services.map(serviceName)], "start the containers");
  },

  async stop(net, services) {
    const engine = await findEngine().catch(() => undefined);
    if (!engine || !existsSync(composeFile(net.dir))) return;
    const up = await running(net);
    const stopping = up.filter((service) => services.includes(service));
    const args =
      stopping.length === up.length ? ["down", "--remove-orphans"] : ["stop", ...stopping.map(serviceName)];
    if (stopping.length > 0 || up.length === 0) await compose(engine, net, args, "stop the containers");
  },
};
