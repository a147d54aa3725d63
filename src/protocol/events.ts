// What transactions and blocks tell CometBFT's indexer and its subscribers.
import { toHex } from "./bytes.js";
import { type Field, fieldToBytes } from "./field.js";
import { type AccountId, formatId, type ProgramId } from "./ids.js";

export interface EventAttribute {
  readonly key: string;
  readonly value: string;
  /** Whether `tx_search` and `block_search` can filter by it. */
  readonly index: boolean;
}

export interface ChainEvent {
  readonly type: string;
  readonly attributes: readonly EventAttribute[];
}

/** The type of the event that each transaction emits. Staking adds events of its own. */
export const TX_EVENT = "nssa";

/** That event's attributes. Ids are bare base58 and a nullifier is hex. A key repeats for each value. */
export type TxEventKey = "account" | "program" | "nullifier";

export function chainEvent(
  type: string,
  attributes: Readonly<Record<string, string | bigint | number>>,
  indexedKeys: readonly string[] = [],
): ChainEvent {
  return {
    type,
    attributes: Object.entries(attributes).map(([key, value]) => ({
      key,
      value: String(value),
      index: indexedKeys.includes(key),
    })),
  };
}

export interface TxFilter {
  /** A public account that the transaction lists or that signs it. */
  readonly account?: AccountId | undefined;
  /** A program that it calls in public, at any depth, or deploys. */
  readonly program?: ProgramId | undefined;
  /** Finds a private transaction whose proof, and so whose hash, somebody has re-randomised. */
  readonly nullifier?: Field | undefined;
}

export type EventAttributes = readonly Pick<EventAttribute, "key" | "value">[];

/** Those that the event of a matching transaction has. */
export function filterAttributes({ account, program, nullifier }: TxFilter): EventAttributes {
  const conditions: [TxEventKey, string | undefined][] = [
    ["account", account && formatId(account)],
    ["program", program && formatId(program)],
    ["nullifier", nullifier === undefined ? undefined : toHex(fieldToBytes(nullifier))],
  ];
  return conditions.flatMap(([key, value]) => (value ? [{ key, value }] : []));
}

/** The `query` of `tx_search` or `subscribe` for the transactions that match all of the filter. */
export function txSearchQuery(filter: TxFilter): string {
  const conditions = filterAttributes(filter).map(({ key, value }) => `${TX_EVENT}.${key}='${value}'`);
  return conditions.join(" AND ") || "tx.height>0";
}
