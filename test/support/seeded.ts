import { createHash } from "node:crypto";

/** A replayable source of choices: a hash of the seed and a counter. */
export function seeded(seed: number | string) {
  let counter = 0;
  const bytes = (length = 32) =>
    new Uint8Array(createHash("shake256", { outputLength: length }).update(`${seed}/${counter++}`).digest());
  const below = (bound: number) => Buffer.from(bytes(4)).readUInt32LE() % bound;
  return {
    bytes,
    below,
    chance: (percent: number) => below(100) < percent,
    pick: <T>(items: readonly T[]) => items[below(items.length)]!,
    bits: (count: number) => BigInt.asUintN(count, BigInt(`0x${Buffer.from(bytes()).toString("hex")}`)),
    times: <T>(count: number, make: (index: number) => T) =>
      Array.from({ length: count }, (_, index) => make(index)),
    shuffled: <T>(items: readonly T[]) =>
      items
        .map((item) => ({ item, key: below(2 ** 32) }))
        .sort((a, b) => a.key - b.key)
        .map(({ item }) => item),
  };
}

export type Seeded = ReturnType<typeof seeded>;

/** The seeds of a run: `count` of them from `first`, or just the one that NSSA_SEED names. */
export function seedsToRun(count: number, first = 0) {
  const named = process.env.NSSA_SEED;
  if (!named) return Array.from({ length: count }, (_, index) => first + index);
  if (!/^\d{1,15}$/.test(named)) throw new Error(`NSSA_SEED must be a whole number, not "${named}".`);
  return [Number(named)];
}
