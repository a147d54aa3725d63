// What a transaction costs, by the weights in the chain's parameters.
import type { AccountState } from "./account.js";
import { at } from "./errors.js";
import type { Parameters } from "./parameters.js";
import { PROOF_BYTES, type Transaction, type UnsignedTransaction } from "./transaction.js";
import { encodeTransaction } from "./transaction-codec.js";

export type GasSchedule = Parameters["gas"];

/** The part of a call's record that gas depends on. The VM's `CallRecord` is one. */
export interface MeteredCall {
  readonly program: { readonly bytecode: Uint8Array };
  readonly instruction: { readonly steps: readonly { readonly op: string }[] };
  readonly before: readonly AccountState[];
  readonly after: readonly AccountState[];
}

/** Its data and its state before, and again after, and its link. */
const HASHES_PER_PUBLIC_ACCOUNT = 5;

/** Of bytecode or a blob that a public call loads. */
export function loadGas(schedule: GasSchedule, bytes: Uint8Array): bigint {
  return bytes.length < 1024 ? 0n : schedule.loadedKib * BigInt(bytes.length >> 10);
}

/**
 * The gas that a transaction uses, given the calls that running it makes. Its `gas` and `fee` have fixed
 * widths, so draft it with zeros there, then fill them in before signing or proving.
 */
export function gasNeeded(
  schedule: GasSchedule,
  draft: UnsignedTransaction,
  calls: readonly MeteredCall[] = [],
): bigint {
  const tx = withPlaceholders(draft, calls.length);
  let gas = intrinsicGas(schedule, tx, encodeTransaction(tx).length);
  if (tx.kind === "public")
    for (const call of calls) gas += codeGas(schedule, call) + dataGas(schedule, call);
  return gas;
}

/** All of the gas but that of public calls. It is known before anything is verified or run. */
export function intrinsicGas(schedule: GasSchedule, tx: Transaction, bytes: number): bigint {
  const envelope = schedule.byte * BigInt(bytes) + schedule.signature * BigInt(tx.message.signers.length);
  switch (tx.kind) {
    case "public":
      return envelope;
    case "deployment":
      return envelope + schedule.deployment;
    case "staking":
      return envelope + schedule.staking + ("keyProof" in tx.message.action ? schedule.keyProof : 0n);
    case "private": {
      const { publicAccounts, disclosedHashes } = tx.message;
      const proofs = tx.proof.accounts.length + tx.proof.calls.length;
      const hashes = HASHES_PER_PUBLIC_ACCOUNT * publicAccounts.length + disclosedHashes.length;
      return (
        envelope +
        schedule.proof * BigInt(proofs) +
        schedule.hash * BigInt(hashes) +
        schedule.sha256 * BigInt(disclosedHashes.length)
      );
    }
  }
}

/** Charged before a public call runs. Every step counts, whether or not its guard holds. */
export function codeGas(
  schedule: GasSchedule,
  { program, instruction }: Pick<MeteredCall, "program" | "instruction">,
): bigint {
  let hashes = 0;
  let sha256s = 0;
  for (const { op } of instruction.steps) {
    if (op === "hash") hashes++;
    else if (op === "sha256") sha256s++;
  }
  return (
    schedule.call +
    loadGas(schedule, program.bytecode) +
    schedule.step * BigInt(instruction.steps.length - hashes - sha256s) +
    schedule.hash * BigInt(hashes) +
    schedule.sha256 * BigInt(sha256s)
  );
}

/** Charged after a public call has run. A few bytes of transaction can copy a large blob many times. */
export function dataGas(
  schedule: GasSchedule,
  { before, after }: Pick<MeteredCall, "before" | "after">,
): bigint {
  let gas = 0n;
  for (let index = 0; index < before.length; index++) {
    const { blob } = at(before, index).data;
    const growth = at(after, index).data.blob.length - blob.length;
    if (blob.length > 0) gas += loadGas(schedule, blob);
    if (growth > 0) gas += schedule.byte * BigInt(growth);
  }
  return gas;
}

export function minimumFee(parameters: Parameters, gas: bigint): bigint {
  return gas * parameters.fees.minGasPrice;
}

/** The transaction at its final size, with zeros for its witnesses and proofs. */
export function withPlaceholders(draft: UnsignedTransaction, calls = 1): Transaction {
  const witnesses = draft.message.signers.map(() => ({
    signature: new Uint8Array(64),
    publicKey: new Uint8Array(32),
  }));
  if (draft.kind !== "private") return { ...draft, witnesses };
  const proof = new Uint8Array(PROOF_BYTES);
  return {
    ...draft,
    witnesses,
    proof: {
      accounts: draft.message.privateAccounts.map(() => ({ link: 0n, proof })),
      calls: Array.from({ length: calls }, () => ({ sizeClass: "small", proof })),
      handovers: Array.from({ length: calls - 1 }, () => 0n),
    },
  };
}
