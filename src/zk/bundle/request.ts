// What a wallet knows about a private transaction, before and after it is planned.
import type { Account } from "../../protocol/account.js";
import type { Field } from "../../protocol/field.js";
import type { AccountId, ProgramId } from "../../protocol/ids.js";
import type { MerklePath } from "../../protocol/merkle.js";
import type { PrivateAccountKind, PrivateAddress } from "../../protocol/private-account.js";
import type { Envelope, InstructionData } from "../../protocol/transaction.js";
import type { Program } from "../../vm/program.js";

/** It is authorized if it is among the envelope's signers. */
export interface PublicParticipant {
  readonly visibility: "public";
  readonly id: AccountId;
  /** As the chain has it now, less the fee if it pays a public one. */
  readonly account: Account;
}

/**
 * The five private identities are the ways to fill this in: `nsk` or not, `committed` or not (which needs
 * `nsk`), and `kind.pda` or not. Only a regular account with `nsk` is authorized.
 */
export interface PrivateParticipant {
  readonly visibility: "private";
  readonly address: PrivateAddress;
  readonly kind: PrivateAccountKind;
  readonly nsk?: Field | undefined;
  /** Absent for a blank account. */
  readonly committed?: { readonly account: Account; readonly path: MerklePath } | undefined;
  /** Its part of a private fee, taken before the first call. */
  readonly feeShare?: bigint | undefined;
}

export type Participant = PublicParticipant | PrivateParticipant;

export interface PrivateRequest {
  readonly programId: ProgramId;
  readonly data: InstructionData;
  /** The first call's accounts, in its order. */
  readonly accounts: readonly Participant[];
  /** Private accounts that are in no call, and are there to pay the fee. */
  readonly feePayers?: readonly PrivateParticipant[] | undefined;
  readonly findProgram: (id: ProgramId) => Program | undefined;
  /** A root that the commitment tree has had, which every path leads to. */
  readonly root: Field;
  /** Authenticated transfer's id: only its accounts can pay a private fee. */
  readonly feeProgram: ProgramId;
  /** Ends its window of time, if its programs do not end it sooner. */
  readonly expiresAtMs?: bigint | undefined;
  /** The fee is private when any account has a share, and the shares must then add up to it. */
  readonly envelope: Envelope;
}
