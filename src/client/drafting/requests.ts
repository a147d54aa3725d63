// What a caller says that it wants done, before gas, fees and nonces are worked out.
import { NssaError } from "../../protocol/errors.js";
import type { Field } from "../../protocol/field.js";
import type { AccountId } from "../../protocol/ids.js";
import type { StakingAction } from "../../protocol/staking-action.js";
import type { InputValues } from "../../vm/values.js";
import type { PrivateParticipant } from "../../zk/bundle/request.js";
import type { ProgramReference } from "../reading/programs.js";
import type { Signer } from "../sending/signer.js";

/** With `nsk` it is one's own; with `committed` it exists already; with neither it is a payment to `address`. */
export type PrivateAccount = Omit<PrivateParticipant, "feeShare">;

/**
 * An id is a public account that does not sign. A `Signer` is one that signs if the instruction asks for it.
 * One private account makes the whole transaction private.
 */
export type CallAccount = AccountId | Signer | PrivateAccount;

export interface FeeOptions {
  /** By default the gas at the chain's minimum price. */
  readonly fee?: bigint | undefined;
  /** A draft that would pay more throws `fee-too-high`. The minimum price is only the node's word. */
  readonly maxFee?: bigint | undefined;
  /** Pays, and nobody else does. By default the first of the transaction's own accounts that can. */
  readonly payer?: Signer | undefined;
  /** Tried in order when none of the transaction's own accounts can pay. */
  readonly fallbackPayers?: readonly Signer[] | undefined;
}

export interface CallRequest extends FeeOptions {
  readonly program: ProgramReference;
  readonly instruction: string;
  readonly args?: InputValues | undefined;
  /** In the instruction's order. */
  readonly accounts: readonly CallAccount[];
  /** They sign whether or not the instruction asks for it. */
  readonly signers?: readonly Signer[] | undefined;
  /** Private accounts of native tokens, of which as few as are needed help to pay the fee. */
  readonly feeFrom?: readonly PrivateAccount[] | undefined;
  /** A root of the commitment tree. By default the one that the paths lead to, else the latest. */
  readonly root?: Field | undefined;
  /** When a private one stops being valid, in Unix milliseconds. By default in 10 to 20 minutes; null for never. */
  readonly expiresAtMs?: bigint | null | undefined;
}

export interface DeploymentRequest extends FeeOptions {
  readonly bytecode: Uint8Array;
}

export interface StakingRequest {
  readonly action: StakingAction;
  /** The staker, who also pays the fee. */
  readonly signer: Signer;
  readonly fee?: bigint | undefined;
  readonly maxFee?: bigint | undefined;
}

/** For callers that have no type checker. */
export function checkAccounts(accounts: readonly unknown[]): void {
  for (const [index, account] of accounts.entries()) {
    if (account instanceof Uint8Array ? account.length === 32 : isKeyed(account)) continue;
    throw new NssaError(
      "bad-account",
      `Account ${index + 1} is not a 32-byte id, a signer or a private account.`,
      {
        hint: "`parseId` reads an id from text.",
      },
    );
  }
}

function isKeyed(account: unknown): boolean {
  if (typeof account !== "object" || account === null) return false;
  return isSigner(account as CallAccount) || isPrivateAccount(account as CallAccount);
}

export function isPrivateAccount(account: CallAccount): account is PrivateAccount {
  return "address" in account && "kind" in account;
}

export function isSigner(account: CallAccount): account is Signer {
  return "sign" in account;
}
