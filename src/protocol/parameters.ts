// The figures that a chain fixes at genesis. One table gives their type, bounds, defaults, codec and JSON.
import { type Codec, struct, u128 } from "./codec.js";
import { WORD_MAX } from "./limits.js";

/** Goes into block headers. Genesis and Info must agree on it, or state sync fails. */
export const APP_VERSION = 1n;
export const BASIS_POINTS = 10_000n;
/** Rewards cost each block a write for each active validator. */
export const ACTIVE_VALIDATORS_MAX = 200;

export interface ParameterRule {
  readonly fallback: bigint;
  readonly min: bigint;
  readonly max: bigint;
}

const rule = (fallback: bigint, min: bigint, max: bigint): ParameterRule => ({ fallback, min, max });
const weight = (fallback: bigint): ParameterRule => rule(fallback, 0n, 10n ** 9n);
const YEAR_SECONDS = 365n * 86_400n;

export const PARAMETER_RULES = {
  /** A unit of gas is about a microsecond of a small machine's work. */
  gas: {
    /** Each byte of the transaction, and each byte that a public call adds to an account's blob. */
    byte: weight(1n),
    signature: weight(100n),
    /** Each public call, before its steps. */
    call: weight(10n),
    /** Each step of a public call that is not a hash. */
    step: weight(1n),
    /** Each Poseidon hash: a `hash` step, or one that the node works out to check a bundle. */
    hash: weight(300n),
    sha256: weight(5n),
    /** Each whole KiB of the bytecode and the account blobs that a public call loads. */
    loadedKib: weight(20n),
    proof: weight(4_000n),
    /** Validating bytecode and working out its id. */
    deployment: weight(100_000n),
    staking: weight(300n),
    /** Checking the consensus key of a `register` action. */
    keyProof: weight(6_000n),
  },
  fees: {
    blockGasMax: rule(2_000_000n, 1_000n, 10n ** 12n),
    minGasPrice: rule(0n, 0n, 10n ** 24n),
  },
  rewards: {
    blockReward: rule(100n, 0n, WORD_MAX),
    proposerBasisPoints: rule(5_000n, 0n, BASIS_POINTS),
  },
  staking: {
    maxValidators: rule(100n, 1n, BigInt(ACTIVE_VALIDATORS_MAX)),
    minSelfStake: rule(1_000n, 1n, WORD_MAX),
    tokensPerPower: rule(1_000n, 1n, WORD_MAX),
    /** Unbonding takes both the time and the blocks, as the expiry of evidence does. */
    unbondingSeconds: rule(30n, 1n, YEAR_SECONDS),
    unbondingBlocks: rule(30n, 3n, 10n ** 9n),
  },
  slashing: {
    doubleSignBasisPoints: rule(500n, 0n, BASIS_POINTS),
    downtimeWindowBlocks: rule(3_600n, 2n, 100_000n),
    missedBlocksMax: rule(1_800n, 1n, 100_000n),
    jailSeconds: rule(10n, 0n, YEAR_SECONDS),
  },
  pinata: {
    /** Leading zero bytes of a winning hash. */
    difficulty: rule(2n, 0n, 32n),
  },
} as const;

type Rules = typeof PARAMETER_RULES;
type SnakeCase<T> = T extends `${infer First}${infer Rest}`
  ? `${First extends Lowercase<First> ? First : `_${Lowercase<First>}`}${SnakeCase<Rest>}`
  : "";

export type Parameters = { readonly [G in keyof Rules]: { readonly [K in keyof Rules[G]]: bigint } };
export type ParametersJson<Value = string> = {
  readonly [G in keyof Rules]: { readonly [K in keyof Rules[G] as SnakeCase<K>]: Value };
};

type Table<T> = Readonly<Record<string, Readonly<Record<string, T>>>>;

export function snakeCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
}

/** A table in the shape of the parameters, with the cells that `cell` gives. */
export function mapParameters<T>(
  cell: (rule: ParameterRule, group: string, name: string) => T,
  rename: (name: string) => string = (name) => name,
): Table<T> {
  return Object.fromEntries(
    Object.entries(PARAMETER_RULES).map(([group, rules]) => [
      group,
      Object.fromEntries(
        Object.entries(rules).map(([name, rule]) => [rename(name), cell(rule, group, name)]),
      ),
    ]),
  );
}

/** The localnet's. */
export const DEFAULT_PARAMETERS = mapParameters(({ fallback }) => fallback) as Parameters;

export const parametersCodec = struct(
  Object.fromEntries(
    Object.entries(mapParameters(() => u128)).map(([group, fields]) => [group, struct(fields)]),
  ),
) as Codec<unknown> as Codec<Parameters>;

export function parametersToJson(parameters: Parameters): ParametersJson {
  const table: Table<bigint> = parameters;
  return mapParameters((_, group, name) => String(table[group]?.[name]), snakeCase) as ParametersJson;
}

export function parametersFromJson(json: ParametersJson<string | bigint>): Parameters {
  const table: Table<string | bigint> = json;
  return mapParameters((_, group, name) => {
    const value = table[group]?.[snakeCase(name)];
    if (value === undefined) throw new Error(`The parameter ${group}.${snakeCase(name)} is missing.`);
    return BigInt(value);
  }) as Parameters;
}

/** cosmjs reads the age in nanoseconds into a double, and throws past 2^53, which is 104 days. */
const EVIDENCE_AGE_MS_MAX = 100n * 86_400_000n;

/**
 * How long evidence stays valid: until it is older than both figures. Stake still votes in the block after
 * its unstaking, so the window is two thirds of the unbonding period, and at least two blocks short of it.
 */
export function evidenceWindow({ staking }: Parameters): { readonly blocks: bigint; readonly ms: bigint } {
  const blocks = (staking.unbondingBlocks * 2n) / 3n;
  const ms = (staking.unbondingSeconds * 2_000n) / 3n;
  return {
    blocks: blocks < staking.unbondingBlocks - 2n ? blocks : staking.unbondingBlocks - 2n,
    ms: ms < EVIDENCE_AGE_MS_MAX ? ms : EVIDENCE_AGE_MS_MAX,
  };
}
