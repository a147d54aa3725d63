// Reads private addresses and viewing keys as people paste them.

import { secp256k1 } from "@noble/curves/secp256k1.js";
import { base58 } from "@scure/base";
import { decodeKeys, encodeKeys, tryParseAddress } from "../../protocol/address.js";
import { concatBytes, fromHex, fromLittleEndian, pad, sha256, wordAt } from "../../protocol/bytes.js";
import { invariant, NssaError } from "../../protocol/errors.js";
import { FIELD_ORDER, type Field, fieldToBytes } from "../../protocol/field.js";
import type { AccountId } from "../../protocol/ids.js";
import { isViewingPublicKey } from "../../protocol/output.js";
import {
  type PdaDerivation,
  type PrivateAddress,
  pdaOrigin,
  privateAccountId,
} from "../../protocol/private-account.js";
import { quote } from "../../protocol/text.js";
import { unwrapSecret } from "./secret-text.js";
import type { PrivateKeys } from "./types.js";

/** Finds and reads the accounts under a private address, and cannot spend them. */
export interface ViewingKey {
  readonly npk: Field;
  readonly vsk: Uint8Array;
  /** Of the main account. */
  readonly id: AccountId;
}

type SpendingKeys = Pick<PrivateKeys, "npk" | "nsk">;

export interface StandingAccount {
  readonly id: AccountId;
  readonly identifier: bigint;
}

const VIEWING_KEY_PREFIX = "nssaview";

const MAIN_IDENTIFIER_PREFIX = pad("/nssa-chain/v1/MainIdentifier/");
const TOKEN_IDENTIFIER_PREFIX = pad("/nssa-chain/v1/TokenIdentifier/");

/**
 * Of a key's countless accounts, the one whose id is known beforehand and stays the same after a restore; with
 * `pda`, the same among its PDAs for that seed. Whoever knows an identifier can open its account first, so it
 * comes from the spending key, which neither a payer nor a viewing key has.
 */
export function mainAccountOf(keys: SpendingKeys, pda?: PdaDerivation): StandingAccount {
  return standingAccount(MAIN_IDENTIFIER_PREFIX, keys, pda);
}

/** Where a label's first token goes. In the main account it would bar the label from claiming its vault. */
export function tokenAccountOf(keys: SpendingKeys): StandingAccount {
  return standingAccount(TOKEN_IDENTIFIER_PREFIX, keys);
}

/** The main account, then the token account if these keys can know it. */
export function standingIdsOf(keys: PrivateKeys): AccountId[] {
  return keys.nsk === undefined ? [keys.id] : [keys.id, tokenAccountOf(keys).id];
}

function standingAccount(
  prefix: Uint8Array,
  { npk, nsk }: SpendingKeys,
  pda?: PdaDerivation,
): StandingAccount {
  invariant(nsk !== undefined, "only a spending key knows its standing accounts' identifiers");
  const identifier = wordAt(sha256(prefix, fieldToBytes(nsk), fieldToBytes(pdaOrigin(pda))), 0);
  return { id: privateAccountId(npk, { identifier, pda }), identifier };
}

export function formatViewingKey({ npk, vsk, id }: ViewingKey): string {
  return encodeKeys(VIEWING_KEY_PREFIX, npk, concatBytes(vsk, id));
}

/** True for a mistyped address too, so that it is refused as an address and not as an unknown label. */
export function looksLikeAddress(text: string): boolean {
  const compact = withoutSpaces(text);
  return /^nssa(view)?1/i.test(compact) && compact.length > 44;
}

export function parseAddress(text: string): PrivateAddress {
  if (withoutSpaces(text).toLowerCase().startsWith(VIEWING_KEY_PREFIX)) {
    throw new NssaError("bad-address", "That is a viewing key, which is a secret, and not an address.", {
      hint: "An address starts with nssa1. `nssa wallet account list` shows it.",
    });
  }
  const address = tryParseAddress(text);
  if (address) return address;
  throw new NssaError("bad-address", `The address ${quote(text.trim(), 24)} fails its checksum.`, {
    hint: "A character is wrong or missing. Copy all of it again.",
  });
}

export function parseViewingKey(text: string): ViewingKey {
  const parts = decodeKeys(VIEWING_KEY_PREFIX, unwrapSecret(text, "viewing_key"));
  const vsk = parts?.key.length === 64 ? parts.key.slice(0, 32) : undefined;
  if (parts && vsk && secp256k1.utils.isValidSecretKey(vsk))
    return { npk: parts.npk, vsk, id: parts.key.slice(32) };
  throw new NssaError("bad-viewing-key", "That is not a whole viewing key.", {
    hint: "Copy all of what `nssa wallet export-viewing-key` prints. It starts with nssaview1.",
  });
}

/** An address given as its two keys, each in hex or base58. They have no checksum. */
export function addressFromKeys(npkText: string, vpkText: string): PrivateAddress {
  const hint = "Copy npk and vpk as `account new private` printed them, or use the address instead.";
  const npk = keyBytes(npkText);
  if (npk?.length !== 32 || fromLittleEndian(npk) >= FIELD_ORDER)
    throw new NssaError("bad-address", `${quote(npkText)} is not a nullifier public key (npk).`, { hint });
  const vpk = keyBytes(vpkText);
  if (!vpk || !isViewingPublicKey(vpk))
    throw new NssaError("bad-address", `${quote(vpkText)} is not a viewing public key (vpk).`, { hint });
  return { npk: fromLittleEndian(npk), vpk };
}

const withoutSpaces = (text: string): string => text.replace(/\s/g, "");

function keyBytes(text: string): Uint8Array | undefined {
  const compact = withoutSpaces(text);
  try {
    return fromHex(compact.replace(/^0x/i, "")) ?? base58.decode(compact);
  } catch {
    return undefined;
  }
}
