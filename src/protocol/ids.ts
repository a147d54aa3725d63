import { base58 } from "@scure/base";
import { fromHex, pad, sha256 } from "./bytes.js";
import { NssaError } from "./errors.js";
import { quote } from "./text.js";

/** 32 bytes. */
export type AccountId = Uint8Array;
/** 32 bytes. */
export type ProgramId = Uint8Array;
export type Visibility = "public" | "private";

const PUBLIC_ACCOUNT_PREFIX = pad("/LEE/v0.3/AccountId/Public/");
export const PUBLIC_PDA_PREFIX: Uint8Array = pad("/NSSA/v0.2/AccountId/PDA/");
const BASE58_ID_LENGTH_MAX = 44;

export function publicAccountId(xOnlyPublicKey: Uint8Array): AccountId {
  return sha256(PUBLIC_ACCOUNT_PREFIX, xOnlyPublicKey);
}

export function publicPda(program: ProgramId, seed: Uint8Array): AccountId {
  return sha256(PUBLIC_PDA_PREFIX, program, seed);
}

/** Bare base58: for program ids, and for account ids whose visibility is not known. */
export function formatId(id: Uint8Array): string {
  return base58.encode(id);
}

export function formatAccountId(id: AccountId, visibility: Visibility = "public"): string {
  return `${visibility === "public" ? "Public" : "Private"}/${formatId(id)}`;
}

/** Reads an id as people paste it: base58 or 64 hex digits, with or without its prefix and stray spaces. */
export function tryParseId(text: string): { id: Uint8Array; visibility: Visibility | undefined } | undefined {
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
