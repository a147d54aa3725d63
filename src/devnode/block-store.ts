import { type Database, open, type RootDatabase } from "lmdb";
import { toHex } from "../protocol/bytes.js";
import { invariant } from "../protocol/errors.js";
import { transactionHash } from "../protocol/transaction-codec.js";
import { toBinary } from "../state/binary.js";
import type { Heights, PastBlock } from "../store/search/index.js";
import type { DevBlock, TxPlace } from "./block.js";

/** The dev node's blocks and their indexes. They are on disk, so memory does not grow with the chain. */
export class BlockStore {
  readonly #file: RootDatabase;
  readonly #blocks: Database<DevBlock, number>;
  readonly #heightsByHash: Database<number, string>;
  readonly #placesByTxHash: Database<[number, number], string>;
  readonly #heightsWithTxs: Database<true, number>;

  constructor(path: string, durable: boolean) {
    this.#file = open({ path, overlappingSync: false, noSync: !durable });
    this.#blocks = this.#file.openDB({ name: "blocks" });
    this.#heightsByHash = this.#file.openDB({ name: "hashes" });
    this.#placesByTxHash = this.#file.openDB({ name: "transactions" });
    this.#heightsWithTxs = this.#file.openDB({ name: "busy-heights" });
  }

  put(block: DevBlock): void {
    const height = Number(block.height);
    this.#file.transactionSync(() => {
      this.#blocks.putSync(height, block);
      this.#heightsByHash.putSync(toHex(block.hash), height);
      if (block.txs.length > 0) this.#heightsWithTxs.putSync(height, true);
      for (const [index, tx] of block.txs.entries()) {
        this.#placesByTxHash.putSync(toHex(transactionHash(tx)), [height, index]);
      }
    });
  }

  get(height: bigint): DevBlock | undefined {
    return this.#blocks.get(Number(height));
  }

  /** For a height that is known to be stored. */
  at(height: bigint): DevBlock {
    const block = this.get(height);
    invariant(block, `block ${height} is stored`);
    return block;
  }

  byHash(hash: Uint8Array): DevBlock | undefined {
    const height = hash.length === 32 ? this.#heightsByHash.get(toHex(hash)) : undefined;
    return height === undefined ? undefined : this.at(BigInt(height));
  }

  transaction(hash: Uint8Array): TxPlace | undefined {
    const place = hash.length === 32 ? this.#placesByTxHash.get(toHex(hash)) : undefined;
    return place && { block: this.at(BigInt(place[0])), index: place[1] };
  }

  /** Oldest first. */
  all(): Iterable<DevBlock> {
    return this.#blocks.getRange().map(({ value }) => value);
  }

  /** Oldest first. */
  *transactions(): Iterable<TxPlace> {
    for (const height of this.#heightsWithTxs.getKeys()) {
      const block = this.at(BigInt(height));
      for (const index of block.txs.keys()) yield { block, index };
    }
  }

  /** For the app's search index. */
  *pastBlocks({ from, to }: Heights): Iterable<PastBlock> {
    for (const height of this.#heightsWithTxs.getKeys({ start: from, end: to + 1 })) {
      const { txs, results } = this.at(BigInt(height));
      const transactions = txs.map((tx, index) => ({
        index,
        hash: toBinary(transactionHash(tx)),
        events: results[index]?.events ?? [],
      }));
      yield { height, transactions };
    }
  }

  close(): Promise<void> {
    return this.#file.close();
  }
}
