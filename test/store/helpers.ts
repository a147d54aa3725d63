import { createHash } from "node:crypto";
import { onTestFinished } from "vitest";
import { openStore, openTemporaryStore, type Store, type StoreOptions } from "../../src/store/index.js";

export const SEED = Number(process.env.NSSA_SEED ?? 20261218);
export const bytes = (text: string) => new TextEncoder().encode(text);
export const hex = (value: Uint8Array) => Buffer.from(value).toString("hex");
export const unhex = (text: string) => new Uint8Array(Buffer.from(text, "hex"));
export const text = (value?: Uint8Array) => value && Buffer.from(value).toString();
export const sha = (...parts: Uint8Array[]) => createHash("sha256").update(Buffer.concat(parts)).digest();

/** A store that closes when the test ends: a throwaway one, or a durable one in `directory`. */
export function storeFor(options?: StoreOptions, directory?: string) {
  const store = directory ? openStore(directory, options) : openTemporaryStore(options);
  onTestFinished(() => store.close());
  return store;
}

export function commit(store: Store, writes: Record<string, string | null>, height = store.height + 1n) {
  const block = store.begin();
  for (const [key, value] of Object.entries(writes)) {
    if (value === null) block.delete(bytes(key));
    else block.set(bytes(key), bytes(value));
  }
  block.commit(height);
}

export function numbered(count: number, value = "value") {
  return Object.fromEntries(
    Array.from({ length: count }, (_, index) => [`key ${index}`, `${value}${index}`]),
  );
}

/** The root by the tree's definition, from hex keys to values, sharing no code with the store. */
export function referenceRoot(model: Map<string, Uint8Array>) {
  const subtree = (leaves: { path: Buffer; value: Uint8Array }[], depth: number): Buffer => {
    if (leaves.length === 0) return Buffer.alloc(32);
    if (leaves.length === 1) return sha(Buffer.of(0), leaves[0]!.path, sha(leaves[0]!.value));
    const half = (bit: number) =>
      leaves.filter(({ path }) => ((path[depth >> 3]! >> (7 - (depth % 8))) & 1) === bit);
    return sha(Buffer.of(1), subtree(half(0), depth + 1), subtree(half(1), depth + 1));
  };
  return hex(
    subtree(
      [...model].map(([key, value]) => ({ path: sha(unhex(key)), value })),
      0,
    ),
  );
}
