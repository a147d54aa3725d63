// Whether strangers can reach a node, and which of its settings are unsafe if so.

import { BlockList, isIP } from "node:net";
import type { Endpoints, NodeSettings } from "./home/settings.js";
import { formatAddress } from "./ports.js";

const PRIVATE_RANGES = new BlockList();
for (const range of [
  "10.0.0.0/8",
  "100.64.0.0/10",
  "127.0.0.0/8",
  "169.254.0.0/16",
  "172.16.0.0/12",
  "192.168.0.0/16",
  "::1/128",
  "fc00::/7",
  "fe80::/10",
]) {
  const [network = "", bits] = range.split("/");
  PRIVATE_RANGES.addSubnet(network, Number(bits), familyOf(network));
}

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 6 ? "ipv6" : "ipv4";
}

/** By its form alone. A wildcard may be anything, and so counts as public. */
function isPublicHost(host: string): boolean {
  if (isIP(host)) return !PRIVATE_RANGES.check(host, familyOf(host));
  return host.includes(".") && !/\.(local|localhost|internal|lan|home\.arpa)$/i.test(host);
}

export const isPublic = ({ p2p, externalAddress }: Endpoints): boolean =>
  isPublicHost((externalAddress ?? p2p).host);

/** Nodes on one machine or one private network could not meet under the strict ones. */
export function peerRules(endpoints: Endpoints): { allow_duplicate_ip: boolean; addr_book_strict: boolean } {
  return { allow_duplicate_ip: !isPublic(endpoints), addr_book_strict: isPublic(endpoints) };
}

export function exposureWarnings(settings: NodeSettings): string[] {
  if (!isPublic(settings)) return [];
  const warnings: string[] = [];
  if (isPublicHost(settings.rpc.host))
    warnings.push(
      `The RPC on ${formatAddress(settings.rpc)} is open to anyone who reaches this machine. A validator should have --rpc-listen 127.0.0.1, and a public RPC node a proxy.`,
    );
  if (settings.isLaxWithPeers)
    warnings.push(
      "This node is public, so config/config.toml should have allow_duplicate_ip = false and addr_book_strict = true under [p2p].",
    );
  return warnings;
}
