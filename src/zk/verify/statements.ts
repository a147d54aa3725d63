// The public inputs of a private transaction's proofs. They come from the transaction and the genesis
// alone, never from state or from the prover's say-so, so a verdict on them holds for good.
import { equalBytes, fromLittleEndian, sha256, wordsToBytes } from "../../protocol/bytes.js";
import {
  accountDigest,
  disclosureDigest,
  type LinkOpening,
  linkDigest,
  padWithZeros,
} from "../../protocol/digests.js";
import { at } from "../../protocol/errors.js";
import { type Field, reduceToField } from "../../protocol/field.js";
import { formatAccountId, type ProgramId } from "../../protocol/ids.js";
import { ACCOUNTS_MAX } from "../../protocol/limits.js";
import { Refusal } from "../../protocol/refusal.js";
import { plural } from "../../protocol/text.js";
import type {
  PrivateMessage,
  PrivateTransaction,
  ProofBundle,
  PublicAccountChange,
  SizeClass,
} from "../../protocol/transaction.js";
import { messageHash } from "../../protocol/transaction-codec.js";
import { fromMessageWindow } from "../../protocol/window.js";
import type { CircuitName } from "../keys/names.js";

/** Fields stand in the order of the circuit's public inputs, here and in `CallStatement`. */
export type AccountStatement = {
  readonly messageHash: Field;
  readonly root: Field;
  readonly nullifier: Field;
  readonly commitment: Field;
  readonly link: Field;
  readonly feeProgram: Field;
};

export type CallStatement = {
  readonly messageHash: Field;
  readonly links: readonly Field[];
  readonly handoverIn: Field;
  readonly handoverOut: Field;
  readonly privateFee: bigint;
  readonly disclosedHashes: Field;
  readonly windows: readonly bigint[];
};

export interface ProofStatement {
  readonly circuit: CircuitName;
  readonly proof: Uint8Array;
  readonly inputs: readonly bigint[];
}

export const CALL_CIRCUITS: Readonly<Record<SizeClass, CircuitName>> = {
  small: "callSmall",
  large: "callLarge",
};

/** What the verifier must accept for `tx`, after the checks that need neither state nor pairings. */
export function bundleStatements(tx: PrivateTransaction, feeProgram: ProgramId): ProofStatement[] {
  const { message, proof: bundle } = tx;
  checkPrivateMessage(message);
  checkShape(message, bundle);
  const links = bundle.accounts.map(({ link }) => link);
  const { accounts, calls } = statementsOf(message, links, bundle.handovers, feeProgram);
  return [
    ...bundle.accounts.map(({ proof }, index) => ({
      circuit: "account" as const,
      proof,
      inputs: inputsOf(at(accounts, index)),
    })),
    ...bundle.calls.map(({ sizeClass, proof }, index) => ({
      circuit: CALL_CIRCUITS[sizeClass],
      proof,
      inputs: inputsOf(at(calls, index)),
    })),
  ];
}

export function inputsOf(statement: AccountStatement | CallStatement): bigint[] {
  return Object.values(statement).flat();
}

export function statementsOf(
  message: PrivateMessage,
  privateLinks: readonly Field[],
  handovers: readonly Field[],
  feeProgram: ProgramId,
): { accounts: AccountStatement[]; calls: CallStatement[] } {
  const hash = reduceToField(messageHash({ kind: "private", message }));
  const accounts = message.privateAccounts.map(({ nullifier, commitment }, index) => ({
    messageHash: hash,
    root: message.root,
    nullifier,
    commitment,
    link: at(privateLinks, index),
    feeProgram: fromLittleEndian(feeProgram),
  }));

  const publicLinks = message.publicAccounts.map((change) => linkDigest(publicLink(change, message)));
  const links = padWithZeros([...publicLinks, ...privateLinks], ACCOUNTS_MAX);
  const disclosedHashes = disclosureDigest(message.disclosedHashes);
  const windows = [message.blockWindow, message.timeWindow]
    .map(fromMessageWindow)
    .flatMap(({ from, to }) => [from, to]);
  const calls = [0n, ...handovers].map((handoverIn, index) => ({
    messageHash: hash,
    links,
    handoverIn,
    handoverOut: handovers[index] ?? 0n,
    privateFee: message.isFeePrivate ? message.fee : 0n,
    disclosedHashes,
    windows,
  }));
  return { accounts, calls };
}

export function publicLink(
  { id, beforeDigest, after }: PublicAccountChange,
  { signers }: Pick<PrivateMessage, "signers">,
): LinkOpening {
  return {
    blind: 0n,
    before: beforeDigest,
    after: accountDigest(id, after),
    origin: 0n,
    isPrivate: false,
    isAuthorized: signers.some((signer) => equalBytes(signer, id)),
    feeShare: 0n,
  };
}

export function checkPrivateMessage({
  publicAccounts,
  privateAccounts,
  disclosedHashes,
}: PrivateMessage): void {
  if (privateAccounts.length === 0)
    throw new Refusal("malformed", "A private transaction needs a private account.");
  const total = publicAccounts.length + privateAccounts.length;
  if (total > ACCOUNTS_MAX) {
    throw new Refusal("limit-exceeded", `Too many accounts: ${total}, where the limit is ${ACCOUNTS_MAX}.`);
  }
  for (const [index, { id }] of publicAccounts.entries()) {
    if (publicAccounts.slice(0, index).some((other) => equalBytes(other.id, id))) {
      throw new Refusal("duplicate-account", `The account ${formatAccountId(id)} is listed twice.`);
    }
  }
  for (const part of ["nullifier", "commitment"] as const) {
    if (new Set(privateAccounts.map((change) => change[part])).size < privateAccounts.length) {
      throw new Refusal("duplicate-account", `The transaction has the same ${part} twice.`);
    }
  }
  const wrong = disclosedHashes.findIndex(
    ({ input, output }) => !equalBytes(sha256(wordsToBytes(input)), output),
  );
  if (wrong >= 0)
    throw new Refusal("bad-disclosed-hash", `Disclosed hash ${wrong} is not the SHA-256 of its input.`);
}

function checkShape({ privateAccounts }: PrivateMessage, { accounts, calls, handovers }: ProofBundle): void {
  const refuse = (problem: string): Refusal =>
    new Refusal("bad-proof-encoding", `The proof bundle has ${problem}.`);
  if (accounts.length !== privateAccounts.length) {
    throw refuse(
      `${plural(accounts.length, "account proof")} for ${plural(privateAccounts.length, "private account")}`,
    );
  }
  if (calls.length !== handovers.length + 1) {
    throw refuse(
      `${plural(calls.length, "call proof")} and ${plural(handovers.length, "handover")} between them`,
    );
  }
  // Zero has a meaning to the call circuit: an unused slot, or the start or end of the transaction.
  // A zero handover would let one chain of calls end and another begin.
  if (accounts.some(({ link }) => link === 0n)) throw refuse("a link of zero");
  if (handovers.includes(0n)) throw refuse("a handover of zero");
}
