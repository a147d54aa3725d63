// Who pays for a transaction, and how much.

import { BUILT_IN_IDS } from "../../programs/ids.js";
import type { Account } from "../../protocol/account.js";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { minimumFee } from "../../protocol/gas.js";
import { formatAccountId, type ProgramId } from "../../protocol/ids.js";
import type { Parameters } from "../../protocol/parameters.js";
import { Refusal } from "../../protocol/refusal.js";

/** Nobody who was offered can pay. */
export class FeeError extends Refusal {
  override name = "FeeError";
  /** What the transaction would cost its own accounts. */
  readonly fee: bigint;

  constructor(fee: bigint, detail = "none of its accounts can pay that") {
    super("fee-unaffordable", `The transaction's fee is ${fee}, and ${detail}.`, {
      hint: "A fee is paid in native tokens, on top of what is sent. Send less, or name a payer that holds enough.",
    });
    this.fee = fee;
  }
}

/** Only its accounts can pay a fee. */
export const FEE_PROGRAM: ProgramId = BUILT_IN_IDS.authenticated_transfer;

/** The fee that was chosen, or else the least that the chain takes. */
export function feeFor(parameters: Parameters, gas: bigint, chosen: bigint | undefined): bigint {
  const { blockGasMax } = parameters.fees;
  if (gas > blockGasMax) {
    throw new Refusal(
      "limit-exceeded",
      `The transaction needs ${gas} gas, and a block holds ${blockGasMax}.`,
    );
  }
  const least = minimumFee(parameters, gas);
  if (chosen === undefined || chosen >= least) return chosen ?? least;
  throw new Refusal("fee-too-low", `The fee is ${chosen}, and ${gas} gas costs at least ${least}.`, {
    hint: "Raise the fee, or leave it out to pay the minimum.",
  });
}

export function assertWithinMaxFee(fee: bigint, maxFee: bigint | undefined): void {
  if (maxFee === undefined || fee <= maxFee) return;
  throw new NssaError("fee-too-high", `The fee would be ${fee}, and at most ${maxFee} was allowed.`, {
    hint: "The node says what the chain charges. Ask another, or allow more.",
  });
}

export function assertCanPay(id: Uint8Array, account: Account, fee: bigint): void {
  if (!equalBytes(account.owner, FEE_PROGRAM)) {
    throw new FeeError(fee, `${formatAccountId(id)} is not an account of native tokens`);
  }
  if (account.balance < fee) throw new FeeError(fee, `${formatAccountId(id)} holds ${account.balance}`);
}

/** The first way of paying that works. If none does, throws the first one's `FeeError`. */
export async function firstAffordable<T>(ways: readonly (() => Promise<T>)[], fee: bigint): Promise<T> {
  let first: FeeError | undefined;
  for (const way of ways) {
    try {
      return await way();
    } catch (error) {
      if (!(error instanceof FeeError)) throw error;
      first ??= error;
    }
  }
  throw first ?? new FeeError(fee);
}

/** Takes the fee from each in turn. Undefined if together they have too little. */
export function splitFee(fee: bigint, available: readonly bigint[]): bigint[] | undefined {
  let left = fee;
  const shares = available.map((amount) => {
    const share = amount < left ? amount : left;
    left -= share;
    return share;
  });
  return left === 0n ? shares : undefined;
}
