import { mkdirSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { verifyProof } from "../../src/state/tree/ics23.js";
import {
  type Entry,
  KEY_BYTES_MAX,
  type Snapshot,
  type Store,
  VALUE_BYTES_MAX,
} from "../../src/store/index.js";
import {
  CHUNK_BYTES_MAX,
  CHUNKS_MAX,
  ChunkEncoder,
  decodeChunk,
  describeSnapshot,
} from "../../src/store/snapshot-format.js";
import { tempDir } from "../support/temp.js";
import { bytes, commit, hex, numbered, sha, storeFor, text } from "./helpers.js";

const LARGE_STATE = { ...numbered(2000), ...numbered(5, "v".repeat(VALUE_BYTES_MAX - 1)) };

async function newestOf(store: Store) {
  await store.snapshots.idle();
  const snapshot = store.snapshots.list()[0]!;
  const load = (_: unknown, index: number) =>
    store.snapshots.loadChunk(snapshot.height, snapshot.format, index);
  return { snapshot, chunks: await Promise.all(Array.from({ length: snapshot.chunks }, load)) };
}

async function served(state: Record<string, string> = LARGE_STATE) {
  const store = storeFor({ snapshotInterval: 10 });
  commit(store, state, 10n);
  return { store, root: store.root, ...(await newestOf(store)) };
}

function chunkOf(entries: readonly Entry[]) {
  const encoder = new ChunkEncoder();
  for (const entry of entries) encoder.add(entry);
  return encoder.finish();
}

const entry = (key: string, value = "x"): Entry => [bytes(key), bytes(value)];
const selfConsistent = (chunks: Uint8Array[]) =>
  describeSnapshot(10n, Buffer.concat(chunks.map((chunk) => sha(chunk))));
const apply = (store: Store, index: number, chunk: Uint8Array) =>
  store.snapshots.applyChunk({ index, chunk, sender: "peer" });

function restore(
  store: Store,
  { snapshot, chunks, root }: { snapshot: Snapshot; chunks: Uint8Array[]; root: Uint8Array },
) {
  expect(store.snapshots.offer(snapshot, root)).toBe("accept");
  return chunks.map((chunk, index) => apply(store, index, chunk)).at(-1)!;
}

describe("taking snapshots", () => {
  test("a snapshot taken while blocks commit is of one height, holds only state, and is the same on every node", async () => {
    const quiet = await served();
    const busy = storeFor({ snapshotInterval: 10, keepHeights: 1 });
    commit(busy, { ...numbered(3000, "old"), gone: "x" });
    commit(
      busy,
      {
        ...Object.fromEntries(Object.keys(numbered(3000)).map((key) => [key, null])),
        gone: null,
        ...LARGE_STATE,
      },
      10n,
    );
    expect([busy.snapshots.list(), busy.snapshots.oldestHeight()]).toEqual([[], 10n]);
    for (let block = 0; block < 9; block++) {
      commit(busy, { "key 999": `later ${block}`, zz: "x" });
      await setImmediate();
    }
    const { snapshot, chunks } = await newestOf(busy);
    expect(snapshot).toEqual(quiet.snapshot);
    expect(chunks.length).toBeGreaterThan(2);
    expect(Math.max(...chunks.map((chunk) => chunk.length))).toBeLessThanOrEqual(CHUNK_BYTES_MAX);
    expect(chunks.flatMap((chunk) => decodeChunk(chunk)!.map(([key]) => text(key)))).toEqual(
      Object.keys(LARGE_STATE).sort(),
    );
  });

  test("old ones are pruned, the rest outlive a restart, and an unfinished one leaves nothing", async () => {
    const directory = tempDir();
    const options = { snapshotInterval: 2, keepSnapshots: 2 };
    const store = storeFor(options, directory);
    for (let height = 1; height <= 7; height++) {
      commit(store, { tick: String(height) });
      await store.snapshots.idle();
    }
    commit(store, LARGE_STATE);
    await store.close();
    mkdirSync(join(directory, "snapshots", "10.draft"));
    const { snapshots } = storeFor(options, directory);
    expect([snapshots.list().map(({ height }) => height), snapshots.oldestHeight()]).toEqual([[6n, 4n], 4n]);
    expect(readdirSync(join(directory, "snapshots"))).toEqual(["4", "6"]);
    for (const [height, format, index] of [
      [2n, 1, 0],
      [6n, 2, 0],
      [6n, 1, 1],
    ] as const)
      expect(await snapshots.loadChunk(height, format, index)).toHaveLength(0);
  });

  test("one that is damaged, newer or cannot be written is reported, and the chain goes on", async () => {
    const directory = tempDir();
    const errors: string[] = [];
    mkdirSync(join(directory, "snapshots", "9"), { recursive: true });
    writeFileSync(join(directory, "snapshots", "9", "manifest.json"), '{"format":2}');
    const store = storeFor(
      { snapshotInterval: 1, onSnapshotError: (error) => errors.push(String(error)) },
      directory,
    );
    commit(store, { a: "1" });
    await store.snapshots.idle();
    writeFileSync(join(directory, "snapshots", "1", "0"), "rot");
    expect(await store.snapshots.loadChunk(1n, 1, 0)).toHaveLength(0);
    writeFileSync(join(directory, "snapshots", "2.draft"), "in the way");
    for (const a of "23") {
      commit(store, { a });
      await store.snapshots.idle();
    }
    expect(store.snapshots.list().map(({ height }) => height)).toEqual([3n]);
    expect(errors).toEqual(
      ["9 is not served: it has format 2", "1 is no longer served", "2 could not be written"].map((part) =>
        expect.stringContaining(part),
      ),
    );
  });
});

describe("restoring", () => {
  test("a snapshot becomes the state only with its last chunk, and later hashes match", async () => {
    const source = await served();
    const directory = tempDir();
    const store = storeFor({}, directory);
    commit(store, { genesis: "x" }, 0n);
    expect(store.snapshots.offer(source.snapshot, source.root)).toBe("accept");
    for (const [index, chunk] of source.chunks.entries()) {
      expect([store.height, [...store.state.range({})].length]).toEqual([0n, 1]);
      expect(apply(store, index, chunk)).toMatchObject({
        result: "accept",
        restored: index === source.chunks.length - 1,
      });
    }
    const key = bytes("genesis");
    expect(
      verifyProof({ root: source.root, key, value: undefined, proof: store.at(10n).prove(key).data }),
    ).toBe(true);
    await store.close();
    const reopened = storeFor({}, directory);
    for (const node of [reopened, source.store]) commit(node, { "key 7": null, next: "block" });
    expect([reopened.height, hex(reopened.root)]).toEqual([11n, hex(source.store.root)]);
  });

  test("a bad chunk is fetched again from another peer", async () => {
    const { snapshot, chunks, root } = await served();
    const store = storeFor();
    store.snapshots.offer(snapshot, root);
    for (const [index, chunk] of chunks.entries()) {
      expect(apply(store, index, chunk.subarray(1))).toMatchObject({
        result: "retry",
        refetchChunks: [index],
        rejectSenders: ["peer"],
      });
      expect(apply(store, index, chunk).result).toBe("accept");
    }
    expect(hex(store.root)).toBe(hex(root));
  });

  test("an unknown format or an inconsistent offer is rejected", async () => {
    const { snapshot, root } = await served({ a: "1" });
    const { offer } = storeFor().snapshots;
    expect(offer({ ...snapshot, format: 2 }, root)).toBe("reject-format");
    const tooMany = describeSnapshot(10n, new Uint8Array(32 * (CHUNKS_MAX + 1)));
    for (const change of [{ chunks: 2 }, { hash: root }, { height: 0n }, tooMany, selfConsistent([])])
      expect(offer({ ...snapshot, ...change }, root)).toBe("reject");
  });

  test.each([
    ["a changed value", [[entry("a"), entry("b", "forged")]]],
    ["a missing entry", [[entry("a")]]],
    ["an extra entry", [[entry("a"), entry("b"), entry("c")]]],
    ["keys out of order", [[entry("b"), entry("a")]]],
    ["a key repeated in a later chunk", [[entry("a"), entry("b", "forged")], [entry("b")]]],
    ["an empty value", [[entry("a"), entry("b"), entry("c", "")]]],
    ["an empty key", [[entry(""), entry("a"), entry("b")]]],
    ["an over-long key", [[entry("a"), entry("b"), entry("c".repeat(KEY_BYTES_MAX + 1))]]],
  ])("a self-consistent forgery with %s is rejected, and leaves nothing behind", async (_, forged) => {
    const honest = await served({ a: "x", b: "x" });
    const store = storeFor();
    const chunks = forged.map(chunkOf);
    expect(restore(store, { snapshot: selfConsistent(chunks), chunks, root: honest.root }).result).toBe(
      "reject-snapshot",
    );
    expect([store.height, [...store.state.range({})]]).toEqual([0n, []]);
    expect(restore(store, honest).restored).toBe(true);
  });

  test("a new offer or a restart in the middle starts clean", async () => {
    const [large, small] = [await served(), await served({ a: "1" })];
    const directory = tempDir();
    const begin = (store: Store) => {
      store.snapshots.offer(large.snapshot, large.root);
      expect(apply(store, 0, large.chunks[0]!).result).toBe("accept");
      return store;
    };
    expect(restore(begin(storeFor()), small).restored).toBe(true);

    await begin(storeFor({}, directory)).close();
    const restarted = storeFor({}, directory);
    expect([restarted.height, apply(restarted, 1, large.chunks[1]!).result]).toEqual([0n, "retry-snapshot"]);
    expect(restore(restarted, small).restored).toBe(true);
    expect([...restarted.state.range({})].map(([key]) => text(key))).toEqual(["a"]);
  });

  test("abandoned restores reuse their disk space", async () => {
    const { snapshot, chunks, root } = await served();
    const directory = tempDir();
    const store = storeFor({}, directory);
    for (let attempt = 0; attempt < 30; attempt++) {
      store.snapshots.offer(snapshot, root);
      apply(store, 0, chunks[0]!);
    }
    expect(statSync(join(directory, "state.mdb")).size).toBeLessThan(10 * chunks[0]!.length);
  });

  test("the chunk decoder refuses an entry or a chunk that is too long", () => {
    const honest = chunkOf([entry("a"), entry("ab", "value"), entry("b", "v".repeat(40))]);
    expect(decodeChunk(honest)).toHaveLength(3);
    expect(decodeChunk(Buffer.from("0100ffffffff61", "hex"))).toBeUndefined();
    expect(decodeChunk(new Uint8Array(CHUNK_BYTES_MAX + 1))).toBeUndefined();
  });
});
