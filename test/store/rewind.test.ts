import { rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openStore } from "../../src/store/index.js";
import { tempDir } from "../support/temp.js";

/** Seven blocks, each of which adds, changes and deletes an entry. The store is then opened anew. */
async function stoppedStore(snapshotInterval: number, damage: (directory: string) => void = () => {}) {
  const directory = tempDir();
  const writer = openStore(directory, { snapshotInterval });
  const roots: Uint8Array[] = [];
  for (let height = 1; height <= 7; height++) {
    const block = writer.begin();
    for (const key of [Uint8Array.of(1, height), Uint8Array.of(2)]) block.set(key, Uint8Array.of(height));
    block.delete(Uint8Array.of(1, height - 2));
    block.commit(BigInt(height));
    roots[height] = writer.root;
    await writer.snapshots.idle();
  }
  await writer.close();
  damage(directory);
  const store = openStore(directory);
  onTestFinished(() => store.close());
  return { store, roots };
}

test("the last block is undone with no snapshot, once however often it is asked", async () => {
  const { store, roots } = await stoppedStore(0);
  for (let time = 0; time < 2; time++) expect(await store.rewind(6n, roots[6])).toBe(true);
  expect([store.height, store.root]).toEqual([6n, roots[6]]);
  expect([...store.state.range({})].map(([key, value]) => [...key, ...value])).toEqual([
    [1, 5, 5],
    [1, 6, 6],
    [2, 6],
  ]);
  expect(await store.rewind(5n, roots[5])).toBe(false);
});

test("a snapshot of the undone block is no longer served", async () => {
  const { store, roots } = await stoppedStore(7);
  await store.rewind(6n, roots[6]);
  expect(store.snapshots.list()).toEqual([]);
});

test.each<[string, (directory: string) => void, bigint]>([
  ["missing, as in the first release's data", (directory) => rmSync(join(directory, "undo")), 6n],
  ["torn", (directory) => truncateSync(join(directory, "undo"), 20), 6n],
  [
    "missing, and the newest snapshot is damaged",
    (directory) => {
      rmSync(join(directory, "undo"));
      writeFileSync(join(directory, "snapshots", "6", "0"), "junk");
    },
    3n,
  ],
])("a snapshot stands in when the record is %s", async (_, damage, height) => {
  const { store, roots } = await stoppedStore(3, damage);
  expect(await store.rewind(6n, roots[6])).toBe(true);
  expect([store.height, store.root]).toEqual([height, roots[Number(height)]]);
});

test("a record that leads to another app hash changes nothing", async () => {
  const { store, roots } = await stoppedStore(0);
  expect(await store.rewind(6n, roots[5])).toBe(false);
  expect(store.root).toEqual(roots[7]);
});
