import type { Client } from "../../client/index.js";
import { NssaError } from "../../protocol/errors.js";
import type { ChainJson } from "../../protocol/queries.js";
import { assertSafeToProveWith } from "../../zk/keys/index.js";
import { STALE_BLOCK_MS } from "../trust/continuity.js";
import { readManifest } from "../trust/key-pins.js";

export interface Health {
  readonly chainId: string;
  readonly height: bigint;
  readonly keysLabel: ChainJson["keys_label"];
}

/** Throws whatever would get in the way of this wallet's transactions on the node's chain. */
export async function checkHealth(client: Client): Promise<Health> {
  const status = await client.status();
  if (status.isCatchingUp) {
    throw new NssaError("node-behind", `The node is still catching up, and is at block ${status.height}.`, {
      hint: "Wait, or pass --url for another node.",
    });
  }
  const silentMs = Date.now() - Number(status.timeMs);
  // A dev node makes a block only when it has a transaction.
  if (silentMs > STALE_BLOCK_MS && status.moniker !== "devnode") {
    throw new NssaError(
      "chain-stalled",
      `The node's latest block, ${status.height}, is ${Math.round(silentMs / 1000)} s old.`,
      {
        hint: "The chain has stopped, the node is cut off from it, or this machine's clock is wrong. For a localnet, see `nssa localnet status`.",
      },
    );
  }
  const { chainId, height, keysLabel } = await client.head();
  if (keysLabel) assertSafeToProveWith(await readManifest(client));
  return { chainId, height, keysLabel };
}
