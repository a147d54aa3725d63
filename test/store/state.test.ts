import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { WINDOW_WRITES_MAX } from "../../src/store/heights.js";
import {
  KEY_BYTES_MAX,
  Overlay,
  openTemporaryStore,
  prefixRange,
  type Range,
  type StateReader,
  type StateView,
  VALUE_BYTES_MAX,
} from "../../src/store/index.js";
import { bytes, commit, hex, numbered, referenceRoot, SEED, storeFor, text, unhex } from "./helpers.js";

const keyOf = (minLength: number) =>
  fc
    .array(fc.constantFrom(0, 1, 5, 0x7f, 0x80, 0xff), { minLength, maxLength: 3 })
    .map((list) => Uint8Array.from(list));
const maybe = <T>(item: fc.Arbitrary<T>) => fc.option(item, { nil: undefined, freq: 3 });
const writes = fc.array(fc.tuple(keyOf(1), maybe(fc.uint8Array({ minLength: 1 }))), {
  maxLength: 40,
  size: "max",
});
const range = fc.record({
  start: maybe(keyOf(0)),
  end: maybe(keyOf(0)),
  reverse: fc.boolean(),
  limit: maybe(fc.nat(30)),
});

type Model = Map<string, Uint8Array>;

function write(view: StateView, model: Model, changes: [Uint8Array, Uint8Array | undefined][]) {
  for (const [key, value] of changes) {
    if (value) {
      view.set(key, value);
      model.set(hex(key), value);
    } else {
      view.delete(key);
      model.delete(hex(key));
    }
  }
}

function expectSame(reader: StateReader, model: Model, bounds: Range) {
  const { start, end, reverse, limit } = bounds;
  const keys = [...model.keys()]
    .sort()
    .filter((key) => (!start || key >= hex(start)) && (!end || key < hex(end)));
  const expected = (reverse ? keys.reverse() : keys)
    .slice(0, limit)
    .map((key) => `${key}=${hex(model.get(key)!)}`);
  expect([...reader.range(bounds)].map(([key, value]) => `${hex(key)}=${hex(value)}`)).toEqual(expected);
  for (const key of [start, end]) if (key) expect(reader.get(key)).toEqual(model.get(hex(key)));
}

describe("the state", () => {
  test("agrees with a plain map and the tree's definition through random forks, blocks and scans", async () => {
    const step = fc.record({ direct: writes, forked: writes, keep: fc.boolean(), bounds: range });
    const property = fc.asyncProperty(fc.array(step, { maxLength: 8, size: "max" }), async (steps) => {
      const store = openTemporaryStore();
      let model: Model = new Map();
      for (const { direct, forked, keep, bounds } of steps) {
        const [before, block] = [new Map(model), store.begin()];
        write(block, model, direct);
        expectSame(block, model, bounds);
        expect(hex(block.root())).toBe(referenceRoot(model));
        const [delta, forkedModel] = [block.fork(), new Map(model)];
        write(delta, forkedModel, forked);
        expectSame(delta, forkedModel, bounds);
        if (keep) {
          delta.apply();
          model = forkedModel;
        }
        expectSame(block, model, bounds);
        expect(hex(block.root())).toBe(referenceRoot(model));
        expectSame(store.state, before, bounds);
        block.commit(store.height + 1n);
        expect(hex(store.root)).toBe(referenceRoot(model));
        expectSame(store.state, model, bounds);
        expectSame(store.state, model, { reverse: bounds.reverse });
        if (store.height > 1n) expectSame(store.at(store.height - 1n), before, bounds);
      }
      await store.close();
    });
    await fc.assert(property, { seed: SEED, numRuns: 60 });
  });

  test("has a root that depends on its contents and not on their history", () => {
    const [direct, roundabout] = [storeFor(), storeFor()];
    commit(direct, numbered(700));
    commit(roundabout, numbered(5000, "other"));
    commit(
      roundabout,
      Object.fromEntries(
        Object.keys(numbered(5000))
          .slice(300)
          .map((key) => [key, null]),
      ),
    );
    commit(roundabout, numbered(700));
    expect(hex(roundabout.root)).toBe(hex(direct.root));
    commit(roundabout, Object.fromEntries(Object.keys(numbered(700)).map((key) => [key, null])));
    expect(hex(roundabout.root)).toBe("00".repeat(32));
  });

  test("holds the largest keys and values, and treats larger or empty ones as a fault", () => {
    const store = storeFor();
    const block = store.begin();
    const model: Model = new Map();
    for (let index = 0; index < 200; index++) {
      const value = new Uint8Array(index < 3 ? VALUE_BYTES_MAX : index * 400).fill(index);
      write(block, model, [[new Uint8Array(KEY_BYTES_MAX).fill(index), value]]);
    }
    const sizes = [
      [0, 1],
      [KEY_BYTES_MAX + 1, 1],
      [1, 0],
      [1, VALUE_BYTES_MAX + 1],
    ] as const;
    for (const [key, value] of sizes)
      expect(() => block.set(new Uint8Array(key), new Uint8Array(value))).toThrow("cannot hold");
    block.commit(1n);
    expect(hex(store.root)).toBe(referenceRoot(model));
    expect(referenceRoot(new Map([...store.state.range({})].map(([key, value]) => [hex(key), value])))).toBe(
      hex(store.root),
    );
    expect(referenceRoot(new Map([...model.keys()].map((key) => [key, store.state.get(unhex(key))!])))).toBe(
      hex(store.root),
    );
  });

  test("scans by prefix, also one that ends in 0xff", () => {
    const view = new Overlay();
    for (const key of ["01fe", "01ff", "01ff00", "01ffff", "02", "ff", "ff01"])
      view.set(unhex(key), bytes("x"));
    const under = (prefix: string) => [...view.range(prefixRange(unhex(prefix)))].map(([key]) => hex(key));
    expect(under("01ff")).toEqual(["01ff", "01ff00", "01ffff"]);
    expect(under("ff")).toEqual(["ff", "ff01"]);
  });

  test("is not harmed by query keys longer than LMDB allows, or by 10,000 abandoned scans", () => {
    const store = storeFor({ keepHeights: 2 });
    commit(store, numbered(50));
    const long = bytes(`key 3${"x".repeat(100_000)}`);
    expect(store.state.get(long)).toBeUndefined();
    expect(store.state.get(new Uint8Array(0))).toBeUndefined();
    expect([...store.state.range({ start: long, limit: 1 })].map(([key]) => text(key))).toEqual(["key 4"]);
    expect([...store.state.range({ end: long, reverse: true, limit: 1 })].map(([key]) => text(key))).toEqual([
      "key 39",
    ]);
    // Spread over more commits than LMDB has reader slots.
    for (let scan = 0; scan < 10_000; scan++) {
      store.state.range({})[Symbol.iterator]().next();
      if (scan % 8 === 0) commit(store, { last: String(scan) });
    }
    expect(text(store.state.get(bytes("last")))).toBe("9992");
  });
});

describe("heights", () => {
  test("a recent height is read as it was, and others are refused by name", () => {
    const store = storeFor({ keepHeights: 3 });
    commit(store, { tick: "1" });
    const first = store.at();
    for (const tick of "2345") commit(store, { tick });
    expect([3n, 4n, 5n].map((height) => text(store.at(height).get(bytes("tick"))))).toEqual(["3", "4", "5"]);
    expect(() => store.at(2n)).toThrow("The state at height 2 is not kept: this node has heights 3 to 5.");
    expect(() => store.at(6n)).toThrow("has not been committed yet");
    expect(() => first.get(bytes("tick"))).toThrow(expect.objectContaining({ code: "height-unavailable" }));
  });

  test("the window narrows under heavy writing, and widens again", () => {
    const store = storeFor();
    for (let height = 0; height < 10; height++) commit(store, { tick: "x" });
    commit(store, numbered(WINDOW_WRITES_MAX));
    expect(() => store.at(1n)).toThrow("heights 8 to 11");
    for (let height = 0; height < 10; height++) commit(store, { tick: "x" });
    expect(() => store.at(1n)).toThrow("heights 12 to 21");
  });

  test("a few large values narrow it as many small ones do", () => {
    const store = storeFor();
    for (let height = 0; height < 10; height++) commit(store, { tick: "x" });
    commit(store, numbered(WINDOW_WRITES_MAX - 20));
    expect(store.at(1n).height).toBe(1n);
    commit(store, { large: "x".repeat(100_000) });
    expect(() => store.at(1n)).toThrow("heights 9 to 12");
  });

  test("genesis commits at height 0 and can be redone, and the first block may have any height", () => {
    const store = storeFor();
    commit(store, { stale: "x" }, 0n);
    store.clear();
    commit(store, { genesis: "x" }, 0n);
    expect([store.height, hex(store.root)]).toEqual([
      0n,
      referenceRoot(new Map([[hex(bytes("genesis")), bytes("x")]])),
    ]);
    commit(store, {}, 2n ** 60n + 1n);
    expect(store.height).toBe(2n ** 60n + 1n);
    expect(() => store.clear()).toThrow("only a genesis");
    expect(() => commit(store, {}, 5n)).toThrow("cannot follow");
  });

  test("a block begun on an older state cannot be committed", () => {
    const store = storeFor();
    commit(store, { a: "1" });
    const stale = store.begin();
    commit(store, { a: "2" });
    expect(() => stale.commit(3n)).toThrow("changed since this block began");
  });

  test("an option out of range is refused by name", () => {
    expect(() => openTemporaryStore({ keepHeights: 0 })).toThrow(
      "heights to keep must be a whole number from 1 to 1000",
    );
    expect(() => openTemporaryStore({ snapshotInterval: 1.5 })).toThrow("snapshot interval");
  });
});
