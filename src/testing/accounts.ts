// Accounts whose keys follow from their names, so that a test's ids are the same on every run.
import { sha256, utf8 } from "../protocol/bytes.js";
import { type Field, reduceToField } from "../protocol/field.js";
import type { AccountId, ProgramId } from "../protocol/ids.js";
import { viewingPublicKey } from "../protocol/output.js";
import {
  nullifierPublicKey,
  type PrivateAccountKind,
  type PrivateAddress,
  privateAccountId,
} from "../protocol/private-account.js";
import { type KeyPair, keyPair } from "../secrets/signing.js";

export interface PublicAccount extends KeyPair {
  readonly visibility: "public";
  readonly name: string;
}

export interface PrivateAccount {
  readonly visibility: "private";
  readonly name: string;
  readonly id: AccountId;
  readonly address: PrivateAddress;
  readonly kind: PrivateAccountKind;
  readonly nsk: Field;
}

export type TestAccount = PublicAccount | PrivateAccount;
/** A bare id is a public account that has no key, such as a PDA. */
export type AccountLike = TestAccount | AccountId;

const secretOf = (use: string, name: string): Uint8Array =>
  sha256(utf8(`/nssa-chain/testing/${use}/${name}`));

/** Anyone can work out its key from its name, so it is only for tests. */
export function publicAccount(name: string): PublicAccount {
  return { visibility: "public", name, ...keyPair(secretOf("signing", name)) };
}

/** With `pda`, it is that program's private PDA for the seed, under this name's keys. */
export function privateAccount(
  name: string,
  pda?: { readonly program: { readonly id: ProgramId }; readonly seed: Uint8Array },
): PrivateAccount {
  const nsk = reduceToField(secretOf("nullifier", name));
  const address = { npk: nullifierPublicKey(nsk), vpk: viewingPublicKey(secretOf("viewing", name)) };
  const kind = { identifier: 0n, pda: pda && { program: pda.program.id, seed: pda.seed } };
  return { visibility: "private", name, id: privateAccountId(address.npk, kind), address, kind, nsk };
}

export const idOfAccount = (account: AccountLike): AccountId => ("id" in account ? account.id : account);
export const isPrivate = (account: AccountLike): account is PrivateAccount => "nsk" in account;
export const hasKey = (account: AccountLike): account is PublicAccount => "secretKey" in account;
