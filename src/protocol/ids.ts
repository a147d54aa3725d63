import { base58, bech32m } from "@scure/base";
import { fromHex, pad, sha256, toHex } from "./bytes.js";
import { NssaError } from "./errors.js";
import { quote } from "./text.js";

/** 32 bytes. */
export type AccountId = Uint8Array;
/** 32 bytes. */
export type ProgramId = Uint8Array;
export type Visibility = "public" | "private";

const PUBLIC_ACCOUNT_PREFIX = pad("/LEE/v0.3/AccountId/Public/");
export const PUBLIC_PDA_PREFIX: Uint8Array = pad("/NSSA/v0.2/AccountId/PDA/");
const CHECKED_ID_PREFIX = "nssapub";
const BASE58_ID_LENGTH_MAX = 44;
export const BASE58_ALPHABET = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";
const BASE58_GROUP = 58 ** 4;

export function publicAccountId(xOnlyPublicKey: Uint8Array): AccountId {
  return sha256(PUBLIC_ACCOUNT_PREFIX, xOnlyPublicKey);
}

export function publicPda(program: ProgramId, seed: Uint8Array): AccountId {
  return sha256(PUBLIC_PDA_PREFIX, program, seed);
}

/** Bare base58: for program ids, and for account ids whose visibility is not known. */
export function formatId(id: Uint8Array): string {
  // Events name three ids a transfer, and the library takes as long over them as the transfer takes to run.
  // These are digits in base 58^4, least significant first.
  const digits: number[] = [];
  for (let start = id.length % 2 === 0 ? 0 : -1; start < id.length; start += 2) {
    let carry = (id[start] ?? 0) * 256 + (id[start + 1] as number);
    for (let i = 0; i < digits.length || carry > 0; i++) {
      const sum = (i < digits.length ? (digits[i] as number) * 65_536 : 0) + carry;
      carry = Math.floor(sum / BASE58_GROUP);
      digits[i] = sum - carry * BASE58_GROUP;
    }
  }
  const codes: number[] = [];
  digits.forEach((group, index) => {
    const isTop = index === digits.length - 1;
    for (let i = 0, rest = group | 0; isTop ? rest > 0 : i < 4; i++, rest = (rest / 58) | 0)
      codes.push(BASE58_ALPHABET.charCodeAt(rest % 58));
  });
  for (let i = 0; id[i] === 0; i++) codes.push(BASE58_ALPHABET.charCodeAt(0));
  return String.fromCharCode(...codes.reverse());
}

/** A public account's id for giving out: Bech32m, whose checksum catches a slip in copying. */
export function formatCheckedId(id: AccountId): string {
  return bech32m.encode(CHECKED_ID_PREFIX, bech32m.toWords(id));
}

/** True for a mistyped one too. No bare id is this long and starts this way. */
export function looksLikeCheckedId(text: string): boolean {
  return /^(public\/)?nssapub1\w{37}/i.test(text.replace(/\s/g, ""));
}

function tryParseCheckedId(text: string): AccountId | undefined {
  const decoded = bech32m.decodeUnsafe(
    text
      .replace(/\s/g, "")
      .toLowerCase()
      .replace(/^public\//, ""),
  );
  const id = decoded && bech32m.fromWordsUnsafe(decoded.words);
  return decoded?.prefix === CHECKED_ID_PREFIX && id?.length === 32 ? id : undefined;
}

export function formatAccountId(id: AccountId, visibility: Visibility = "public"): string {
  return `${visibility === "public" ? "Public" : "Private"}/${formatId(id)}`;
}

/** Reads an id as people paste it: checked, base58 or 64 hex digits, with or without its prefix and stray spaces. */
export function tryParseId(text: string): { id: Uint8Array; visibility: Visibility | undefined } | undefined {
  if (looksLikeCheckedId(text)) {
    const id = tryParseCheckedId(text);
    return id && { id, visibility: "public" };
  }
  const trimmed = text.trim();
  const prefix = /^(public|private)\s*\/\s*/i.exec(trimmed);
  const body = trimmed.slice(prefix?.[0].length ?? 0);
  const id = body.length > BASE58_ID_LENGTH_MAX ? fromHex(body.replace(/^0x/i, "")) : tryBase58(body);
  if (id?.length !== 32) return undefined;
  return { id, visibility: prefix?.[1]?.toLowerCase() as Visibility | undefined };
}

export function parseId(text: string, what = "account id"): Uint8Array {
  const parsed = tryParseId(text);
  if (parsed) return parsed.id;
  if (looksLikeCheckedId(text)) {
    throw new NssaError("bad-id", `The id ${quote(text.trim(), 80)} fails its checksum.`, {
      hint: "A character is wrong or missing. Copy all of it again.",
    });
  }
  throw new NssaError("bad-id", `${quote(text)} is not a valid ${what}.`, {
    hint: "An id is 32 bytes, in base58 or as 64 hex digits. Check that all of it was copied.",
  });
}

function tryBase58(text: string): Uint8Array | undefined {
  try {
    return base58.decode(text);
  } catch {
    return undefined;
  }
}

/** Each once, in the order of their first places. */
export function distinctIds(ids: readonly Uint8Array[]): Uint8Array[] {
  return [...new Map(ids.map((id) => [toHex(id), id])).values()];
}
