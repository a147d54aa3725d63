import { type AccountId, publicAccountId } from "../../protocol/ids.js";
import type { Transaction, Witness } from "../../protocol/transaction.js";
import { decodeTransaction, encodeTransaction, transactionHash } from "../../protocol/transaction-codec.js";
import { keyPair, signHash } from "../../secrets/signing.js";

/** Holds a public account's key, wherever that is kept. */
export interface Signer {
  /** X-only, 32 bytes. */
  readonly publicKey: Uint8Array;
  /** A BIP-340 signature. */
  sign(messageHash: Uint8Array): Uint8Array | Promise<Uint8Array>;
}

/** A signer for a key in memory: with no argument, a new random one. */
export function keySigner(secretKey?: Uint8Array): Signer {
  const pair = keyPair(secretKey);
  return { publicKey: pair.publicKey, sign: (hash) => signHash(hash, pair.secretKey) };
}

export function signerId({ publicKey }: Signer): AccountId {
  return publicAccountId(publicKey);
}

/** One after another, since a device may ask its holder about each. */
export async function witnessesOf(signers: readonly Signer[], messageHash: Uint8Array): Promise<Witness[]> {
  const witnesses: Witness[] = [];
  for (const signer of signers) {
    witnesses.push({ signature: await signer.sign(messageHash), publicKey: signer.publicKey });
  }
  return witnesses;
}

/** Ready to send. Keep `bytes` to send it again: the same bytes can never run twice for a signer. */
export interface SignedTransaction {
  readonly tx: Transaction;
  readonly bytes: Uint8Array;
  readonly hash: Uint8Array;
}

export function signedFromTransaction(tx: Transaction): SignedTransaction {
  const bytes = encodeTransaction(tx);
  return { tx, bytes, hash: transactionHash(bytes) };
}

/** Throws a `Refusal` if the bytes are not a transaction. */
export function signedFromBytes(bytes: Uint8Array): SignedTransaction {
  return { tx: decodeTransaction(bytes), bytes, hash: transactionHash(bytes) };
}
