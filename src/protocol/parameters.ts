// The figures that genesis sets and votes change. One table gives their type, bounds, defaults, codec and JSON.
import { type Codec, codecOf, struct, u128 } from "./codec.js";
import { WORD_MAX } from "./limits.js";
import { NEWEST_PROTOCOL, type Protocol } from "./versions.js";

export const BASIS_POINTS = 10_000n;
/** Rewards cost each block a write for each active validator. */
export const ACTIVE_VALIDATORS_MAX = 200;

export interface ParameterRule {
  readonly fallback: bigint;
  readonly min: bigint;
  readonly max: bigint;
  /** The first protocol that has it. Under an earlier one it is not stored, and reads as its fallback. */
  readonly since: number;
}

const rule = (fallback: bigint, min: bigint, max: bigint, since = 1): ParameterRule => ({
  fallback,
  min,
  max,
  since,
});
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
    /** Checking the consensus key of a `register` or a `rotate` action. */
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
    /** The most by which a validator can raise its commission in a day. */
    commissionRaiseBasisPoints: rule(100n, 0n, BASIS_POINTS, 2),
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

/** A table in the shape of the parameters, with the cells that `cell` gives for those that `protocol` has. */
export function mapParameters<T>(
  cell: (rule: ParameterRule, group: string, name: string) => T,
  rename: (name: string) => string = (name) => name,
  protocol: Protocol = NEWEST_PROTOCOL,
): Table<T> {
  return Object.fromEntries(
    Object.entries(PARAMETER_RULES).map(([group, rules]) => [
      group,
      Object.fromEntries(
        Object.entries(rules)
          .filter(([, { since }]) => since <= protocol.version)
          .map(([name, rule]) => [rename(name), cell(rule, group, name)]),
      ),
    ]),
  );
}

/** The localnet's. */
export const DEFAULT_PARAMETERS = mapParameters(({ fallback }) => fallback) as Parameters;

export function parametersCodec(protocol: Protocol): Codec<Parameters> {
  const groups = Object.entries(mapParameters(() => u128, undefined, protocol));
  const stored = struct(Object.fromEntries(groups.map(([group, fields]) => [group, struct(fields)])));
  return codecOf<Parameters>({
    encodeStream: stored.encodeStream,
    decodeStream(reader) {
      const table = stored.decodeStream(reader) as Table<bigint>;
      return mapParameters(({ fallback }, group, name) => table[group]?.[name] ?? fallback) as Parameters;
    },
  });
}

export function parametersToJson(parameters: Parameters, protocol?: Protocol): ParametersJson {
  const table: Table<bigint> = parameters;
  return mapParameters(
    (_, group, name) => String(table[group]?.[name]),
    snakeCase,
    protocol,
  ) as ParametersJson;
}

export function parametersFromJson(json: ParametersJson<string | bigint>): Parameters {
  const table: Table<string | bigint> = json;
  return mapParameters(({ fallback, since }, group, name) => {
    const value = table[group]?.[snakeCase(name)] ?? (since > 1 ? fallback : undefined);
    if (value === undefined) throw new Error(`The parameter ${parameterName(group, name)} is missing.`);
    return BigInt(value);
  }) as Parameters;
}

/** As people and proposals write it: `fees.min_gas_price`. */
export const parameterName = (group: string, name: string): string => `${group}.${snakeCase(name)}`;

/** The rules of those that a protocol has, by `parameterName`. */
export function parameterRules(protocol: Protocol): Map<string, ParameterRule> {
  const table = mapParameters(
    (rule, group, name) => [parameterName(group, name), rule] as const,
    undefined,
    protocol,
  );
  return new Map(Object.values(table).flatMap(Object.values));
}

export interface ParameterFault {
  readonly group: keyof Parameters;
  /** In snake case. */
  readonly name: string;
  /** Follows the name, as in "must be at least…". */
  readonly problem: string;
}

/** What must hold between parameters. */
export function parameterFault({ gas, fees, staking, slashing }: Parameters): ParameterFault | undefined {
  for (const [name, weight] of Object.entries(gas))
    if (weight > fees.blockGasMax)
      return {
        group: "fees",
        name: "block_gas_max",
        problem: `must be at least gas.${snakeCase(name)}, ${weight}`,
      };
  if (staking.minSelfStake < staking.tokensPerPower) {
    const problem = `must be at least tokens_per_power, ${staking.tokensPerPower}, or a validator could have no vote`;
    return { group: "staking", name: "min_self_stake", problem };
  }
  if (slashing.missedBlocksMax >= slashing.downtimeWindowBlocks) {
    const problem = `must be below downtime_window_blocks, ${slashing.downtimeWindowBlocks}`;
    return { group: "slashing", name: "missed_blocks_max", problem };
  }
  return undefined;
}

/** Over 150 years, at two blocks a second. */
export const REWARD_ROOM_BLOCKS = 10n ** 10n;

/** Says so if rewards could take the supply past the largest balance. */
export function rewardRoomProblem(
  supply: bigint,
  { rewards: { blockReward } }: Parameters,
): string | undefined {
  if (supply + blockReward * REWARD_ROOM_BLOCKS <= WORD_MAX) return undefined;
  return `the supply, ${supply}, leaves no room in 128 bits for ${REWARD_ROOM_BLOCKS} block rewards of ${blockReward}`;
}

/** Several light-client attacks on the largest validator set. */
export const EVIDENCE_BYTES_MAX = 256 * 1024;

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
