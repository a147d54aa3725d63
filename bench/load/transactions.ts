// Loads that are signed beforehand. Their keys come from their numbers, so they are for throwaway chains only.
import { createHash } from "node:crypto";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { NO_DATA } from "../../src/protocol/account.js";
import { equalBytes } from "../../src/protocol/bytes.js";
import { at } from "../../src/protocol/errors.js";
import { gasNeeded, minimumFee } from "../../src/protocol/gas.js";
import { type AccountId, publicAccountId } from "../../src/protocol/ids.js";
import { DEFAULT_PARAMETERS, type Parameters } from "../../src/protocol/parameters.js";
import type { PublicMessage } from "../../src/protocol/transaction.js";
import { encodeTransaction, messageHash } from "../../src/protocol/transaction-codec.js";
import type { KeyPair } from "../../src/secrets/signing.js";
import { execute } from "../../src/vm/execute.js";
import type { Slot } from "../../src/vm/execution.js";
import type { Program } from "../../src/vm/program.js";
import { curve } from "./curve.js";

export type Call = Pick<PublicMessage, "programId" | "accountIds" | "instruction">;

/** 32 bytes that look random, and are the same in every run. */
export function numbered(label: string, index: number): Uint8Array {
  return new Uint8Array(createHash("sha256").update(`${label}/${index}`).digest());
}

/** A number below `count` that looks random, and is the same in every run. */
export function scattered(index: number, count: number): number {
  return Buffer.from(numbered("scatter", index)).readUInt32LE() % count;
}

export function loadKeys(count: number, label = "sender"): KeyPair[] {
  return Array.from({ length: count }, (_, index) => {
    const secretKey = numbered(label, index);
    const publicKey = curve.publicKey(secretKey).subarray(1);
    return { secretKey, publicKey, id: publicAccountId(publicKey) };
  });
}

export interface Terms {
  readonly chainId: string;
  readonly gas: bigint;
  readonly fee: bigint;
}

/** The exact gas and the least fee of a call with one signer, as a wallet would declare them. */
export function termsOf(
  chain: { readonly chainId: string; readonly parameters: Parameters },
  call: Call,
  slots: readonly Slot[],
  programs: readonly Program[],
): Terms {
  const { chainId, parameters } = chain;
  const { calls } = execute({
    slots,
    programId: call.programId,
    data: call.instruction,
    findProgram: (id) => programs.find((program) => equalBytes(program.id, id)),
  });
  const message = { ...call, chainId, signers: [at(slots, 0).id], nonces: [0n], gas: 0n, fee: 0n };
  const gas = gasNeeded(parameters.gas, { kind: "public", message }, calls);
  return { chainId, gas, fee: minimumFee(parameters, gas) };
}

export function signCall(terms: Terms, call: Call, signer: KeyPair, nonce: bigint): Uint8Array {
  const message = { ...call, ...terms, signers: [signer.id], nonces: [nonce] };
  const signature = curve.signSchnorr(messageHash({ kind: "public", message }), signer.secretKey);
  return encodeTransaction({
    kind: "public",
    message,
    witnesses: [{ signature, publicKey: signer.publicKey }],
  });
}

/** Signs transfers of 1 to accounts that exist. */
export function transferSigner(
  chainId: string,
  parameters = DEFAULT_PARAMETERS,
): (from: KeyPair, to: AccountId, nonce: bigint) => Uint8Array {
  const programId = authenticatedTransfer.id;
  const instruction = authenticatedTransfer.encode("Transfer", { amount: 1n });
  const state = { owner: programId, balance: 1n, data: NO_DATA, nonce: 0n };
  const slots = [0, 1].map((index) => ({ id: numbered("sample", index), state, isAuthorized: index === 0 }));
  const sample = { programId, instruction, accountIds: slots.map(({ id }) => id) };
  const terms = termsOf({ chainId, parameters }, sample, slots, [authenticatedTransfer]);
  return (from, to, nonce) =>
    signCall(terms, { programId, instruction, accountIds: [from.id, to] }, from, nonce);
}

/** One sender's transactions in base64, in the order that they must commit. */
export type Lane = readonly string[];

export interface TransferLoad {
  readonly chainId: string;
  /** At least two, all funded and unused. */
  readonly senders: readonly KeyPair[];
  readonly perSender: number;
  readonly parameters?: Parameters;
}

/** Each transfer pays 1 to another of the senders. */
export function transferLanes({ chainId, senders, perSender, parameters }: TransferLoad): Lane[] {
  const sign = transferSigner(chainId, parameters);
  return senders.map((sender, index) =>
    Array.from({ length: perSender }, (_, nonce) => {
      const distance = 1 + scattered(index * perSender + nonce, senders.length - 1);
      const recipient = at(senders, (index + distance) % senders.length);
      return Buffer.from(sign(sender, recipient.id, BigInt(nonce))).toString("base64");
    }),
  );
}

/** For CometBFT's own `kvstore`: `key=value`, each `bytes` long. */
export function kvstoreLanes(lanes: number, perLane: number, bytes: number): Lane[] {
  return Array.from({ length: lanes }, (_, lane) =>
    Array.from({ length: perLane }, (_, index) => {
      const random = Buffer.from(numbered("kvstore", lane * perLane + index)).toString("hex");
      return Buffer.from(`${random.slice(0, 16)}=`.padEnd(bytes, random)).toString("base64");
    }),
  );
}
