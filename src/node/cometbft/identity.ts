import { createHash, generateKeyPairSync } from "node:crypto";
import { join } from "node:path";
import { SECRET_MODE, writeFileAtomic } from "../../system/files.js";

/** The public halves of a node's two Ed25519 keys. */
export interface Identity {
  /** Signs blocks, if the node is a validator. */
  readonly consensusKey: Uint8Array;
  /** Names the node to its peers. */
  readonly nodeId: string;
}

export const consensusKeyFile = (home: string): string => join(home, "config", "priv_validator_key.json");
export const nodeKeyFile = (home: string): string => join(home, "config", "node_key.json");
export const signerStateFile = (home: string): string => join(home, "data", "priv_validator_state.json");

export function addressOf(publicKey: Uint8Array): string {
  return createHash("sha256").update(publicKey).digest("hex").slice(0, 40);
}

/** Writes new keys in CometBFT's formats, so that making a home needs no CometBFT. */
export function createIdentity(home: string): Identity {
  const [consensus, node] = [newKey(), newKey()];
  writeSecret(consensusKeyFile(home), {
    address: addressOf(consensus.publicKey).toUpperCase(),
    pub_key: { type: "tendermint/PubKeyEd25519", value: consensus.publicKey.toString("base64") },
    priv_key: consensus.secret,
  });
  writeSecret(nodeKeyFile(home), { priv_key: node.secret });
  clearSignerState(home);
  return { consensusKey: consensus.publicKey, nodeId: addressOf(node.publicKey) };
}

/** Forgets the last vote that the consensus key signed. */
export function clearSignerState(home: string): void {
  writeSecret(signerStateFile(home), { height: "0", round: 0, step: 0 });
}

function newKey(): { publicKey: Buffer; secret: { type: string; value: string } } {
  const { privateKey, publicKey } = generateKeyPairSync("ed25519");
  // Each DER encoding ends with the 32 raw bytes.
  const seed = privateKey.export({ type: "pkcs8", format: "der" }).subarray(-32);
  const point = publicKey.export({ type: "spki", format: "der" }).subarray(-32);
  const value = Buffer.concat([seed, point]).toString("base64");
  return { publicKey: point, secret: { type: "tendermint/PrivKeyEd25519", value } };
}

function writeSecret(path: string, contents: object): void {
  writeFileAtomic(path, `${JSON.stringify(contents, null, 2)}\n`, SECRET_MODE);
}
