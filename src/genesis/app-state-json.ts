// Reads and writes the `app_state` of a genesis file.

import { base64 } from "@scure/base";
import { z } from "zod";
import { accountData, NO_DATA, NO_OWNER } from "../protocol/account.js";
import { equalBytes, fromHex, fromLittleEndian, sha256, toHex } from "../protocol/bytes.js";
import { formatConsensusKey } from "../protocol/consensus-key.js";
import { FIELD_ORDER } from "../protocol/field.js";
import { formatAccountId, formatId, type ProgramId } from "../protocol/ids.js";
import * as limits from "../protocol/limits.js";
import {
  BASIS_POINTS,
  mapParameters,
  type ParametersJson,
  parametersFromJson,
  parametersToJson,
  snakeCase,
} from "../protocol/parameters.js";
import { accountToJson } from "../protocol/queries.js";
import { Refusal } from "../protocol/refusal.js";
import type { Protocol } from "../protocol/versions.js";
import { checkFields, decodeText, fieldError } from "../system/editable.js";
import { loadProgram, type Program } from "../vm/program.js";
import { keyManifestSchema } from "../zk/keys/manifest.js";
import type { AppState, ExportReference } from "./app-state.js";
import { checkConsistency, transferProgramOf } from "./consistency.js";
import { EMBEDDED_EXPORT_BYTES_MAX } from "./export-file.js";
import * as fields from "./fields.js";

export const GENESIS_PROGRAMS_MAX = 64;

const word = fields.quotedNumber(0n, limits.WORD_MAX);

const base64Bytes = (max: number): z.ZodType<Uint8Array> =>
  fields.textField(`base64 of at most ${max} bytes`, (text) => {
    const bytes = Buffer.from(text, "base64");
    return bytes.length <= max && bytes.toString("base64") === text ? Uint8Array.from(bytes) : undefined;
  });

const hexBytes = (min: number, max: number): z.ZodType<Uint8Array> =>
  fields.textField(`hex of ${min === max ? max : `at most ${max}`} bytes`, (text) =>
    text.length >= min * 2 && text.length <= max * 2 ? fromHex(text) : undefined,
  );

const parametersSchema = (protocol: Protocol): z.ZodType<unknown> =>
  z.strictObject(
    Object.fromEntries(
      Object.entries(mapParameters(({ min, max }) => fields.quotedNumber(min, max), snakeCase, protocol)).map(
        ([group, shape]) => [group, z.strictObject(shape)],
      ),
    ),
  );

const exportSchema = z.strictObject({
  chain_id: fields.chainId,
  height: fields.quotedNumber(1n, fields.INITIAL_HEIGHT_MAX),
  app_hash: hexBytes(32, 32),
  sha256: hexBytes(32, 32).transform(toHex),
  size: z.int().min(1),
  supply: fields.quotedNumber(0n, 10n ** 49n),
  public_accounts: z.int().min(0),
  outputs: z.int().min(0),
  bytes: base64Bytes(EMBEDDED_EXPORT_BYTES_MAX).optional(),
});

const appStateSchema = z.strictObject({
  version: fields.protocolVersion,
  parameters: z.record(z.string(), z.unknown()),
  export: exportSchema.optional(),
  keys: keyManifestSchema.optional(),
  programs: z
    .array(
      z.strictObject({
        name: z.string(),
        id: fields.programId,
        bytecode: base64Bytes(limits.BYTECODE_BYTES_MAX),
      }),
    )
    .max(GENESIS_PROGRAMS_MAX),
  accounts: z.array(
    z.strictObject({
      id: fields.publicId,
      program_owner: fields.programId.nullable(),
      balance: word,
      nonce: word.optional(),
      data: z
        .strictObject({
          words: z.array(word).max(limits.DATA_WORDS_MAX),
          blob: hexBytes(0, limits.BLOB_BYTES_MAX),
        })
        .optional(),
    }),
  ),
  private_accounts: z.array(
    z.strictObject({
      id: fields.privateId.refine((id) => fromLittleEndian(id) < FIELD_ORDER, "is no private account's id"),
      balance: word,
      nonce: word,
      output: z.strictObject({
        ephemeral_key: hexBytes(33, 33),
        view_tag: z.int().min(0).max(255),
        ciphertext: base64Bytes(limits.OUTPUT_PADDING_BYTES).refine(
          ({ length }) => length === limits.OUTPUT_PADDING_BYTES,
          `must hold ${limits.OUTPUT_PADDING_BYTES} bytes`,
        ),
      }),
    }),
  ),
  faucet_payouts: z.array(z.strictObject({ recipient: fields.publicId, amount: word })),
  validators: z
    .array(
      z.strictObject({
        name: fields.validatorName,
        consensus_key: fields.consensusKey,
        operator: fields.publicId,
        stake: word,
        commission_basis_points: z.int().min(0).max(Number(BASIS_POINTS)),
        carried: z.literal(true).optional(),
      }),
    )
    .max(fields.GENESIS_VALIDATORS_MAX),
});

/** From InitChain's bytes. Throws an `NssaError` that names the field. */
export function decodeAppState(bytes: Uint8Array): AppState {
  const source = "The genesis app_state";
  if (bytes.length === 0) throw fieldError(source, [], "is missing", "`nssa genesis generate` writes one.");
  const text = decodeText(bytes, source);
  let json: unknown;
  try {
    // Several times lighter than `parseJson`, and as exact here, since the schema takes no large bare number.
    json = JSON.parse(text);
  } catch {
    throw fieldError(source, [], "is not valid JSON");
  }
  return appStateFromJson(json, source);
}

export function appStateFromJson(value: unknown, source: string): AppState {
  const json = checkFields(appStateSchema, value, source);
  const programs = json.programs.map((entry, index) => checkedProgram(entry, source, index));
  const owner = json.export ? NO_OWNER : transferProgramOf({ programs }, source);
  const { parameters } = checkFields(z.object({ parameters: parametersSchema(json.version) }), json, source);
  const state: AppState = {
    protocol: json.version,
    parameters: parametersFromJson(parameters as ParametersJson<bigint>),
    ...(json.export && { exported: exportFromJson(json.export) }),
    keys: json.keys,
    programs,
    accounts: json.accounts.map(({ id, program_owner, balance, nonce = 0n, data }) => ({
      id,
      account: {
        owner: program_owner ?? NO_OWNER,
        balance,
        nonce,
        data: data ? accountData(data.words, data.blob) : NO_DATA,
      },
    })),
    privateAccounts: json.private_accounts.map(({ id, balance, nonce, output }) => ({
      id,
      account: { owner, balance, nonce, data: NO_DATA },
      output: { ephemeralKey: output.ephemeral_key, viewTag: output.view_tag, ciphertext: output.ciphertext },
    })),
    faucetPayouts: json.faucet_payouts,
    validators: json.validators.map(({ consensus_key, commission_basis_points, carried, ...rest }) => ({
      ...rest,
      ...(carried && { isCarried: true }),
      consensusKey: consensus_key,
      commissionBasisPoints: commission_basis_points,
    })),
  };
  checkConsistency(state, source);
  return state;
}

function exportFromJson({
  chain_id,
  app_hash,
  public_accounts,
  ...rest
}: z.infer<typeof exportSchema>): ExportReference {
  return { ...rest, chainId: chain_id, appHash: app_hash, publicAccounts: public_accounts };
}

function exportToJson({
  chainId,
  height,
  appHash,
  sha256,
  size,
  supply,
  publicAccounts,
  outputs,
  bytes,
}: ExportReference): object {
  return {
    chain_id: chainId,
    height: String(height),
    app_hash: toHex(appHash),
    sha256,
    size,
    supply: String(supply),
    public_accounts: publicAccounts,
    outputs,
    ...(bytes && { bytes: Buffer.from(bytes).toString("base64") }),
  };
}

/** Ids that this process has worked out. That is most of the time that a genesis takes to read, and a test reads many. */
const knownIds = new Map<string, ProgramId>();

function loadGenesisProgram(bytecode: Uint8Array): Program {
  const digest = toHex(sha256(bytecode));
  const program = loadProgram(bytecode, knownIds.get(digest));
  if (knownIds.size < GENESIS_PROGRAMS_MAX) knownIds.set(digest, program.id);
  return program;
}

function checkedProgram(
  { name, id, bytecode }: z.infer<typeof appStateSchema>["programs"][number],
  source: string,
  index: number,
): AppState["programs"][number] {
  let program: Program;
  try {
    program = loadGenesisProgram(bytecode);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw fieldError(source, ["programs", index, "bytecode"], error.message.replace(/\.$/, ""));
  }
  if (!equalBytes(program.id, id))
    throw fieldError(source, ["programs", index, "id"], `is not the bytecode's, ${formatId(program.id)}`);
  if (program.name !== name) throw fieldError(source, ["programs", index, "name"], "is not the bytecode's");
  return { name, program };
}

export function encodeAppState(state: AppState): Record<string, unknown> {
  return {
    version: state.protocol.version,
    parameters: parametersToJson(state.parameters, state.protocol),
    validators: state.validators.map((validator) => ({
      name: validator.name,
      consensus_key: formatConsensusKey(validator.consensusKey),
      operator: formatAccountId(validator.operator),
      stake: String(validator.stake),
      commission_basis_points: validator.commissionBasisPoints,
      ...(validator.isCarried && { carried: true }),
    })),
    accounts: state.accounts.map(({ id, account }) => {
      const { nonce, data, ...rest } = accountToJson(account);
      const hasData = data.words.length > 0 || data.blob !== "";
      return { id: formatAccountId(id), ...rest, ...(nonce !== "0" && { nonce }), ...(hasData && { data }) };
    }),
    private_accounts: state.privateAccounts.map(({ id, account, output }) => ({
      id: formatAccountId(id, "private"),
      balance: String(account.balance),
      nonce: String(account.nonce),
      output: {
        ephemeral_key: toHex(output.ephemeralKey),
        view_tag: output.viewTag,
        ciphertext: base64.encode(output.ciphertext),
      },
    })),
    faucet_payouts: state.faucetPayouts.map(({ recipient, amount }) => ({
      recipient: formatAccountId(recipient),
      amount: String(amount),
    })),
    programs: state.programs.map(({ name, program }) => ({
      name,
      id: formatId(program.id),
      bytecode: base64.encode(program.bytecode),
    })),
    ...(state.keys && { keys: state.keys }),
    ...(state.exported && { export: exportToJson(state.exported) }),
  };
}
