// The accounts and programs that `nssa program run --state` keeps between runs. People may edit it.
import { existsSync } from "node:fs";
import { base64 } from "@scure/base";
import { z } from "zod";
import { BUILT_INS } from "../programs/index.js";
import { type Account, accountData } from "../protocol/account.js";
import { equalBytes, fromHex, NO_BYTES, toHex } from "../protocol/bytes.js";
import { formatAccountId, formatId, tryParseId } from "../protocol/ids.js";
import { BLOB_BYTES_MAX, DATA_WORDS_MAX, WORD_MAX } from "../protocol/limits.js";
import { accountToJson } from "../protocol/queries.js";
import { fieldError, formatVersion, parsedField, readJsonFile, wholeNumber } from "../system/editable.js";
import { writeFileAtomic } from "../system/files.js";
import {
  type AccountLike,
  idOfAccount,
  isPrivate,
  privateAccount,
  publicAccount,
} from "../testing/accounts.js";
import { START_TIME_MS } from "../testing/node.js";
import { loadProgram, type Program } from "../vm/program.js";

export const SANDBOX_VERSION = 1;
/** The year 9999 in milliseconds, which is also more blocks than any chain will have. */
export const MOMENT_MAX = 253_402_300_799_999n;

export interface NamedAccount {
  readonly handle: AccountLike;
  account: Account;
}

export interface SandboxState {
  height: bigint;
  timeMs: bigint;
  readonly programs: Program[];
  readonly accounts: Map<string, NamedAccount>;
}

const word = wholeNumber(0n, WORD_MAX);
const textField = <T>(expected: string, parse: (text: string) => T | undefined): z.ZodType<T> =>
  parsedField(expected, (value) => (typeof value === "string" ? parse(value) : undefined));

function tryLoad(text: string): Program | undefined {
  try {
    return loadProgram(base64.decode(text));
  } catch {
    return undefined;
  }
}

const blob = textField(`hex of at most ${BLOB_BYTES_MAX} bytes`, (text) =>
  text.length <= 2 * BLOB_BYTES_MAX ? fromHex(text.trim()) : undefined,
);

const bareId = textField("32 bytes, in base58 or hex", (text) => tryParseId(text)?.id);

const schema = z.strictObject({
  version: formatVersion(SANDBOX_VERSION),
  height: wholeNumber(0n, MOMENT_MAX).default(0n),
  time_ms: wholeNumber(0n, MOMENT_MAX).default(START_TIME_MS),
  accounts: z
    .record(
      z.string(),
      z.strictObject({
        id: textField("an account's id", tryParseId).optional(),
        private_pda: z.strictObject({ keys: z.string(), program: bareId, seed: bareId }).optional(),
        program_owner: z.string().default("authenticated_transfer"),
        balance: word.default(0n),
        nonce: word.default(0n),
        data: z
          .strictObject({ words: z.array(word).max(DATA_WORDS_MAX), blob: blob.default(NO_BYTES) })
          .optional(),
      }),
    )
    .default({}),
  programs: z.array(textField("a built program, in base64", tryLoad)).default([]),
});

/** A file that does not exist yet is an empty chain. An owner may be given by name, `running` programs first. */
export function readSandbox(path: string | undefined, running: readonly Program[]): SandboxState {
  if (path === undefined || !existsSync(path))
    return { height: 0n, timeMs: START_TIME_MS, programs: [], accounts: new Map() };
  const file = readJsonFile(path, schema);
  const accounts = new Map<string, NamedAccount>();
  for (const [name, { id, private_pda: pda, program_owner, balance, nonce, data }] of Object.entries(
    file.accounts,
  )) {
    const refuse = (field: string, problem: string): never => {
      throw fieldError(path, ["accounts", name, field], problem);
    };
    const keyed =
      pda || id?.visibility === "private"
        ? privateAccount(pda?.keys ?? name, pda && { program: { id: pda.program }, seed: pda.seed })
        : publicAccount(name);
    const handle = !id || equalBytes(id.id, keyed.id) ? keyed : id.id;
    if (isPrivate(keyed) && handle !== keyed) refuse("id", "is not the private account of this name");
    if ([...accounts.values()].some((other) => equalBytes(idOfAccount(other.handle), idOfAccount(handle))))
      refuse("id", "is another account's too");
    const owner =
      tryParseId(program_owner)?.id ??
      [...running, ...BUILT_INS, ...file.programs].find((program) => program.name === program_owner.trim())
        ?.id ??
      refuse("program_owner", "must be a program's id or name");
    accounts.set(name, {
      handle,
      account: { owner, balance, nonce, data: accountData(data?.words ?? [], data?.blob) },
    });
  }
  return { height: file.height, timeMs: file.time_ms, programs: file.programs, accounts };
}

export function writeSandbox(path: string, { height, timeMs, programs, accounts }: SandboxState): void {
  const entries = [...accounts].map(([name, { handle, account }]) => {
    const id = formatAccountId(idOfAccount(handle), isPrivate(handle) ? "private" : "public");
    const pda = isPrivate(handle) && handle.kind.pda;
    const derivation = pda && { keys: handle.name, program: formatId(pda.program), seed: toHex(pda.seed) };
    return [name, { id, private_pda: derivation || undefined, ...accountToJson(account) }];
  });
  const file = {
    version: SANDBOX_VERSION,
    height: String(height),
    time_ms: String(timeMs),
    accounts: Object.fromEntries(entries),
    programs: programs.map(({ bytecode }) => base64.encode(bytecode)),
  };
  writeFileAtomic(path, `${JSON.stringify(file, null, 2)}\n`);
}
