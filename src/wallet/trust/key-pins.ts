// A chain's keys never change, so a node that names others than the wallet first met is lying, or the first one was.
import type { Client } from "../../client/index.js";
import { equalBytes, sha256, utf8 } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import type { KeyManifest } from "../../zk/keys/manifest.js";
import type { Named } from "../storage/chain-data.js";

/** Adds a pin for each circuit that has none. Throws if one that has a pin differs from it. */
export function withPinsOf(pins: readonly Named[], manifest: KeyManifest): Named[] {
  const named = Object.entries(manifest.circuits).map(([name, { verifying_key: key, proving_key }]) => ({
    name,
    id: sha256(utf8([key.alpha, key.beta, key.gamma, key.delta, ...key.inputs, proving_key.sha256].join())),
  }));
  const changed = named.find(({ name, id }) =>
    pins.some((pin) => pin.name === name && !equalBytes(pin.id, id)),
  );
  if (!changed) return [...pins, ...named.filter(({ name }) => !pins.some((pin) => pin.name === name))];
  throw new NssaError(
    "keys-changed",
    `The node names other keys for the ${changed.name} circuit than this chain had when the wallet first used it.`,
    {
      hint: "Use another node. If it was the first one that lied, run `nssa wallet account sync-private --forget-keys`.",
    },
  );
}

export async function readManifest(client: Client): Promise<KeyManifest> {
  const { parseKeyManifest } = await import("../../zk/keys/manifest.js");
  return parseKeyManifest((await client.query("keys", {})).manifest);
}
