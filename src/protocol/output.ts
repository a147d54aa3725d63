// A private account's new state, encrypted to its owner.
import { chacha20 } from "@noble/ciphers/chacha.js";
import { secp256k1 } from "@noble/curves/secp256k1.js";
import { type Account, accountCodec } from "./account.js";
import { concatBytes, fromLittleEndian, isAllZero, sha256, toLittleEndian, utf8 } from "./bytes.js";
import { byteString, type Codec, checked, fixedBytes, struct, u8, u32 } from "./codec.js";
import { at } from "./errors.js";
import { type Field, fieldToBytes } from "./field.js";
import type { AccountId } from "./ids.js";
import { OUTPUT_BYTES_MAX, OUTPUT_PADDING_BYTES, WORD_BYTES } from "./limits.js";
import {
  commitmentOf,
  type PrivateAccountKind,
  type PrivateAddress,
  privateAccountId,
} from "./private-account.js";

export interface EncryptedOutput {
  readonly ephemeralKey: Uint8Array;
  readonly viewTag: number;
  readonly ciphertext: Uint8Array;
}

/** What an output holds. */
export interface Note {
  readonly kind: PrivateAccountKind;
  readonly account: Account;
}

/** Which output it is: its commitment, and its index among the transaction's private accounts. */
export interface OutputPlace {
  readonly commitment: Field;
  readonly index: number;
}

export const encryptedOutputCodec: Codec<EncryptedOutput> = struct({
  ephemeralKey: fixedBytes(33),
  viewTag: u8,
  ciphertext: checked(
    byteString(OUTPUT_BYTES_MAX, "ciphertext"),
    ({ length }) => length > 0 && length % OUTPUT_PADDING_BYTES === 0,
    `a ciphertext is not padded to a multiple of ${OUTPUT_PADDING_BYTES} bytes`,
  ),
});

const VIEW_TAG_PREFIX = utf8("/LEE/v0.3/ViewTag/");
const KEY_PREFIX = utf8("NSSA/v0.2/KDF-SHA256/");
const HEADER_BYTES = 81;
// Each key encrypts one output.
const ZERO_NONCE = new Uint8Array(12);

export function viewTag({ npk, vpk }: PrivateAddress): number {
  return at(sha256(VIEW_TAG_PREFIX, fieldToBytes(npk), vpk), 0);
}

export function viewingPublicKey(vsk: Uint8Array): Uint8Array {
  return secp256k1.getPublicKey(vsk, true);
}

export function isViewingPublicKey(vpk: Uint8Array): boolean {
  return secp256k1.utils.isValidPublicKey(vpk, true);
}

/** Encrypts an output, given its key exchange. Both points are compressed. */
export function sealOutput(
  note: Note,
  to: PrivateAddress,
  place: OutputPlace,
  { ephemeralKey, sharedPoint }: { readonly ephemeralKey: Uint8Array; readonly sharedPoint: Uint8Array },
): EncryptedOutput {
  const body = concatBytes(encodeHeader(note.kind), accountCodec.encode(note.account));
  const padded = new Uint8Array(Math.ceil(body.length / OUTPUT_PADDING_BYTES) * OUTPUT_PADDING_BYTES);
  padded.set(body);
  return {
    ephemeralKey,
    viewTag: viewTag(to),
    ciphertext: chacha20(encryptionKey(sharedPoint, place), ZERO_NONCE, padded),
  };
}

/** The account in an output, if these keys open it and it is the one committed to. Filter by view tag first. */
export function openOutput(
  output: EncryptedOutput,
  keys: { readonly npk: Field; readonly vsk: Uint8Array },
  place: OutputPlace,
): (Note & { readonly id: AccountId }) | undefined {
  if (!isViewingPublicKey(output.ephemeralKey)) return undefined;
  const plaintext = chacha20(
    encryptionKey(secp256k1.getSharedSecret(keys.vsk, output.ephemeralKey, true), place),
    ZERO_NONCE,
    output.ciphertext,
  );
  const kind = decodeHeader(plaintext.subarray(0, HEADER_BYTES));
  const account = kind && tryDecodeAccount(plaintext.subarray(HEADER_BYTES));
  if (!kind || !account) return undefined;
  const id = privateAccountId(keys.npk, kind);
  return commitmentOf(id, account) === place.commitment ? { id, kind, account } : undefined;
}

function encryptionKey(sharedPoint: Uint8Array, { commitment, index }: OutputPlace): Uint8Array {
  return sha256(KEY_PREFIX, sharedPoint.subarray(1), fieldToBytes(commitment), u32.encode(index));
}

function encodeHeader({ identifier, pda }: PrivateAccountKind): Uint8Array {
  const header = new Uint8Array(HEADER_BYTES);
  const origin = pda ? [Uint8Array.of(1), pda.program, pda.seed] : [Uint8Array.of(0)];
  header.set(concatBytes(...origin, toLittleEndian(identifier, WORD_BYTES)));
  return header;
}

function decodeHeader(header: Uint8Array): PrivateAccountKind | undefined {
  if (header[0] === 0 && isAllZero(header.subarray(17)))
    return { identifier: fromLittleEndian(header.subarray(1, 17)) };
  if (header[0] !== 1) return undefined;
  const pda = { program: header.slice(1, 33), seed: header.slice(33, 65) };
  return { identifier: fromLittleEndian(header.subarray(65)), pda };
}

function tryDecodeAccount(padded: Uint8Array): Account | undefined {
  try {
    return accountCodec.decode(padded, { allowUnreadBytes: true });
  } catch {
    return undefined;
  }
}
