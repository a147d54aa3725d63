import { join } from "node:path";
import type { Overrides } from "../../node/home/settings.js";
import { explorerPort, LOOPBACK, nodeName, portsOfNode } from "../../node/ports.js";
import { writeFileAtomic } from "../../system/files.js";
import { type Localnet, peersOf } from "../localnet.js";
import { allServices, type Service } from "../runtime.js";

const MOUNT = "/localnet";
const EVERYWHERE = "0.0.0.0";

export const composeFile = (dir: string): string => join(dir, "docker-compose.yml");
export const serviceName = (service: Service): string =>
  service === "explorer" ? service : nodeName(service);

const rpcInside = (net: Localnet, node: number): string =>
  `http://${nodeName(node)}:${portsOfNode(net.base_port, node).rpc}`;

/** In a container, loopback reaches no other node: listen everywhere, and dial the others by name. */
export function containerOverrides(net: Localnet, node: number): Overrides {
  const others = [...net.node_ids.keys()]
    .filter((other) => other !== node)
    .map((other) => rpcInside(net, other));
  return {
    listen: EVERYWHERE,
    metricsListen: EVERYWHERE,
    externalAddress: nodeName(node),
    peers: peersOf(net, node, nodeName),
    // CometBFT wants two, even if they are the same.
    stateSyncServers: others.length === 1 ? [...others, ...others] : others,
  };
}

const published = (port: number): string => `${LOOPBACK}:${port}:${port}`;

function defineService(net: Localnet, service: Service): object {
  if (service === "explorer") {
    const port = explorerPort(net.base_port);
    return {
      command: ["explorer", "--url", rpcInside(net, 0), "--port", String(port), "--listen", EVERYWHERE],
      environment: { NSSA_HEALTH_URL: `http://${LOOPBACK}:${port}/` },
      ports: [published(port)],
    };
  }
  // The ABCI port stays inside.
  const { p2p, rpc, metrics } = portsOfNode(net.base_port, service);
  return {
    command: ["localnet", "container", "--dir", MOUNT, "--node", String(service)],
    environment: { NSSA_HEALTH_URL: `http://${LOOPBACK}:${rpc}/health` },
    ports: [p2p, rpc, metrics].map(published),
    volumes: [`.:${MOUNT}`],
  };
}

/** JSON, which is YAML too. `user` owns the localnet's files. */
export function writeComposeFile(net: Localnet, image: string, user: string): void {
  const shared = {
    image,
    user,
    init: true,
    stop_grace_period: "30s",
    logging: { driver: "json-file", options: { "max-size": "16m" } },
  };
  const services = allServices(net).map((one) => [
    serviceName(one),
    { ...shared, ...defineService(net, one) },
  ]);
  const text = JSON.stringify({ services: Object.fromEntries(services) }, null, 2);
  writeFileAtomic(composeFile(net.dir), `# nssa writes this file anew at each start.\n${text}\n`);
}
