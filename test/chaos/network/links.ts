// The peers' connections, each through a loopback proxy that can be cut.
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { editCometbftConfig } from "../../../src/node/home/create.js";
import { openHome } from "../../../src/node/home/home.js";
import { LOOPBACK, portsOfNode } from "../../../src/node/ports.js";
import type { TestLocalnet } from "../../support/localnet.js";

/** Rewires a stopped localnet. */
export async function proxyPeers(net: TestLocalnet, nodes: number[]) {
  const homes = nodes.map((node) => openHome(net.home(node)));
  const portOf = (from: number, to: number) => net.basePort + 900 + 10 * from + to;
  const links = nodes.flatMap((from) =>
    nodes.filter((to) => to !== from).map((to) => ({ from, to, sockets: new Set<Socket>() })),
  );
  let side: number[] = [];
  const isCut = ({ from, to }: (typeof links)[number]) => side.includes(from) !== side.includes(to);

  const servers = links.map((link) =>
    createServer({ noDelay: true }, (near) => {
      if (isCut(link)) return void near.destroy();
      const far = connect({ host: LOOPBACK, port: portsOfNode(net.basePort, link.to).p2p, noDelay: true });
      for (const [socket, other] of [
        [near, far],
        [far, near],
      ] as const) {
        link.sockets.add(socket);
        socket.on("error", () => {}).on("close", () => link.sockets.delete(socket) && other.destroy());
        socket.pipe(other);
      }
    }).listen(portOf(link.from, link.to), LOOPBACK),
  );
  await Promise.all(servers.map((server) => once(server, "listening")));

  for (const node of nodes) {
    const peers = links
      .filter(({ from }) => from === node)
      .map(({ to }) => `${homes[to]!.node_id}@${LOOPBACK}:${portOf(node, to)}`);
    // With peer exchange, the nodes would learn a way round the proxies.
    editCometbftConfig(homes[node]!, { p2p: { persistent_peers: peers.join(","), pex: false } });
  }

  const drop = (chosen: typeof links) => {
    for (const { sockets } of chosen) for (const socket of sockets) socket.destroy();
  };
  return {
    /** Parts these nodes from the rest. */
    cutOff(group: number[]) {
      side = group;
      drop(links.filter(isCut));
    },
    heal() {
      side = [];
    },
    close() {
      for (const server of servers) server.close();
      drop(links);
    },
  };
}
