// Staking's part of the state: its keys, its records and their codecs.
import { concatBytes, fromLittleEndian, toLittleEndian } from "../protocol/bytes.js";
import {
  bool,
  bytes32,
  type Codec,
  codecOf,
  list,
  optional,
  remainingBytes,
  struct,
  text,
  u8,
  u16,
  u32,
  u64,
} from "../protocol/codec.js";
import type { AccountId } from "../protocol/ids.js";
import { VALIDATOR_NAME_BYTES_MAX } from "../protocol/limits.js";
import { ACTIVE_VALIDATORS_MAX } from "../protocol/parameters.js";
import type { ConsensusKey } from "../protocol/staking-action.js";
import { prefixRange, type Range, type StateReader, type StateView } from "../state/view.js";

/** Pending at once, for one account and one validator. Those begun in one block count as one. */
export const UNBONDINGS_MAX = 32;
/** A stake remembers this many of its latest deposits. Older ones count as bonded at any offence. */
export const DEPOSITS_MAX = 32;

export interface Validator {
  /** The one that it registered with, by which every record names it. `signingKeyOf` gives the one in use. */
  readonly key: ConsensusKey;
  readonly operator: AccountId;
  name: string;
  commissionBasisPoints: number;
  stake: bigint;
  selfStake: bigint;
  /** Tokens owed to the operator. */
  commission: bigint;
  /** Tokens owed to the stakers. */
  rewardPool: bigint;
  /** What one token staked since registration would have earned, times `REWARD_SCALE`. */
  rewardIndex: bigint;
  /** The part of the pool that is not yet any staker's, times `REWARD_SCALE`. */
  rewardCarry: bigint;
  jailedUntilMs: bigint | undefined;
  /** Set when it is tombstoned. */
  offenceHeight: bigint | undefined;
  /** Blocks that it was due to sign since it registered or was unjailed. */
  blocksCounted: bigint;
  /** Of the last window of those. */
  blocksMissed: number;
}

export interface Movement {
  readonly height: bigint;
  amount: bigint;
}

export interface Unbonding extends Movement {
  readonly endsMs: bigint;
}

/** What one account has with one validator. */
export interface Stake {
  amount: bigint;
  /** The validator's index when `earned` was last brought up to date. */
  rewardIndex: bigint;
  /** Times `REWARD_SCALE`, so that no fraction is ever lost. */
  earned: bigint;
  deposits: readonly Movement[];
  unbondings: readonly Unbonding[];
  isSlashed: boolean;
}

export interface ValidatorPower {
  readonly publicKey: ConsensusKey;
  readonly power: bigint;
}

export interface Totals {
  readonly stake: bigint;
  readonly unbonding: bigint;
  /** Owed to validators and stakers. */
  readonly rewards: bigint;
  /** Rewards of a block whose proposer is no validator of ours, which go to the next block's. */
  readonly unassigned: bigint;
  readonly minted: bigint;
  readonly burned: bigint;
}

/** Of any size, as a byte count and the bytes: sums of balances and scaled rewards outgrow a u128. */
const natural: Codec<bigint> = codecOf({
  encodeStream: (writer, value) => {
    const length = Math.ceil(value.toString(16).length / 2);
    u8.encodeStream(writer, length);
    writer.bytes(toLittleEndian(value, length));
  },
  decodeStream: (reader) => fromLittleEndian(reader.bytes(u8.decodeStream(reader))),
});

/** The entries under one first key byte. Keys are given and returned without it. */
class Table<T> {
  readonly tag: number;
  readonly #tag: Uint8Array;
  readonly #codec: Codec<T>;

  constructor(tag: number, codec: Codec<T>) {
    this.tag = tag;
    this.#tag = Uint8Array.of(tag);
    this.#codec = codec;
  }

  get(state: StateReader, ...key: readonly Uint8Array[]): T | undefined {
    const bytes = state.get(concatBytes(this.#tag, ...key));
    return bytes && this.#codec.decode(bytes);
  }

  /** Deletes the entry if `value` is undefined. */
  put(state: StateView, value: T | undefined, ...key: readonly Uint8Array[]): void {
    if (value === undefined) state.delete(concatBytes(this.#tag, ...key));
    else state.set(concatBytes(this.#tag, ...key), this.#codec.encode(value));
  }

  /** In key order, and collected, so the caller may write as it goes. `after` continues `prefix`. */
  scan(
    state: StateReader,
    {
      prefix = [],
      after,
      limit,
    }: { prefix?: readonly Uint8Array[]; after?: Uint8Array | undefined; limit?: number } = {},
  ): (readonly [rest: Uint8Array, value: T])[] {
    const start = concatBytes(this.#tag, ...prefix);
    const range: Range = { ...prefixRange(start), limit };
    const entries = state.range(
      after ? { ...range, start: concatBytes(start, after, Uint8Array.of(0)) } : range,
    );
    return Array.from(entries, ([key, value]) => [key.subarray(start.length), this.#codec.decode(value)]);
  }
}

const movement = { height: u64, amount: natural };

export const TOTALS: Table<Totals> = new Table(
  0x80,
  struct<Totals>({
    stake: natural,
    unbonding: natural,
    rewards: natural,
    unassigned: natural,
    minted: natural,
    burned: natural,
  }),
);

/** By address. A validator is never deleted, so its key stays taken and its late votes and evidence find it. */
export const VALIDATORS: Table<Validator> = new Table(
  0x81,
  struct<Validator>({
    key: bytes32,
    operator: bytes32,
    name: text(VALIDATOR_NAME_BYTES_MAX, "validator name"),
    commissionBasisPoints: u16,
    stake: natural,
    selfStake: natural,
    commission: natural,
    rewardPool: natural,
    rewardIndex: natural,
    rewardCarry: natural,
    jailedUntilMs: optional(u64),
    offenceHeight: optional(u64),
    blocksCounted: u64,
    blocksMissed: u32,
  }),
);

/** The eligible validators, by `rankKey`. */
export const RANKING: Table<{ readonly key: ConsensusKey; readonly stake: bigint }> = new Table(
  0x82,
  struct({ key: bytes32, stake: natural }),
);

/** The set that CometBFT was last told of, by power. */
export const ACTIVE_SET: Table<readonly ValidatorPower[]> = new Table(
  0x83,
  list(struct<ValidatorPower>({ publicKey: bytes32, power: u64 }), ACTIVE_VALIDATORS_MAX, "validators"),
);

/** By validator address, then account. */
export const STAKES: Table<Stake> = new Table(
  0x84,
  struct<Stake>({
    amount: natural,
    rewardIndex: natural,
    earned: natural,
    deposits: list(struct<Movement>(movement), DEPOSITS_MAX, "deposits"),
    unbondings: list(struct<Unbonding>({ ...movement, endsMs: u64 }), UNBONDINGS_MAX, "unbondings"),
    isSlashed: bool,
  }),
);

/** By account, then validator address. */
export const STAKES_BY_ACCOUNT: Table<boolean> = new Table(0x85, bool);

export interface QueuedUnbonding {
  readonly height: bigint;
  readonly endsMs: bigint;
  readonly validator: ConsensusKey;
  readonly account: AccountId;
}

/** By starting height, which is also the order in which they end. */
export const UNBONDING_QUEUE: Table<QueuedUnbonding> = new Table(
  0x86,
  struct<QueuedUnbonding>({ height: u64, endsMs: u64, validator: bytes32, account: bytes32 }),
);

/** By address: tombstoned validators with stakes still to slash, and the last account done. */
export const SLASH_QUEUE: Table<{ readonly after: AccountId | undefined }> = new Table(
  0x87,
  struct({ after: optional(bytes32) }),
);

/** By address: a ring of one bit for each block of the downtime window. */
export const MISSED_BLOCKS: Table<Uint8Array> = new Table(0x88, remainingBytes);

/** By address: the key in use, of a validator that has changed it. */
export const SIGNING_KEYS: Table<ConsensusKey> = new Table(0x89, bytes32);

/** By the address of each key that a validator has changed to. It is never deleted, for the same reasons as a validator. */
export const LATER_KEYS: Table<{ readonly key: ConsensusKey; readonly first: ConsensusKey }> = new Table(
  0x8a,
  struct({ key: bytes32, first: bytes32 }),
);

/** By address: the time at which a validator last raised its commission. */
export const COMMISSION_RAISES: Table<bigint> = new Table(0x8b, u64);

/** By height, for each vote that shortened unbonding: those begun below that height end by this time. */
export const UNBONDING_DEADLINES: Table<Pick<Unbonding, "height" | "endsMs">> = new Table(
  0x8c,
  struct({ height: u64, endsMs: u64 }),
);

/** The first key bytes of the tables that say who the validators are, and what all stakes add up to. */
export const VALIDATOR_TABLES: readonly number[] = [TOTALS, VALIDATORS, SIGNING_KEYS, LATER_KEYS].map(
  ({ tag }) => tag,
);
