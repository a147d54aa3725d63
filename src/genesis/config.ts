// What a person writes to describe a network: a preset, a file over it, and overrides over that.

import { z } from "zod";
import { NssaError } from "../protocol/errors.js";
import type { AccountId } from "../protocol/ids.js";
import { mapParameters, type Parameters, snakeCase } from "../protocol/parameters.js";
import type { PrivateAddress } from "../protocol/private-account.js";
import type { ConsensusKey } from "../protocol/staking-action.js";
import { quote } from "../protocol/text.js";
import { NEWEST_PROTOCOL, type Protocol } from "../protocol/versions.js";
import {
  checkFields,
  fieldError,
  formatVersion,
  readJsonFile,
  readTomlFile,
  wholeNumber,
} from "../system/editable.js";
import { packagePath } from "../system/paths.js";
import { checkCopiedIds } from "./copied-ids.js";
import * as fields from "./fields.js";

export const PRESETS = ["localnet", "testnet"] as const;
export type Preset = (typeof PRESETS)[number];

const CONFIG_VERSION = 1;
const VALIDATOR_FILE_VERSION = 1;

/** Here and below, a figure that is left out is the config's default. */
export interface ValidatorInput {
  readonly name: string;
  readonly consensusKey: ConsensusKey;
  readonly operator: AccountId;
  readonly stake?: bigint | undefined;
  /** The operator's, beside the stake. */
  readonly balance?: bigint | undefined;
  readonly commissionBasisPoints?: number | undefined;
}

export interface AccountInput {
  readonly id: AccountId;
  readonly balance?: bigint | undefined;
}

export interface PrivateAccountInput {
  readonly address: PrivateAddress;
  readonly balance?: bigint | undefined;
  /** Random if left out. */
  readonly identifier?: bigint | undefined;
}

export interface GenesisConfig {
  /** The file or preset, as errors name it. */
  readonly source: string;
  readonly preset: Preset;
  readonly protocol: Protocol;
  readonly chainId: string;
  readonly time: Date | undefined;
  readonly initialHeight: bigint;
  readonly hasPinatas: boolean;
  readonly defaults: {
    readonly balance: bigint;
    readonly stake: bigint;
    readonly commissionBasisPoints: number;
  };
  readonly parameters: Parameters;
  readonly validators: readonly ValidatorInput[];
  readonly accounts: readonly AccountInput[];
  readonly privateAccounts: readonly PrivateAccountInput[];
  readonly faucetPayouts: readonly { readonly recipient: AccountId; readonly amount: bigint }[];
  /** About ids in the file that may have been miscopied. */
  readonly warnings: readonly string[];
}

const validatorFields = {
  // Editors differ in how they compose accents, and a name should be found as it is typed.
  name: z.preprocess(
    (name) => (typeof name === "string" ? name.trim().normalize() : name),
    fields.validatorName,
  ),
  consensus_key: fields.consensusKey,
  operator: fields.publicId,
};

const parameterGroups = Object.entries(mapParameters(({ min, max }) => wholeNumber(min, max), snakeCase));

const layerSchema = z
  .strictObject({
    version: formatVersion(CONFIG_VERSION),
    preset: fields.textField(PRESETS.join(" or "), tryPreset),
    protocol_version: fields.protocolVersion,
    chain_id: fields.chainId,
    genesis_time: fields.time,
    initial_height: wholeNumber(1n, fields.INITIAL_HEIGHT_MAX),
    pinatas: z.boolean(),
    defaults: z
      .strictObject({
        balance: fields.amount,
        stake: fields.amount,
        commission_basis_points: fields.basisPoints,
      })
      .partial(),
    parameters: z
      .strictObject(
        Object.fromEntries(parameterGroups.map(([group, shape]) => [group, z.strictObject(shape).partial()])),
      )
      .partial(),
    validators: z
      .array(
        z.strictObject({
          ...validatorFields,
          stake: fields.amount.optional(),
          balance: fields.amount.optional(),
          commission_basis_points: fields.basisPoints.optional(),
        }),
      )
      .max(fields.GENESIS_VALIDATORS_MAX),
    accounts: z.array(z.strictObject({ id: fields.publicId, balance: fields.amount.optional() })),
    private_accounts: z.array(
      z.strictObject({ address: fields.privateAddress, balance: fields.amount.optional() }),
    ),
    faucet_payouts: z.array(z.strictObject({ recipient: fields.publicId, amount: fields.amount })),
  })
  .partial();

type Layer = z.infer<typeof layerSchema>;

export interface ConfigOptions {
  /** By default the file's own; else testnet under a file, and localnet without one. */
  readonly preset?: string | undefined;
  /** TOML, or JSON if its name ends in .json. */
  readonly file?: string | undefined;
  /** In the file's shape. */
  readonly overrides?: unknown;
  /** The same, but between the preset and the file. */
  readonly inherited?: unknown;
}

/** A later layer's settings replace an earlier one's, and its lists add to them. */
export function loadGenesisConfig({
  preset: asked,
  file,
  overrides,
  inherited,
}: ConfigOptions = {}): GenesisConfig {
  const read = file?.toLowerCase().endsWith(".json") ? readJsonFile : readTomlFile;
  const written: Layer = file === undefined ? {} : read(file, layerSchema);
  const preset = presetNamed(asked ?? written.preset ?? (file === undefined ? "localnet" : "testnet"));
  const source = file ?? `The ${preset} preset`;
  if (written.preset && written.preset !== preset)
    throw fieldError(source, ["preset"], `is ${written.preset}, but ${preset} was asked for`);

  const layers = [
    readTomlFile(packagePath("genesis", `${preset}.toml`), layerSchema),
    checkFields(layerSchema, inherited ?? {}, "The export"),
    written,
    checkFields(layerSchema, overrides ?? {}, "The genesis overrides"),
  ];
  const latest = <T>(pick: (layer: Layer) => T | undefined): T | undefined =>
    layers.map(pick).findLast((value) => value !== undefined);
  const required = <T>(pick: (layer: Layer) => T | undefined): T => {
    const value = latest(pick);
    if (value === undefined)
      throw fieldError(`The ${preset} preset`, [], "lacks a setting that it shipped with");
    return value;
  };
  const protocol = latest((layer) => layer.protocol_version) ?? NEWEST_PROTOCOL;
  return {
    source,
    preset,
    protocol,
    chainId: required((layer) => layer.chain_id),
    time: latest((layer) => layer.genesis_time),
    initialHeight: latest((layer) => layer.initial_height) ?? 1n,
    hasPinatas: required((layer) => layer.pinatas),
    defaults: {
      balance: required(({ defaults }) => defaults?.balance),
      stake: required(({ defaults }) => defaults?.stake),
      commissionBasisPoints: required(({ defaults }) => defaults?.commission_basis_points),
    },
    parameters: mapParameters(({ fallback, since }, group, name) => {
      const value = latest(({ parameters }) => parameters?.[group]?.[snakeCase(name)]);
      if (value === undefined || since <= protocol.version) return value ?? fallback;
      throw fieldError(source, ["parameters", group, snakeCase(name)], `needs protocol_version ${since}`);
    }) as Parameters,
    validators: layers
      .flatMap((layer) => layer.validators ?? [])
      .map(({ consensus_key, commission_basis_points, ...rest }) => ({
        ...rest,
        consensusKey: consensus_key,
        commissionBasisPoints: commission_basis_points,
      })),
    accounts: layers.flatMap((layer) => layer.accounts ?? []),
    privateAccounts: layers.flatMap((layer) => layer.private_accounts ?? []),
    faucetPayouts: layers.flatMap((layer) => layer.faucet_payouts ?? []),
    warnings: file === undefined ? [] : checkCopiedIds(idsIn(written), file),
  };
}

function idsIn({ validators = [], accounts = [], faucet_payouts = [] }: Layer): AccountId[] {
  return [
    ...validators.map(({ operator }) => operator),
    ...accounts.map(({ id }) => id),
    ...faucet_payouts.map(({ recipient }) => recipient),
  ];
}

function tryPreset(name: string): Preset | undefined {
  return PRESETS.find((known) => known === name.trim().toLowerCase());
}

function presetNamed(name: string): Preset {
  const preset = tryPreset(name);
  if (preset) return preset;
  throw new NssaError("unknown-preset", `There is no preset ${quote(name)}.`, {
    hint: `The presets are ${PRESETS.join(" and ")}.`,
  });
}

const validatorFileSchema = z.strictObject({
  version: formatVersion(VALIDATOR_FILE_VERSION),
  ...validatorFields,
  commission_basis_points: fields.basisPoints.optional(),
  peer: z.string().optional(),
});

/** The public file that `nssa init` writes. It comes from another person, so it cannot name its own stake. */
export function readValidatorFile(path: string): ValidatorInput & { readonly peer: string | undefined } {
  const { name, consensus_key, operator, commission_basis_points, peer } = readJsonFile(
    path,
    validatorFileSchema,
  );
  return {
    name,
    consensusKey: consensus_key,
    operator,
    commissionBasisPoints: commission_basis_points,
    peer,
  };
}
