import type { Field } from "../../protocol/field.js";
import type { AccountId } from "../../protocol/ids.js";

export interface PublicKeys {
  readonly visibility: "public";
  /** Its place in the mnemonic's tree. */
  readonly index: number;
  readonly id: AccountId;
  readonly secretKey: Uint8Array;
}

export interface PrivateKeys {
  readonly visibility: "private";
  /** Absent, like `nsk`, for a viewing key that was imported. */
  readonly index?: number | undefined;
  /** Of the main account under these keys. */
  readonly id: AccountId;
  readonly nsk?: Field | undefined;
  readonly npk: Field;
  readonly vsk: Uint8Array;
  readonly vpk: Uint8Array;
}

export type Keys = PublicKeys | PrivateKeys;
