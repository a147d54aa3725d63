// A whole genesis file: reading it, checking CometBFT's part against the app's, and hashing it.

import { z } from "zod";
import { sha256, toHex, utf8 } from "../protocol/bytes.js";
import { EVIDENCE_BYTES_MAX, evidenceWindow } from "../protocol/parameters.js";
import { sortedJson } from "../protocol/text.js";
import { checkFields, decodeText, fieldError, parseJson, readEditableBytes } from "../system/editable.js";
import type { KeyManifest } from "../zk/keys/manifest.js";
import type { AppState } from "./app-state.js";
import { appStateFromJson } from "./app-state-json.js";
import {
  BLOCK_BYTES_MAX,
  BLOCK_BYTES_MIN,
  type ConsensusParamsJson,
  ED25519_KEY_TYPE,
  firstValidators,
  type GenesisValidatorJson,
  NANOSECONDS_PER_MS,
} from "./consensus.js";
import * as fields from "./fields.js";

export interface GenesisDocument {
  readonly genesis_time: string;
  readonly chain_id: string;
  readonly initial_height: string;
  readonly consensus_params: ConsensusParamsJson;
  readonly validators: readonly GenesisValidatorJson[];
  readonly app_hash: string;
  readonly app_state: Readonly<Record<string, unknown>>;
}

export interface Genesis {
  /** In one normal form, whether it came from a file or from a node. */
  readonly document: GenesisDocument;
  readonly chainId: string;
  readonly initialHeight: bigint;
  readonly timeMs: bigint;
  readonly keys: KeyManifest | undefined;
  readonly appState: AppState;
  readonly hash: string;
}

const INT64_MAX = 2n ** 63n - 1n;
const figure = (min: bigint | number, max: bigint | number = min): z.ZodType<string> =>
  fields.quotedNumber(BigInt(min), BigInt(max)).transform(String);

/** Undoes what CometBFT changes when it serves a genesis: it fills in defaults and trims the time's zeros. */
const documentSchema: z.ZodType<GenesisDocument> = z.strictObject({
  genesis_time: fields.textField("a UTC time such as 2030-01-31T12:00:00Z", (text) =>
    /^[\d-]+T[\d:.]+Z$/.test(text) && fields.tryParseTime(text)
      ? text.replace(/(?:(\.\d*[1-9])|\.)0*Z$/, "$1Z")
      : undefined,
  ),
  chain_id: fields.chainId,
  initial_height: figure(0, fields.INITIAL_HEIGHT_MAX)
    .optional()
    .transform((height) => (height === undefined || height === "0" ? "1" : height)),
  consensus_params: z
    .strictObject({
      block: z.strictObject({ max_bytes: figure(BLOCK_BYTES_MIN, BLOCK_BYTES_MAX), max_gas: figure(-1) }),
      evidence: z.strictObject({
        max_age_num_blocks: figure(1, INT64_MAX),
        max_age_duration: figure(1, INT64_MAX),
        max_bytes: figure(EVIDENCE_BYTES_MAX / 4, EVIDENCE_BYTES_MAX),
      }),
      validator: z.strictObject({ pub_key_types: z.tuple([z.literal("ed25519")]) }),
      version: z.strictObject({ app: figure(1, INT64_MAX) }),
      abci: z.strictObject({ vote_extensions_enable_height: figure(0) }).optional(),
    })
    .transform(({ abci: _, ...groups }) => groups),
  validators: z
    .array(
      z.strictObject({
        address: z.string().transform((address) => address.toUpperCase()),
        pub_key: z.strictObject({ type: z.literal(ED25519_KEY_TYPE), value: z.string() }),
        power: figure(1, INT64_MAX),
        name: z.string(),
      }),
    )
    .max(fields.GENESIS_VALIDATORS_MAX)
    .nullish()
    .transform((validators) => validators ?? []),
  app_hash: z.literal("", { error: "must be empty" }).default(""),
  app_state: z.record(z.string(), z.unknown()),
});

/** Checks all of a genesis. Throws an `NssaError` that names the field. */
export function parseGenesis(json: unknown, source = "The genesis"): Genesis {
  const document = checkFields(documentSchema, json, source);
  const appState = appStateFromJson(document.app_state, `${source}: app_state`);
  if (appState.validators.length === 0)
    throw fieldError(source, ["app_state", "validators"], "a network needs at least one");
  const { version } = appState.protocol;
  if (document.consensus_params.version.app !== String(version))
    throw fieldError(
      source,
      ["consensus_params", "version", "app"],
      `must be ${version}, in quotes, as app_state.version is`,
    );
  checkEvidenceAge(document, appState, source);
  checkValidators(document, appState, source);
  return {
    document,
    chainId: document.chain_id,
    initialHeight: BigInt(document.initial_height),
    timeMs: BigInt(Date.parse(document.genesis_time)),
    keys: appState.keys,
    appState,
    hash: hashOf(document),
  };
}

export function readGenesisFile(path: string): Genesis {
  const bytes = readEditableBytes(path);
  const json = parseJson(decodeText(bytes, path), path);
  // Unlike a config, this file is read by CometBFT too.
  if (bytes.includes(0) || bytes[0] === 0xef)
    throw fieldError(
      path,
      [],
      "is in UTF-16 or starts with a byte-order mark, and CometBFT reads neither",
      "Save it as plain UTF-8.",
    );
  return parseGenesis(json, path);
}

export function formatGenesis(document: GenesisDocument): string {
  return `${JSON.stringify(document, null, 2)}\n`;
}

/** SHA-256 of the normal form, as JSON with sorted keys and no spaces. */
export function genesisHash(json: unknown): string {
  return hashOf(checkFields(documentSchema, json, "The genesis"));
}

function hashOf(document: GenesisDocument): string {
  return toHex(sha256(utf8(sortedJson(document))));
}

function checkEvidenceAge(
  { consensus_params }: GenesisDocument,
  { parameters }: AppState,
  source: string,
): void {
  const { blocks, ms } = evidenceWindow(parameters);
  const limits = [
    ["max_age_num_blocks", blocks],
    ["max_age_duration", ms * NANOSECONDS_PER_MS],
  ] as const;
  for (const [name, limit] of limits)
    if (BigInt(consensus_params.evidence[name]) > limit)
      throw fieldError(
        source,
        ["consensus_params", "evidence", name],
        `must be at most ${limit}, or stake could finish unbonding before evidence against it expires`,
      );
}

/** InitChain replaces the list, but operators read it, so it must not mislead them. */
function checkValidators({ validators }: GenesisDocument, appState: AppState, source: string): void {
  if (validators.length === 0) return;
  const describe = (list: readonly GenesisValidatorJson[]): string =>
    JSON.stringify(
      list.map(({ address, pub_key, power, name }) => [address, pub_key.value, power, name]).sort(),
    );
  if (describe(validators) !== describe(firstValidators(appState)))
    throw fieldError(
      source,
      ["validators"],
      "does not match the names, keys and stakes in app_state.validators",
      "Edit the config and generate the genesis again, or empty this list: the app then supplies it.",
    );
}
