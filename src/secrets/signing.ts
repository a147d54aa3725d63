// BIP-340 signatures over message hashes. Nodes verify with a quicker library: see app/verifier/schnorr.ts.
import { randomBytes } from "node:crypto";
import { schnorr } from "@noble/curves/secp256k1.js";
import { equalBytes } from "../protocol/bytes.js";
import { NssaError } from "../protocol/errors.js";
import { type AccountId, formatAccountId, publicAccountId } from "../protocol/ids.js";
import type {
  PrivateMessage,
  ProofBundle,
  Transaction,
  UnsignedTransaction,
  Witness,
} from "../protocol/transaction.js";
import { messageHash } from "../protocol/transaction-codec.js";

export interface KeyPair {
  readonly secretKey: Uint8Array;
  /** X-only, 32 bytes. */
  readonly publicKey: Uint8Array;
  readonly id: AccountId;
}

/** A private transaction is proved first. Its witnesses sign the message alone. */
export type SignableTransaction =
  | Exclude<UnsignedTransaction, { kind: "private" }>
  | { readonly kind: "private"; readonly message: PrivateMessage; readonly proof: ProofBundle };

/** With no argument, a fresh random one. */
export function keyPair(secretKey: Uint8Array = schnorr.utils.randomSecretKey()): KeyPair {
  const publicKey = schnorr.getPublicKey(secretKey);
  return { secretKey, publicKey, id: publicAccountId(publicKey) };
}

export function signHash(
  hash: Uint8Array,
  secretKey: Uint8Array,
  auxiliaryRandomness: Uint8Array = randomBytes(32),
): Uint8Array {
  return schnorr.sign(hash, secretKey, auxiliaryRandomness);
}

export function verifySignature(hash: Uint8Array, { signature, publicKey }: Witness): boolean {
  return schnorr.verify(signature, hash, publicKey);
}

/** Adds one witness for each of the message's signers. `keys` may be in any order, and may hold others. */
export function signTransaction(
  tx: SignableTransaction,
  keys: readonly KeyPair[],
  sign: (hash: Uint8Array, secretKey: Uint8Array) => Uint8Array = signHash,
): Transaction {
  const hash = messageHash(tx);
  const witnesses = tx.message.signers.map((signer) => {
    const key = keys.find(({ id }) => equalBytes(id, signer));
    if (!key)
      throw new NssaError("missing-key", `No key was given for the signer ${formatAccountId(signer)}.`);
    return { signature: sign(hash, key.secretKey), publicKey: key.publicKey };
  });
  return { ...tx, witnesses };
}
