import { randomBytes } from "node:crypto";
import { signSchnorr } from "tiny-secp256k1";
import type { Transaction } from "../protocol/transaction.js";
import { type KeyPair, type SignableTransaction, signTransaction } from "../secrets/signing.js";

/** With libsecp256k1: the wallet's library would take half of a test chain's time. */
export function signQuickly(tx: SignableTransaction, keys: readonly KeyPair[]): Transaction {
  return signTransaction(tx, keys, (hash, secretKey) => signSchnorr(hash, secretKey, randomBytes(32)));
}
