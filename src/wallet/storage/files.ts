// What all of a wallet's files share: JSON with a version, written atomically, readable by its owner alone.
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { z } from "zod";
import { messageOf, NssaError } from "../../protocol/errors.js";
import { printable } from "../../protocol/text.js";
import { decodeText, parseJson } from "../../system/editable.js";
import { SECRET_MODE, writeFileAtomic } from "../../system/files.js";
import { withLock } from "../../system/lock.js";

const FOLDER_MODE = 0o700;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const PROBLEM_LENGTH_MAX = 150;

export function damagedFile(path: string, problem: string, hint: string): NssaError {
  return new NssaError("wallet-damaged", `${path} is damaged: ${problem}.`, { hint });
}

/** Undefined when there is no such file. `hint` says how to recover from a damaged one. */
export function readWalletFile<T>(path: string, schema: z.ZodType<T>, hint: string): T | undefined {
  return readVersioned(path, schema, hint, 1)?.contents;
}

/** The same, for a file that has had the versions from 1 to `newest`. */
export function readVersioned<T>(
  path: string,
  schema: z.ZodType<T>,
  hint: string,
  newest: number,
): { version: number; contents: T } | undefined {
  const text = readText(path);
  if (text === undefined) return undefined;
  const json = parseQuickly(path, text, hint);
  const { version, ...contents } = (json ?? {}) as { version?: unknown };
  if (typeof version === "number" && version > newest) {
    const message = `${path} has version ${version}, and this nssa reads up to ${newest}.`;
    throw new NssaError("wallet-too-new", message, { hint: "Upgrade nssa-chain to open this wallet." });
  }
  if (typeof version !== "number" || !Number.isInteger(version) || version < 1)
    throw damagedFile(path, `its "version" is not the number ${newest}`, hint);
  return { version, contents: parseContents(path, schema, contents, hint) };
}

function parseQuickly(path: string, text: string, hint: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // That message quotes the text, which may hold keys. The slower parser names the line, and quotes no value.
  }
  try {
    return parseJson(text, path);
  } catch (error) {
    throw new NssaError("wallet-damaged", messageOf(error), { hint });
  }
}

export function parseContents<T>(path: string, schema: z.ZodType<T>, contents: unknown, hint: string): T {
  const parsed = schema.safeParse(contents);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map(({ path, message }) =>
    printable([...path, message].join(": ").slice(0, PROBLEM_LENGTH_MAX)),
  );
  throw damagedFile(path, problems.slice(0, 3).join("; "), hint);
}

function readText(path: string): string | undefined {
  try {
    return decodeText(readFileSync(path), path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error instanceof NssaError ? error : unusable(path, error);
  }
}

/** Call it with the file's lock held. */
export function writeWalletFile(path: string, contents: object, version = 1): void {
  try {
    // A crash leaves its draft behind, which may hold keys that a later password should have covered.
    for (const name of readdirSync(dirname(path))) {
      if (name.startsWith(`${basename(path)}.`) && name.endsWith(".tmp")) rmSync(join(dirname(path), name));
    }
    writeFileAtomic(path, `${JSON.stringify({ version, ...contents }, null, 2)}\n`, SECRET_MODE);
  } catch (error) {
    throw unusable(path, error);
  }
}

/** Runs `job` while no other command, in this process or another, runs one for the same file. */
export function withFileLock<T>(path: string, job: () => Promise<T>, onWait = (): void => {}): Promise<T> {
  try {
    mkdirSync(dirname(path), { recursive: true, mode: FOLDER_MODE });
  } catch (error) {
    throw unusable(path, error);
  }
  return withLock(path, onWait, job);
}

function unusable(path: string, cause: unknown): NssaError {
  return new NssaError("wallet-unusable", `Cannot use ${path}: ${messageOf(cause)}.`, {
    hint: "Check that --home names a folder that you may write to, on a disk with room.",
    cause,
  });
}

/** AES-256-GCM under a fresh nonce, as base64. */
export function seal(key: Uint8Array, plaintext: Uint8Array): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv("aes-256-gcm", key, nonce);
  return Buffer.concat([nonce, cipher.update(plaintext), cipher.final(), cipher.getAuthTag()]).toString(
    "base64",
  );
}

/** Undefined for a wrong key or changed bytes, which look the same. */
export function unseal(key: Uint8Array, sealed: string): Uint8Array | undefined {
  const bytes = Buffer.from(sealed, "base64");
  try {
    const nonce = bytes.subarray(0, NONCE_BYTES);
    const decipher = createDecipheriv("aes-256-gcm", key, nonce, { authTagLength: TAG_BYTES });
    decipher.setAuthTag(bytes.subarray(-TAG_BYTES));
    return new Uint8Array(
      Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]),
    );
  } catch {
    return undefined;
  }
}
