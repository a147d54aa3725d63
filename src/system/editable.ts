// Reads the files that people edit, as their editors save them. An error names the file and the line or field.
import { readFileSync, statSync } from "node:fs";
import { parse as parseLosslessJson } from "lossless-json";
import { parse as parseTomlText, TomlError } from "smol-toml";
import { z } from "zod";
import { messageOf, NssaError } from "../protocol/errors.js";
import { printable, quote } from "../protocol/text.js";

/** Under the longest string that Node can hold. A genesis takes about 200 bytes for each account. */
export const EDITABLE_BYTES_MAX = 400 * 1024 * 1024;
const NESTING_MAX = 32;

export type FieldPath = readonly PropertyKey[];

export function fieldError(source: string, path: FieldPath, problem: string, hint?: string): NssaError {
  const field = path
    .map((step) => (typeof step === "number" ? `[${step}]` : `.${String(step).slice(0, 64)}`))
    .join("")
    .replace(/^\./, "");
  return new NssaError("bad-config", printable(`${source}: ${field && `${field}: `}${problem}.`), { hint });
}

export function readEditableBytes(path: string): Uint8Array {
  try {
    if (statSync(path).size <= EDITABLE_BYTES_MAX) return readFileSync(path);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT") throw new NssaError("file-missing", `There is no file ${printable(path)}.`);
    const reason = code === "EISDIR" ? "it is a folder" : messageOf(error);
    throw new NssaError("file-unreadable", printable(`Cannot read ${path}: ${reason}.`), { cause: error });
  }
  throw fieldError(path, [], `is larger than the limit of ${EDITABLE_BYTES_MAX} bytes`);
}

export function readTextFile(path: string): string {
  return decodeText(readEditableBytes(path), path);
}

export function readTomlFile<T>(path: string, schema: z.ZodType<T>): T {
  return checkFields(schema, parseToml(readTextFile(path), path), path);
}

export function readJsonFile<T>(path: string, schema: z.ZodType<T>): T {
  return checkFields(schema, parseJson(readTextFile(path), path), path);
}

/** UTF-8 or UTF-16, with any line endings. A legacy code page cannot be told from another, so it is refused. */
export function decodeText(bytes: Uint8Array, source: string): string {
  const encoding = encodingOf(bytes);
  const hint = "Save the file as UTF-8.";
  const decode = (fatal: boolean): string =>
    new TextDecoder(encoding, { fatal })
      .decode(bytes)
      .replace(/^\ufeff+/, "")
      .replace(/\r{1,2}\n|\r/g, "\n");
  let text: string;
  try {
    text = decode(true);
  } catch {
    const lossy = decode(false);
    const line = lineAt(lossy, lossy.indexOf("\ufffd"));
    throw fieldError(source, [], `line ${line} is not valid ${encoding.toUpperCase()}`, hint);
  }
  if (text.includes("\0")) throw fieldError(source, [], "is not text in UTF-8 or UTF-16", hint);
  return text;
}

/** By the byte-order mark, or else by the zero byte beside the first character, which is ASCII. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}

function lineAt(text: string, index: number): number {
  return text.slice(0, Math.max(0, index)).split("\n").length;
}

/** Integers come out as numbers where that is exact, and otherwise as bigints. */
export function parseToml(text: string, source: string): unknown {
  let parsed: unknown;
  try {
    const options = { integersAsBigInt: true, maxDepth: NESTING_MAX };
    parsed = parseTomlText(text, options);
    const exposed = withImpossibleDaysExposed(text);
    if (exposed !== text) parseTomlText(exposed, options);
  } catch (error) {
    const reason = messageOf(error).split("\n", 1)[0]?.replace("Invalid TOML document: ", "") ?? "";
    throw syntaxError(source, text, error instanceof TomlError ? error.line : undefined, "TOML", reason);
  }
  return withExactNumbers(parsed, source, []);
}

/** The parser takes 30 February for 2 March. It refuses a 13th month, though not in a string or a comment. */
function withImpossibleDaysExposed(text: string): string {
  return text.replace(/(\d{4})-(\d\d)-(29|3[01])/g, (written, year: string, month: string, day: string) =>
    new Date(written).getUTCMonth() + 1 === Number(month) ? written : `${year}-13-${day}`,
  );
}

/** As `parseToml`. A key that is given twice is refused, where `JSON.parse` would keep the last. */
export function parseJson(text: string, source: string): unknown {
  let parsed: unknown;
  try {
    parsed = parseLosslessJson(text, null, (digits) =>
      /^-?\d{1,100}$/.test(digits) ? BigInt(digits) : Number(digits),
    );
  } catch (error) {
    const [, reason = "it is nested too deeply", index] =
      /^(.*) at position (\d+)/s.exec(messageOf(error)) ?? [];
    throw syntaxError(source, text, index ? lineAt(text, Number(index)) : undefined, "JSON", reason);
  }
  return withExactNumbers(parsed, source, []);
}

function syntaxError(
  source: string,
  text: string,
  line: number | undefined,
  format: string,
  reason: string,
): NssaError {
  const problem = `is not valid ${format}: ${reason.slice(0, 120)}`;
  if (line === undefined) return fieldError(source, [], problem);
  // Only the key, since the value may be a secret.
  const key = /^\s*"?([\w.-]{1,64})"?\s*[=:]/.exec(text.split("\n", line).at(-1) ?? "")?.[1];
  return fieldError(source, [], `line ${line}${key ? ` (${key})` : ""} ${problem}`);
}

/** The parsers give a `number` only for a fraction or an exponent, which may have been rounded to look whole. */
function withExactNumbers(value: unknown, source: string, path: PropertyKey[]): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (typeof value === "number" && (Number.isInteger(value) || !Number.isFinite(value)))
    throw fieldError(source, path, "write a whole number in plain digits, with no point and no exponent");
  if (typeof value !== "object" || value === null || value instanceof Date) return value;
  if (path.length > NESTING_MAX) throw fieldError(source, path.slice(0, 4), "is nested too deeply");
  const convert = (item: unknown, key: PropertyKey): unknown =>
    withExactNumbers(item, source, [...path, key]);
  if (Array.isArray(value)) return value.map(convert);
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, convert(item, key)]));
}

/** Reports a wrong version first and a misspelt key next, since either explains the other faults. */
export function checkFields<T>(schema: z.ZodType<T>, value: unknown, source: string): T {
  const result = schema.safeParse(value, { error: describeIssue });
  if (result.success) return result.data;
  const { issues } = result.error;
  const issue =
    issues.find(({ path, code }) => path.at(-1) === "version" && code !== "invalid_type") ??
    issues.find(({ code }) => code === "unrecognized_keys") ??
    issues[0];
  const unknownKey = issue?.code === "unrecognized_keys" ? issue.keys.slice(0, 1) : [];
  throw fieldError(source, [...(issue?.path ?? []), ...unknownKey], issue?.message ?? "is not valid");
}

const TYPE_NAMES: Readonly<Record<string, string>> = {
  array: "a list",
  boolean: "true or false",
  int: "a whole number",
  number: "a number",
  object: "a table of settings",
  string: "text in quotes",
};

function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "unrecognized_keys" && issue.inst instanceof z.ZodObject)
    return `is not a known key; the keys here are ${Object.keys(issue.inst.shape).join(", ")}`;
  if (issue.input === undefined) return "is missing";
  if (issue.code === "invalid_type") return `must be ${TYPE_NAMES[issue.expected] ?? issue.expected}`;
  return undefined;
}

/** A field read by a function, which gives undefined for a value that is not `expected`. */
export function parsedField<T>(expected: string, parse: (value: unknown) => T | undefined): z.ZodType<T> {
  return z.unknown().transform((value, context) => {
    const parsed = value === undefined ? undefined : parse(value);
    if (parsed !== undefined) return parsed;
    const isShown = ["string", "number", "bigint", "boolean"].includes(typeof value);
    const shown = typeof value === "string" ? quote(value) : String(isShown && value).slice(0, 64);
    const message =
      value === undefined ? "is missing" : `must be ${expected}${isShown ? `, not ${shown}` : ""}`;
    context.addIssue({ code: "custom", message });
    return z.NEVER;
  });
}

/** An integer of any size, bare or in quotes, with or without underscores. A rounded `number` is refused. */
export function wholeNumber(min: bigint, max: bigint): z.ZodType<bigint> {
  return parsedField(`a whole number from ${min} to ${max}`, (value) => {
    const isDigits = typeof value === "string" && value.length < 200 && /^\s*\d+(_\d+)*\s*$/.test(value);
    if (!isDigits && typeof value !== "bigint" && !Number.isSafeInteger(value)) return undefined;
    const whole = BigInt(String(value).replaceAll("_", ""));
    return whole >= min && whole <= max ? whole : undefined;
  });
}

/** The `version` of a stored format. */
export function formatVersion(version: number): z.ZodType<number> {
  return parsedField(
    `the number ${version}, the version that this release reads (a later one needs a newer nssa-chain)`,
    (value) => (value === version ? version : undefined),
  );
}
