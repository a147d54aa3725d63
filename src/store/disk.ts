import { join } from "node:path";
import { open, type RootDatabase } from "lmdb";
import { messageOf, NssaError } from "../protocol/errors.js";
import { toBinary } from "../state/binary.js";
import { type TreeUpdate, updateTree, type Write } from "../state/tree/update.js";
import type { Entry } from "../state/view.js";
import { borrow, PinnedState, type Table, type Tables } from "./committed.js";

export const STORE_FORMAT = 1;
export const KEEP_HEIGHTS_MAX = 1000;

// Address space, not disk or memory. LMDB enlarges it when the file outgrows it.
const MAP_BYTES = 2 ** 33;
const SPARE_READERS = 24;
const WRITES_PER_NESTED_TRANSACTION = 1000;
// lmdb's list of free pages also costs by the square of what it holds in memory.
const FREE_LIST = { maxFreeSpaceToLoad: 2000, maxFreeSpaceToRetain: 4000 };
const BINARY = { encoding: "binary", keyEncoding: "binary" } as const;

type Side = "a" | "b";

interface Head {
  readonly format: number;
  readonly height: string;
  readonly live: Side;
}

/**
 * The LMDB file. It has room for two copies of the state: the live one, and a spare that a snapshot is
 * restored into. One `head` record says which is which, so a restore takes effect in one transaction.
 */
export class Disk {
  readonly #directory: string;
  readonly #file: RootDatabase;
  readonly #meta: Table;
  readonly #sides: Record<Side, Tables>;
  #head: Head;

  constructor(directory: string, durable: boolean) {
    this.#directory = directory;
    this.#file = open({
      path: join(directory, "state.mdb"),
      mapSize: MAP_BYTES,
      maxReaders: KEEP_HEIGHTS_MAX + SPARE_READERS,
      // By default lmdb reports a commit before it has been flushed.
      overlappingSync: false,
      noSync: !durable,
      ...FREE_LIST,
    });
    try {
      this.#meta = this.#table("meta");
      this.#head = readHead(this.#meta, directory);
      this.#sides = { a: this.#tables("a"), b: this.#tables("b") };
      this.#transact(this.#head, () => clear(this.#spare));
    } catch (error) {
      void this.#file.close();
      throw error;
    }
  }

  pin(): PinnedState {
    return new PinnedState(this.#sides[this.#head.live], BigInt(this.#head.height));
  }

  commit(height: bigint, update: TreeUpdate): void {
    this.#transact({ ...this.#head, height: String(height) }, () =>
      write(this.#sides[this.#head.live], update),
    );
  }

  /** Gives the spare's new root. */
  addToSpare(entries: readonly Entry[]): Uint8Array {
    const spare = this.#spare;
    const writes = new Map(entries.map(([key, value]) => [toBinary(key), value]));
    const update = updateTree((key) => borrow(spare.tree, key), writes);
    this.#transact(this.#head, () => write(spare, update));
    return update.root;
  }

  clearSpare(): void {
    this.#transact(this.#head, () => clear(this.#spare));
  }

  /** Makes the spare the state at `height`, and empties what was live. */
  promoteSpare(height: bigint): void {
    const { format, live } = this.#head;
    this.#transact({ format, height: String(height), live: other(live) }, () => clear(this.#sides[live]));
  }

  close(): Promise<void> {
    return this.#file.close();
  }

  get #spare(): Tables {
    return this.#sides[other(this.#head.live)];
  }

  /** Synchronous, because lmdb's asynchronous transactions keep their writes after a throw. */
  #transact(head: Head, change: () => void): void {
    try {
      this.#file.transactionSync(() => {
        change();
        this.#meta.putSync(HEAD_KEY, Buffer.from(JSON.stringify(head)));
      });
    } catch (cause) {
      throw writeFailed(this.#directory, cause);
    }
    this.#head = head;
  }

  #tables(side: Side): Tables {
    return { entries: this.#table(`entries-${side}`), tree: this.#table(`tree-${side}`) };
  }

  #table(name: string): Table {
    return this.#file.openDB<Uint8Array, Uint8Array>({ name, ...BINARY });
  }
}

export function writeFailed(directory: string, cause: unknown): NssaError {
  return new NssaError(
    "write-failed",
    `The state in ${directory} could not be written: ${messageOf(cause)}.`,
    {
      hint: "Check that the disk has room, then start the node again. No committed block is lost.",
      cause,
    },
  );
}

const HEAD_KEY = Buffer.from("head");

function readHead(meta: Table, directory: string): Head {
  const stored = meta.getBinary(HEAD_KEY);
  if (!stored) return { format: STORE_FORMAT, height: "0", live: "a" };
  const head: Head = JSON.parse(Buffer.from(stored).toString());
  if (head.format === STORE_FORMAT) return head;
  throw new NssaError(
    "unsupported-format",
    `The data in ${directory} has format ${Number(head.format)}, and this version reads format ${STORE_FORMAT}.`,
    { hint: "Upgrade nssa-chain to the version that wrote it." },
  );
}

function other(side: Side): Side {
  return side === "a" ? "b" : "a";
}

function write(tables: Tables, { entries, records }: TreeUpdate): void {
  writeAll(tables.entries, entries);
  writeAll(tables.tree, records);
}

/**
 * LMDB keeps a transaction's dirty pages in a sorted array, at a cost that grows with their square. Nested
 * transactions keep that array short and are merged in one pass; key order stops them sharing pages.
 */
function writeAll(table: Table, writes: readonly Write[]): void {
  const sorted = writes.toSorted(byKey);
  for (let start = 0; start < sorted.length; start += WRITES_PER_NESTED_TRANSACTION)
    table.transactionSync(() => {
      for (const { key, value } of sorted.slice(start, start + WRITES_PER_NESTED_TRANSACTION)) {
        if (value) table.putSync(key, value);
        else table.removeSync(key);
      }
    });
}

/** Keys mostly differ in their first bytes, where a call to `Buffer.compare` costs more than a loop. */
function byKey({ key: first }: Write, { key: second }: Write): number {
  for (let index = 0; index < first.length && index < second.length; index++)
    if (first[index] !== second[index]) return (first[index] ?? 0) - (second[index] ?? 0);
  return first.length - second.length;
}

function clear({ entries, tree }: Tables): void {
  entries.clearSync();
  tree.clearSync();
}
