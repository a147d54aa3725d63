import { equalBytes, isAllZero, NO_BYTES } from "./bytes.js";
import { byteString, bytes32, type Codec, checked, list, struct, u128 } from "./codec.js";
import type { ProgramId } from "./ids.js";
import { BLOB_BYTES_MAX, DATA_WORDS_MAX } from "./limits.js";

/** Programs see 16 words, zero past the end of `words`, which therefore never ends in a zero. */
export interface AccountData {
  readonly words: readonly bigint[];
  readonly blob: Uint8Array;
}

/** The part of an account that a call can change. */
export interface AccountState {
  /** All zeros when the account has none. */
  readonly owner: ProgramId;
  readonly balance: bigint;
  readonly data: AccountData;
}

export interface Account extends AccountState {
  readonly nonce: bigint;
}

export const NO_OWNER: ProgramId = new Uint8Array(32);
export const NO_DATA: AccountData = { words: [], blob: NO_BYTES };
export const BLANK_ACCOUNT: Account = { owner: NO_OWNER, balance: 0n, data: NO_DATA, nonce: 0n };

export function accountData(words: readonly bigint[], blob: Uint8Array = NO_BYTES): AccountData {
  return { words: words.slice(0, words.findLastIndex((word) => word !== 0n) + 1), blob };
}

export function isOwned(account: AccountState): boolean {
  return !isAllZero(account.owner);
}

export function isBlank(account: AccountState & { readonly nonce?: bigint }): boolean {
  return account.balance === 0n && !account.nonce && equalData(account.data, NO_DATA) && !isOwned(account);
}

export function equalData(a: AccountData, b: AccountData): boolean {
  if (a === b) return true;
  return (
    a.words.length === b.words.length &&
    a.words.every((word, i) => word === b.words[i]) &&
    equalBytes(a.blob, b.blob)
  );
}

export function equalState(a: AccountState, b: AccountState): boolean {
  return a.balance === b.balance && equalBytes(a.owner, b.owner) && equalData(a.data, b.data);
}

const dataCodec: Codec<AccountData> = struct({
  words: checked(
    list(u128, DATA_WORDS_MAX, "data words"),
    (words) => words.at(-1) !== 0n,
    "data ends in a zero word",
  ),
  blob: byteString(BLOB_BYTES_MAX, "account data"),
});

const stateFields = { owner: bytes32, balance: u128, data: dataCodec };

export const accountStateCodec: Codec<AccountState> = struct(stateFields);
export const accountCodec: Codec<Account> = struct({ ...stateFields, nonce: u128 });
