// A consensus key's signature for its operator, as a file, so that the key need not be where the wallet is.
import { z } from "zod";
import { consensusKey } from "../genesis/fields.js";
import { formatVersion, readJsonFile } from "../system/editable.js";

export const KEY_PROOF_VERSION = 1;

const keyProofSchema = z.object({
  version: formatVersion(KEY_PROOF_VERSION),
  consensus_key: consensusKey,
  signature: z.base64().length(88),
});

export function readKeyProof(path: string): { consensusKey: Uint8Array; keyProof: Uint8Array } {
  const { consensus_key, signature } = readJsonFile(path, keyProofSchema);
  return { consensusKey: consensus_key, keyProof: Buffer.from(signature, "base64").subarray(0, 64) };
}

/** From CometBFT's key file. */
export function readConsensusKey(path: string): { seed: Uint8Array; key: Uint8Array } {
  const { priv_key } = readJsonFile(path, z.object({ priv_key: z.object({ value: z.base64().length(88) }) }));
  const pair = Buffer.from(priv_key.value, "base64");
  return { seed: pair.subarray(0, 32), key: pair.subarray(32) };
}
