// A validator's Ed25519 key: its names, and the proof that an operator holds it.
import { ed25519 } from "@noble/curves/ed25519.js";
import { base64 } from "@scure/base";
import { concatBytes, fromHex, pad, sha256, toHex, utf8 } from "./bytes.js";
import type { AccountId } from "./ids.js";
import type { ConsensusKey } from "./staking-action.js";

export const CONSENSUS_ADDRESS_BYTES = 20;
const KEY_PROOF_PREFIX = pad("/nssa-chain/v1/ConsensusKey/");

/** What CometBFT calls a validator in headers, votes and evidence. */
export function consensusAddress(key: ConsensusKey): Uint8Array {
  return sha256(key).subarray(0, CONSENSUS_ADDRESS_BYTES);
}

/** Base64, as in CometBFT's files and replies. */
export function formatConsensusKey(key: ConsensusKey): string {
  return base64.encode(key);
}

export function formatConsensusAddress(address: Uint8Array): string {
  return toHex(address).toUpperCase();
}

/** Reads a key in base64 or in hex. */
export function tryParseConsensusKey(text: string): ConsensusKey | undefined {
  const trimmed = text.trim();
  if (/^[A-Za-z0-9+/]{43}=?$/.test(trimmed)) return Uint8Array.from(Buffer.from(trimmed, "base64"));
  const key = fromHex(trimmed.replace(/^0x/i, ""));
  return key?.length === 32 ? key : undefined;
}

/** Whether only the holder of a secret can sign for the key: anyone can for a point of small order. */
export function isSoundConsensusKey(key: ConsensusKey): boolean {
  try {
    const point = ed25519.Point.fromBytes(key, false);
    return !point.isSmallOrder() && point.isTorsionFree();
  } catch {
    return false;
  }
}

/** CometBFT signs messages that start with their own length, which this never does, so it is no vote. */
export function keyProofMessage(chainId: string, operator: AccountId): Uint8Array {
  return concatBytes(KEY_PROOF_PREFIX, operator, utf8(chainId));
}

/** The fields of a `register` action that come from the consensus key's 32-byte secret seed. */
export function proveConsensusKey(
  seed: Uint8Array,
  chainId: string,
  operator: AccountId,
): { readonly validator: ConsensusKey; readonly keyProof: Uint8Array } {
  return {
    validator: ed25519.getPublicKey(seed),
    keyProof: ed25519.sign(keyProofMessage(chainId, operator), seed),
  };
}

/** In JavaScript rather than OpenSSL, whose verdict on odd encodings depends on the machine's version. */
export function verifyKeyProof(
  key: ConsensusKey,
  proof: Uint8Array,
  chainId: string,
  operator: AccountId,
): boolean {
  return ed25519.verify(proof, keyProofMessage(chainId, operator), key, { zip215: false });
}
