import type { Client } from "../../client/index.js";
import { builtInNamed } from "../../programs/index.js";
import { NssaError } from "../../protocol/errors.js";
import { formatId } from "../../protocol/ids.js";
import type { ChainJson } from "../../protocol/queries.js";
import { quote } from "../../protocol/text.js";
import { assertCircuitsMatch, parseKeyManifest } from "../../zk/keys/index.js";

const STALLED_MS = 30_000;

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
  if (silentMs > STALLED_MS && status.moniker !== "devnode") {
    throw new NssaError(
      "chain-stalled",
      `The node's latest block, ${status.height}, is ${Math.round(silentMs / 1000)} s old.`,
      {
        hint: "The chain has stopped, the node is cut off from it, or this machine's clock is wrong. For a localnet, see `nssa localnet status`.",
      },
    );
  }
  const chain = await client.query("chain", {});
  for (const [name, id] of Object.entries(chain.built_in_programs)) {
    const program = builtInNamed(name);
    if (!program || formatId(program.id) === id) continue;
    throw new NssaError("program-mismatch", `The chain's ${quote(name)} program is not this release's.`, {
      hint: "Use the release of nssa-chain that the network runs. For a localnet, reset it.",
    });
  }
  if (chain.keys_label) assertCircuitsMatch(parseKeyManifest((await client.query("keys", {})).manifest));
  return { chainId: chain.chain_id, height: BigInt(chain.height), keysLabel: chain.keys_label };
}
