import type { Account } from "./account.js";
import { fromLittleEndian, wordPair } from "./bytes.js";
import { DOMAIN, stateFields } from "./digests.js";
import { type Field, fieldToBytes } from "./field.js";
import type { AccountId, ProgramId } from "./ids.js";
import { WORD_MAX } from "./limits.js";
import { poseidon } from "./poseidon.js";

export interface PdaDerivation {
  readonly program: ProgramId;
  readonly seed: Uint8Array;
}

/** Which of a key's private accounts this is. */
export interface PrivateAccountKind {
  readonly identifier: bigint;
  readonly pda?: PdaDerivation | undefined;
}

/** All that a payer needs: the nullifier public key, and the 33-byte viewing public key. */
export interface PrivateAddress {
  readonly npk: Field;
  readonly vpk: Uint8Array;
}

export function nullifierPublicKey(nsk: Field): Field {
  return poseidon([DOMAIN.nullifierKey, nsk]);
}

/** Zero for a regular account. */
export function pdaOrigin(pda: PdaDerivation | undefined): Field {
  return pda ? poseidon([DOMAIN.pdaOrigin, ...wordPair(pda.program), ...wordPair(pda.seed)]) : 0n;
}

export function privateAccountId(npk: Field, { identifier, pda }: PrivateAccountKind): AccountId {
  const domain = pda ? DOMAIN.privatePdaId : DOMAIN.privateAccountId;
  return fieldToBytes(poseidon([domain, pdaOrigin(pda), npk, identifier]));
}

export function commitmentOf(id: AccountId, account: Account): Field {
  return poseidon([DOMAIN.commitment, fromLittleEndian(id), account.nonce, ...stateFields(account)]);
}

/** The first leaf of every chain's tree. It is no account's commitment, so nobody can spend it. */
export function dummyCommitment(): Field {
  return poseidon([DOMAIN.dummyCommitment]);
}

/** Published when an account is first used, so that it starts from blank only once. */
export function initNullifier(id: AccountId): Field {
  return poseidon([DOMAIN.initNullifier, fromLittleEndian(id), 0n]);
}

export function updateNullifier(commitment: Field, nsk: Field): Field {
  return poseidon([DOMAIN.updateNullifier, commitment, nsk]);
}

export function nextNonce(nsk: Field, nonce: bigint): bigint {
  return poseidon([DOMAIN.nextNonce, nsk, nonce]) & WORD_MAX;
}
