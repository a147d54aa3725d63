import assert from "node:assert/strict";
import { utf8 } from "../../../src/protocol/bytes.js";
import { type Entry, openTemporaryStore } from "../../../src/store/index.js";
import { ChunkEncoder, decodeChunk, describeSnapshot, digest } from "../../../src/store/snapshot-format.js";
import { damageBytes } from "../damage.js";
import { isSame, runCases } from "../target.js";

function chunkOf(entries: Entry[]) {
  const encoder = new ChunkEncoder();
  for (const entry of entries) encoder.add(entry);
  return encoder.finish();
}

const entries = ["a", "ab", "b", "c", "cd"].map(
  (key, index): Entry => [utf8(key), utf8("v".repeat(1 + 9 * index))],
);
const honest = [chunkOf(entries.slice(0, 3)), chunkOf(entries.slice(3))];
const open = () => openTemporaryStore({ onSnapshotError: () => {} });
let store = open();
const block = store.begin();
for (const [key, value] of entries) block.set(key, value);
const trusted = block.root();

await runCases(async (random) => {
  const place = random.below(honest.length);
  const chunk = damageBytes(random, honest[place]!);
  const decoded = decodeChunk(chunk);
  if (decoded) assert(isSame(chunkOf(decoded), chunk), "It is a second encoding.");

  // A lying peer hashes the chunks that it sends, so only the trusted app hash gives it away.
  const chunks = honest.with(place, chunk);
  const metadata = Buffer.concat(chunks.map(digest));
  const offer = describeSnapshot(7n, random.chance(10) ? damageBytes(random, metadata) : metadata);
  if (store.snapshots.offer(offer, trusted) !== "accept") return "offer refused";
  for (const [index, chunk] of chunks.entries()) {
    const { result } = store.snapshots.applyChunk({ index, chunk, sender: "peer" });
    if (result === "accept") continue;
    assert.deepEqual([store.height, [...store.state.range({})]], [0n, []]);
    return result;
  }
  if (store.height === 0n) return "incomplete";
  assert(isSame(chunkOf([...store.state.range({})]), chunkOf(entries)), "Another state was restored.");
  await store.close();
  store = open();
  return "restored";
});
await store.close();
