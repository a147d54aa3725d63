// The kinds of value that configs and genesis files share.

import { z } from "zod";
import { tryParseAddress } from "../protocol/address.js";
import { isSoundConsensusKey, tryParseConsensusKey } from "../protocol/consensus-key.js";
import { tryParseId, type Visibility } from "../protocol/ids.js";
import { CHAIN_ID_BYTES_MAX, VALIDATOR_NAME_BYTES_MAX, WORD_MAX } from "../protocol/limits.js";
import { BASIS_POINTS } from "../protocol/parameters.js";
import type { PrivateAddress } from "../protocol/private-account.js";
import { isValidatorName } from "../protocol/staking-action.js";
import { NEWEST_PROTOCOL, type Protocol, protocolOf } from "../protocol/versions.js";
import { parsedField, wholeNumber } from "../system/editable.js";

export const GENESIS_VALIDATORS_MAX = 1_000;
/** Leaves heights, which clients read as doubles, far below 2^53. */
export const INITIAL_HEIGHT_MAX = 10n ** 15n;

export function textField<T>(expected: string, parse: (text: string) => T | undefined): z.ZodType<T> {
  return parsedField(expected, (value) => (typeof value === "string" ? parse(value) : undefined));
}

/** JSON tools round large bare numbers, so a genesis file holds each figure as plain digits in quotes. */
export function quotedNumber(min: bigint, max: bigint): z.ZodType<bigint> {
  const range = min === max ? String(min) : `a whole number from ${min} to ${max}`;
  return textField(`${range}, in quotes`, (text) => {
    const value = /^(0|-?[1-9]\d{0,49})$/.test(text) ? BigInt(text) : undefined;
    return value !== undefined && value >= min && value <= max ? value : undefined;
  });
}

function idField(expected: string, visibility: Visibility | undefined): z.ZodType<Uint8Array> {
  return textField(expected, (text) => {
    const parsed = tryParseId(text);
    return (parsed?.visibility ?? visibility) === visibility ? parsed?.id : undefined;
  });
}

export const publicId: z.ZodType<Uint8Array> = idField("a public account id", "public");
export const privateId: z.ZodType<Uint8Array> = idField("a private account id", "private");
export const programId: z.ZodType<Uint8Array> = idField("a program id", undefined);
export const amount: z.ZodType<bigint> = wholeNumber(0n, WORD_MAX);
export const basisPoints: z.ZodType<number> = wholeNumber(0n, BASIS_POINTS).transform(Number);

/** The value is never echoed, since a viewing key may have been pasted by mistake. */
export const privateAddress: z.ZodType<PrivateAddress> = z.string().transform((text, context) => {
  const address = tryParseAddress(text);
  if (!address) context.addIssue({ code: "custom", message: "must be a whole private address, nssa1…" });
  return address ?? z.NEVER;
});

/** Not echoed either: CometBFT's key file has the secret key beside it, in the same form. */
export const consensusKey: z.ZodType<Uint8Array> = z.string().transform((text, context) => {
  const key = tryParseConsensusKey(text);
  if (key && isSoundConsensusKey(key)) return key;
  context.addIssue({ code: "custom", message: "must be a 32-byte Ed25519 public key, in base64 or hex" });
  return z.NEVER;
});

export const validatorName: z.ZodType<string> = textField(
  `printable text of 1 to ${VALIDATOR_NAME_BYTES_MAX} bytes`,
  (name) => (isValidatorName(name) ? name : undefined),
);

export const chainId: z.ZodType<string> = textField(
  `1 to ${CHAIN_ID_BYTES_MAX} letters, digits, dots, hyphens or underscores`,
  (text) => (text.length <= CHAIN_ID_BYTES_MAX && /^[\w.-]+$/.test(text) ? text : undefined),
);

const TIME = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d)(\.\d{1,9})?(Z|[+-]\d\d:\d\d)$/i;
/** CometBFT holds a time as 64 bits of nanoseconds. */
const TIME_MS_MAX = Date.UTC(2200, 0);

/** RFC 3339, with its zone: without one, each operator's machine would read another time. */
export function tryParseTime(text: string): Date | undefined {
  const [, day, clock, fraction = "", zone = ""] = TIME.exec(text.trim()) ?? [];
  const asUtc = new Date(`${day}T${clock}Z`);
  // `Date` takes February 30 for a day in March.
  if (Number.isNaN(asUtc.getTime()) || !asUtc.toISOString().startsWith(`${day}T${clock}`)) return undefined;
  const time = new Date(`${day}T${clock}${fraction}${zone.toUpperCase()}`);
  return time.getTime() >= 0 && time.getTime() < TIME_MS_MAX ? time : undefined;
}

export const time: z.ZodType<Date> = parsedField(
  "a time with its zone, such as 2030-01-31T12:00:00Z",
  (value) => {
    // A bare TOML date prints without a zone if it was written without one.
    if (value instanceof Date)
      return Number.isNaN(value.getTime()) ? undefined : tryParseTime(value.toISOString());
    return typeof value === "string" ? tryParseTime(value) : undefined;
  },
);

export const protocolVersion: z.ZodType<Protocol> = parsedField(
  `a number from 1 to ${NEWEST_PROTOCOL.version}, the versions that this release reads (a later one needs a newer nssa-chain)`,
  (value) => (typeof value === "number" ? protocolOf(value) : undefined),
);
