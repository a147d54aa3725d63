// Settings that keep a validator and its key away from strangers.

import { z } from "zod";
import { readTomlFile } from "../../system/editable.js";
import { cometbftConfigFile } from "../cometbft/config.js";
import { formatAddress, parseAddress } from "../ports.js";
import { addPeers, editCometbftConfig } from "./create.js";
import type { Home } from "./home.js";

export interface RoleOptions {
  /** The only peers of a validator. */
  readonly sentries: readonly string[];
  /** The validators that this node stands in front of. */
  readonly shielded: readonly string[];
  /** Where CometBFT listens for the signer that holds its consensus key. */
  readonly remoteSigner?: string | undefined;
}

const idList = z.string().default("");
const listsSchema = z.object({
  p2p: z.object({ private_peer_ids: idList, unconditional_peer_ids: idList }).prefault({}),
});

export function applyRoles(home: Home, { sentries, shielded, remoteSigner }: RoleOptions): void {
  const { p2p } = readTomlFile(cometbftConfigFile(home.path), listsSchema);
  const withIds = (list: string, peers: readonly string[]): string =>
    [...new Set([...list.split(","), ...peers.map((peer) => peer.split("@")[0])])].filter(Boolean).join(",");
  if (sentries.length > 0)
    editCometbftConfig(home, {
      p2p: {
        persistent_peers: sentries.join(","),
        unconditional_peer_ids: withIds("", sentries),
        pex: false,
        // Only the peers named above get past this.
        max_num_inbound_peers: 0,
      },
    });
  if (shielded.length > 0) {
    addPeers(home, shielded);
    editCometbftConfig(home, {
      p2p: {
        private_peer_ids: withIds(p2p.private_peer_ids, shielded),
        unconditional_peer_ids: withIds(p2p.unconditional_peer_ids, shielded),
      },
    });
  }
  if (remoteSigner !== undefined) editCometbftConfig(home, { priv_validator_laddr: remoteSigner });
}

/** As CometBFT takes it. An empty text goes back to the key file. */
export function parseSignerAddress(text: string): string {
  return text === "" || /^unix:\/\/./.test(text) ? text : `tcp://${formatAddress(parseAddress(text))}`;
}
