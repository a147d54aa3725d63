// Loads that are signed beforehand. Their keys come from a label and a number, and are only as secret as the label.
import { createHash } from "node:crypto";
import { authenticatedTransfer } from "../../programs/index.js";
import { BLANK_ACCOUNT, NO_DATA } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { at } from "../../protocol/errors.js";
import { gasNeeded, minimumFee } from "../../protocol/gas.js";
import { type AccountId, publicAccountId } from "../../protocol/ids.js";
import { DEFAULT_PARAMETERS, type Parameters } from "../../protocol/parameters.js";
import type { PublicMessage } from "../../protocol/transaction.js";
import { encodeTransaction } from "../../protocol/transaction-codec.js";
import { type KeyPair, signTransaction } from "../../secrets/signing.js";
import { execute } from "../../vm/execute.js";
import type { Slot } from "../../vm/execution.js";
import type { Program } from "../../vm/program.js";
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

/** The exact gas and the least fee of a call that its authorized slots sign, as a wallet would declare them. */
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
  const signers = slots.filter(({ isAuthorized }) => isAuthorized).map(({ id }) => id);
  const message = { ...call, chainId, signers, nonces: signers.map(() => 0n), gas: 0n, fee: 0n };
  const gas = gasNeeded(parameters.gas, { kind: "public", message }, calls);
  return { chainId, gas, fee: minimumFee(parameters, gas) };
}

export function signCall(
  terms: Terms,
  call: Call,
  keys: readonly KeyPair[],
  nonces: readonly bigint[],
): Uint8Array {
  const message = { ...call, ...terms, signers: keys.map(({ id }) => id), nonces };
  return encodeTransaction(signTransaction({ kind: "public", message }, keys, curve.signSchnorr));
}

export interface TransferSigner {
  readonly fee: bigint;
  /** A recipient that is given as a key pair is a new account, and signs to become one. */
  sign(from: KeyPair, to: AccountId | KeyPair, nonce: bigint): Uint8Array;
}

export function transferSigner(
  chainId: string,
  parameters = DEFAULT_PARAMETERS,
  { amount = 1n, isToNewAccounts = false } = {},
): TransferSigner {
  const programId = authenticatedTransfer.id;
  const instruction = authenticatedTransfer.encode("Transfer", { amount });
  const funded = { owner: programId, balance: amount, data: NO_DATA, nonce: 0n };
  const slots = [
    { id: numbered("sample", 0), state: funded, isAuthorized: true },
    {
      id: numbered("sample", 1),
      state: isToNewAccounts ? BLANK_ACCOUNT : funded,
      isAuthorized: isToNewAccounts,
    },
  ];
  const sample = { programId, instruction, accountIds: slots.map(({ id }) => id) };
  const terms = termsOf({ chainId, parameters }, sample, slots, [authenticatedTransfer]);
  return {
    fee: terms.fee,
    sign: (from, to, nonce) =>
      "id" in to
        ? signCall(terms, { programId, instruction, accountIds: [from.id, to.id] }, [from, to], [nonce, 0n])
        : signCall(terms, { programId, instruction, accountIds: [from.id, to] }, [from], [nonce]),
  };
}

export interface TransferLoad {
  readonly chainId: string;
  /** At least two, all funded and unused. */
  readonly senders: readonly KeyPair[];
  readonly count: number;
  /** That of each sender's first transfer. */
  readonly firstNonce?: bigint;
  readonly parameters?: Parameters;
}

/** In base64. The senders take turns, and each transfer pays 1 to another of them. */
export function* transfers({
  chainId,
  senders,
  count,
  firstNonce = 0n,
  parameters,
}: TransferLoad): Generator<string> {
  const { sign } = transferSigner(chainId, parameters);
  for (let index = 0; index < count; index++) {
    const [place, nonce] = [index % senders.length, Math.floor(index / senders.length)];
    const recipient = at(senders, (place + 1 + scattered(index, senders.length - 1)) % senders.length);
    yield Buffer.from(sign(at(senders, place), recipient.id, firstNonce + BigInt(nonce))).toString("base64");
  }
}
