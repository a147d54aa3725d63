// A refusal ends one attempt, not the transaction: whoever has its bytes can send them again. It is over only
// once a nonce or a nullifier that it needs has been used, or its window has closed.

import { equalBytes, toHex } from "../../protocol/bytes.js";
import { at } from "../../protocol/errors.js";
import type { Field } from "../../protocol/field.js";
import { type AccountId, publicAccountId } from "../../protocol/ids.js";
import { WORD_MAX } from "../../protocol/limits.js";
import type { PrivateMessage, Transaction, UnsignedTransaction } from "../../protocol/transaction.js";
import { messageHash, transactionHash } from "../../protocol/transaction-codec.js";
import { validityOf } from "../../protocol/window.js";
import { verifySignature } from "../../secrets/signing.js";
import { type FailureCode, tryDecode } from "../reading/decode.js";
import { readNonces } from "../reading/nonces.js";
import type { Reader } from "../reading/reader.js";
import { searchAll } from "../reading/search.js";
import { unlessRefused } from "../rpc/transport.js";
import { findByNullifiers, inclusion } from "./inclusion.js";
import type { Committed, Failed } from "./outcome.js";
import type { SignedTransaction } from "./signer.js";

/** How many of a signer's latest transactions are searched for the one that used a nonce: a few, and then many. */
const SEARCH_LIMITS = [10, 500];

export type Fate =
  | Committed
  /** It failed in a block, which used up its nonce. */
  | Failed
  /** It has not run, and still could. */
  | { readonly status: "open"; readonly failure?: Failed | undefined }
  /** It has not run, and never can. */
  | { readonly status: "void"; readonly code: FailureCode; readonly message: string }
  /** Its nonce is used, and the node does not show by what. It may have run, and cannot run again. */
  | { readonly status: "unknown" };

/** Whether at most one of the two can ever run. */
export function excludes(a: UnsignedTransaction, b: UnsignedTransaction): boolean {
  const taken = new Set(oneTimeValues(a));
  return oneTimeValues(b).some((value) => taken.has(value));
}

function oneTimeValues(tx: UnsignedTransaction): string[] {
  const { signers, nonces } = tx.message;
  return [...signers.map((id, index) => `${toHex(id)}/${nonces[index]}`), ...nullifiersOf(tx).map(String)];
}

export function nullifiersOf(tx: UnsignedTransaction): Field[] {
  return tx.kind === "private" ? tx.message.privateAccounts.map(({ nullifier }) => nullifier) : [];
}

export async function fateOf(node: Reader, signed: SignedTransaction): Promise<Fate> {
  const { tx } = signed;
  // What would end it is read first, so that a block which comes meanwhile cannot make it pass for void.
  const closedWindow = tx.kind === "private" && (await hasWindowClosed(node, tx.message));
  const nonces = await readNonces(node.query, tx.message.signers);
  const usedUp = tx.message.signers.find(
    (_, index) => at(nonces, index).nonce > (tx.message.nonces[index] ?? WORD_MAX),
  );

  const found = await node.rpc.transaction(signed.hash).catch(unlessRefused);
  const included = found && inclusion(found.hash, found.height, found.result);
  if (included?.status === "committed") return included;
  if (tx.kind !== "private") {
    if (!usedUp) return { status: "open", failure: included };
    return included ?? whoUsedNonce(node, signed, usedUp);
  }
  const copy = await findByNullifiers(node, tx.message);
  if (copy === "spent-otherwise") return SPENT;
  if (copy) return copy;
  if (usedUp) return whoUsedNonce(node, signed, usedUp);
  return closedWindow ? EXPIRED : { status: "open", failure: included };
}

const SPENT = {
  status: "void",
  code: "nullifier-spent",
  message: "Another transaction used one of its private accounts.",
} as const;
const REPLACED = {
  status: "void",
  code: "wrong-nonce",
  message: "Another transaction took its nonce.",
} as const;
const EXPIRED = { status: "void", code: "outside-window", message: "It has expired." } as const;

/** By this machine's clock too, which the node cannot put forward. */
async function hasWindowClosed(node: Reader, message: PrivateMessage): Promise<boolean> {
  const { blocks, time } = validityOf(message);
  const { height, timeMs } = await node.head();
  return height + 1n >= blocks.to || (timeMs >= time.to && Date.now() >= time.to);
}

/** The node cannot forge a signature, so it cannot invent the other transaction. */
async function whoUsedNonce(node: Reader, signed: SignedTransaction, account: AccountId): Promise<Fate> {
  for (const limit of SEARCH_LIMITS) {
    const latest = (await searchAll(node.rpc, { account }, limit, "desc").catch(unlessRefused)) ?? [];
    const rivals = latest.flatMap((raw) => {
      const tx = tryDecode(raw.bytes);
      return tx && excludes(tx, signed.tx) && isSigned(tx) ? { ...raw, tx } : [];
    });
    // The latest is the one that used the nonce. Any before it failed, and paid no fee.
    const [last] = rivals;
    if (last) {
      const isOurs = equalBytes(messageHash(last.tx), messageHash(signed.tx));
      if (isOurs) return inclusion(transactionHash(last.bytes), last.height, last.result);
      return REPLACED;
    }
    if (latest.length < limit) break;
  }
  return { status: "unknown" };
}

function isSigned(tx: Transaction): boolean {
  const hash = messageHash(tx);
  return tx.message.signers.every((id, index) => {
    const witness = tx.witnesses[index];
    return witness && equalBytes(publicAccountId(witness.publicKey), id) && verifySignature(hash, witness);
  });
}
