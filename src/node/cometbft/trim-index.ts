// Deletes the entries of pruned heights from CometBFT's `kv` index, a LevelDB folder. It keeps any key that it does not know.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ClassicLevel } from "classic-level";
import protobuf from "protobufjs";

const PAGE_ENTRIES = 20_000;
const PAGE_BYTES = 8 * 1024 * 1024;
const BLOCK_PREFIX = "block_events";
/** Ends the key of a transaction's event: its height, its index and, from 0.37.1, a counter. */
const EVENT_KEY_END = /\/(\d+)\/\d+(?:\$es\$\d+)?$/;
const HASH_BYTES = 32;
const HEIGHT_FIELD_TAG = 0x08;

export interface TrimJob {
  readonly below: number;
  readonly pass: number;
  /** The last key done in that pass, in hex. */
  readonly after: string;
}

type HeightOf = (key: Buffer, value: Buffer) => number | undefined;

const eventHeight: HeightOf = (key, value) => {
  const name = key.toString("latin1");
  if (name.startsWith(BLOCK_PREFIX)) return Number(protobuf.Reader.create(value).sint64());
  const height = value.length === HASH_BYTES ? EVENT_KEY_END.exec(name)?.[1] : undefined;
  return height === undefined ? undefined : Number(height);
};

const resultHeight: HeightOf = (key, value) => {
  const isResult =
    key.length === HASH_BYTES && value[0] === HEIGHT_FIELD_TAG && eventHeight(key, value) === undefined;
  return isResult ? Number(protobuf.Reader.create(value.subarray(1)).int64()) : undefined;
};

/** Events go first, since a search fails on one whose transaction is gone. */
const PASSES = [eventHeight, resultHeight];

/** Does at least a page, and stops at `deadlineMs`. CometBFT must not be running. */
export async function trimIndex(
  dataFolder: string,
  job: TrimJob,
  deadlineMs: number,
): Promise<{ deleted: number; left: TrimJob | undefined }> {
  const path = join(dataFolder, "tx_index.db");
  // With another `db_backend`, or no index, there is no such file.
  if (!existsSync(join(path, "CURRENT")) || existsSync(join(path, "IDENTITY")))
    return { deleted: 0, left: undefined };
  const index = new ClassicLevel<Buffer, Buffer>(path, {
    keyEncoding: "buffer",
    valueEncoding: "buffer",
    createIfMissing: false,
  });
  let { pass, after } = job;
  let deleted = 0;
  try {
    for (let heightOf = PASSES[pass]; heightOf; heightOf = PASSES[pass]) {
      const from = Buffer.from(after, "hex");
      const entries = index.iterator({ gt: from, highWaterMarkBytes: PAGE_BYTES, fillCache: false });
      const page = await entries.nextv(PAGE_ENTRIES).finally(() => entries.close());
      const last = page.at(-1)?.[0];
      const pruned = page.filter(([key, value]) => (heightOf(key, value) ?? job.below) < job.below);
      if (last && pruned.length > 0) {
        await index.batch(pruned.map(([key]) => ({ type: "del", key })));
        // A deletion takes room until its part of the files is written again.
        await index.compactRange(from, last);
      }
      deleted += pruned.length;
      [pass, after] = last ? [pass, last.toString("hex")] : [pass + 1, ""];
      if (Date.now() > deadlineMs) break;
    }
  } finally {
    await index.close();
  }
  return { deleted, left: pass < PASSES.length ? { below: job.below, pass, after } : undefined };
}
