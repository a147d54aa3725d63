import type { AppEvent, ConsensusParams, TxResult, ValidatorUpdate } from "../app/consensus-interface.js";
import { equalBytes, sha256, utf8 } from "../protocol/bytes.js";
import { at } from "../protocol/errors.js";

/** All that is needed to run a block again. */
export interface BlockContents {
  readonly height: bigint;
  readonly timeMs: bigint;
  readonly txs: readonly Uint8Array[];
}

export interface DevBlock extends BlockContents {
  readonly hash: Uint8Array;
  readonly parentHash: Uint8Array | undefined;
  readonly proposer: Uint8Array;
  /** The header's: of the state before the block. */
  readonly previousAppHash: Uint8Array;
  readonly appHash: Uint8Array;
  readonly results: readonly TxResult[];
  readonly events: readonly AppEvent[];
  readonly validators: readonly ValidatorUpdate[];
  readonly nextValidators: readonly ValidatorUpdate[];
  /** They act two blocks later, as under CometBFT. */
  readonly validatorUpdates: readonly ValidatorUpdate[];
  /** The groups that the app has set, before this block and after it. A block of the first release has none. */
  readonly paramsBefore?: ConsensusParams | undefined;
  readonly paramsAfter?: ConsensusParams | undefined;
}

export interface TxPlace {
  readonly block: DevBlock;
  readonly index: number;
}

/** Not CometBFT's header hash: nobody signs these blocks, so no light client could use one. */
export function blockHash({ height, timeMs, txs }: BlockContents, previousAppHash: Uint8Array): Uint8Array {
  return sha256(utf8(`${height} ${timeMs} `), previousAppHash, transactionsRoot(txs));
}

/** By power, as CometBFT lists them. */
export function applyUpdates(
  validators: readonly ValidatorUpdate[],
  updates: readonly ValidatorUpdate[],
): ValidatorUpdate[] {
  const kept = validators.filter(
    (old) => !updates.some(({ publicKey }) => equalBytes(publicKey, old.publicKey)),
  );
  return [...kept, ...updates.filter(({ power }) => power > 0n)].sort((a, b) => Number(b.power - a.power));
}

/** A header's `data_hash`: the root of an RFC 6962 tree over the transactions' hashes. */
export function transactionsRoot(txs: readonly Uint8Array[]): Uint8Array {
  if (txs.length === 0) return sha256();
  if (txs.length === 1) return sha256(Uint8Array.of(0), sha256(at(txs, 0)));
  const [left, right] = halves(txs);
  return sha256(Uint8Array.of(1), transactionsRoot(left), transactionsRoot(right));
}

/** The siblings on the way from one transaction up to `transactionsRoot`. */
export function transactionPath(txs: readonly Uint8Array[], index: number): Uint8Array[] {
  if (txs.length <= 1) return [];
  const [left, right] = halves(txs);
  return index < left.length
    ? [...transactionPath(left, index), transactionsRoot(right)]
    : [...transactionPath(right, index - left.length), transactionsRoot(left)];
}

function halves(txs: readonly Uint8Array[]): [Uint8Array[], Uint8Array[]] {
  const split = 2 ** (31 - Math.clz32(txs.length - 1));
  return [txs.slice(0, split), txs.slice(split)];
}
