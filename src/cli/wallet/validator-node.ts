// What the staking commands need to know of the node behind a consensus key.

import { z } from "zod";
import type { Client } from "../../client/client.js";
import { cometbftConfigFile } from "../../node/cometbft/config.js";
import { consensusKeyFile } from "../../node/cometbft/identity.js";
import { statusIfUp } from "../../node/cometbft/rpc.js";
import { isHome } from "../../node/home/home.js";
import { readNodeSettings } from "../../node/home/settings.js";
import { readConsensusKey, readKeyProof } from "../../node/key-proof.js";
import { httpUrl } from "../../node/ports.js";
import { blindSpot } from "../../node/resync.js";
import { consensusAddress, formatConsensusAddress } from "../../protocol/consensus-key.js";
import { NssaError } from "../../protocol/errors.js";
import { plural } from "../../protocol/text.js";
import { readTomlFile } from "../../system/editable.js";
import type { HeldKey } from "../../wallet/operations/staking.js";
import { notify } from "./session.js";

function fromHome<T>(read: () => T, hint: string): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof NssaError ? new NssaError(error.code, error.message, { hint }) : error;
  }
}

export function readHeldKey(home: string, proofFile: string | undefined): { held: HeldKey; key: Uint8Array } {
  if (proofFile !== undefined) {
    const held = readKeyProof(proofFile);
    return { held, key: held.consensusKey };
  }
  const { seed, key } = fromHome(
    () => readConsensusKey(consensusKeyFile(home)),
    "Pass --node-home the folder that `nssa init` or `nssa join` wrote. For a remote signer, see `nssa key-proof --help`.",
  );
  return { held: { consensusSeed: seed }, key };
}

export function readMoniker(home: string): string {
  return fromHome(
    () => readTomlFile(cometbftConfigFile(home), z.object({ moniker: z.string() })).moniker,
    "Give the validator a --name.",
  );
}

/** Warns if the node could not check all evidence. Says whether it is running and has caught up. */
export async function warnOfNode(
  home: string | undefined,
  key: Uint8Array,
  client: Client,
): Promise<boolean> {
  const settings = home !== undefined && isHome(home) ? readNodeSettings(home) : undefined;
  const address = formatConsensusAddress(consensusAddress(key));
  const answers = await Promise.all(
    [...(settings ? [httpUrl(settings.rpc)] : []), client.url].map(statusIfUp),
  );
  const status = answers.find((answer) => answer?.validator_info.address === address);
  if (settings?.usesStateSync ?? (status && status.sync_info.earliest_block_height > 1)) {
    const left = status ? blindSpot(status, (await client.head()).parameters) : { blocks: undefined, ms: 0 };
    const until =
      left?.blocks === undefined
        ? ""
        : ` That ends in ${plural(left.blocks, "block")} and ${plural(Math.ceil(left.ms / 60_000), "minute")}.`;
    if (left)
      notify(
        `Warning: this node began from a snapshot, and cannot check evidence about earlier blocks. Such evidence makes it sync again, and miss blocks meanwhile.${until} A node that has replayed the chain has no such risk.`,
      );
  }
  return status !== undefined && !status.sync_info.catching_up;
}
