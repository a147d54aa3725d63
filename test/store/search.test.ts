import { cpSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { sha256, utf8 } from "../../src/protocol/bytes.js";
import { filterAttributes, TX_EVENT, type TxFilter } from "../../src/protocol/events.js";
import { BATCH_ROWS } from "../../src/store/search/batch.js";
import { backfill, type PastBlocks, SearchIndex } from "../../src/store/search/index.js";
import type { PageRequest } from "../../src/store/search/page.js";
import { termOfFilter } from "../../src/store/search/terms.js";
import { seeded, seedsToRun } from "../support/seeded.js";
import { tempDir } from "../support/temp.js";

const id = (name: string) => sha256(utf8(name));
const [ann, ben, rare, token, amm] = ["ann", "ben", "rare", "token", "amm"].map(id);
/** Each transaction has the event of one of these: the values of all of its filters. */
const KINDS: TxFilter[][] = [
  [{ account: ann }, { account: ben }, { program: token }],
  [{ account: ben }, { program: token }, { program: amm }],
  [{ account: ann }, { nullifier: 7n }],
  [],
  [{ account: ann }, { account: rare }, { program: amm }],
];
const EVENTS = KINDS.map((kind) => [{ type: TX_EVENT, attributes: kind.flatMap(filterAttributes) }]);
const FILTERS: TxFilter[] = [
  {},
  { account: ann },
  { account: rare },
  { program: token },
  { account: ann, program: amm },
  { account: ann, nullifier: 7n },
  { account: ben, nullifier: 7n },
  { account: token },
];

const matches = (kind: number, filter: TxFilter) =>
  Object.entries(filter).every(([key, value]) => KINDS[kind]!.some((part) => part[key] === value));

/** An index, beside a plain list of the blocks that it was given. */
class Modelled {
  blocks: ReturnType<Modelled["makeBlock"]>[] = [];
  index!: SearchIndex;
  #made = 0;

  constructor(readonly folder = tempDir()) {
    this.open();
    onTestFinished(() => this.index.close());
  }

  open() {
    this.index = new SearchIndex(this.folder, (error) => expect.unreachable(String(error)));
    this.index.resumeAt(BigInt(this.blocks.length));
  }

  async restart(meanwhile = () => {}) {
    await this.index.close();
    meanwhile();
    this.open();
  }

  makeBlock(size: number) {
    return Array.from({ length: size }, (_, index) => {
      const kind = ++this.#made % 1009 === 0 ? 4 : this.#made % 4;
      return { index, kind, hash: String(this.#made).padStart(32), events: EVENTS[kind]! };
    });
  }

  add(size: number) {
    this.blocks.push(this.makeBlock(size));
    this.index.addBlock(BigInt(this.blocks.length), this.blocks.at(-1)!);
  }

  readonly past: PastBlocks = ({ from, to }) =>
    this.blocks.slice(from - 1, to).map((transactions, offset) => ({ height: from + offset, transactions }));

  files(extension: string) {
    return readdirSync(this.folder).filter((name) => name.endsWith(extension));
  }

  check(filter: TxFilter, paging: Partial<PageRequest> = {}) {
    const request = { order: "desc", skip: 0, limit: 50, lastHeight: this.blocks.length, ...paging } as const;
    const { order, after, skip, limit, lastHeight } = request;
    const wanted = KINDS.map((_, kind) => matches(kind, filter));
    const all = this.blocks
      .slice(0, lastHeight)
      .flatMap((block, below) =>
        block
          .filter(({ kind }) => wanted[kind])
          .map(({ index, hash }) => ({ height: below + 1, index, hash })),
      );
    const sign = order === "asc" ? 1 : -1;
    const left = (order === "asc" ? all : all.toReversed())
      .filter(({ height, index }) => !after || sign * (height - after.height || index - after.index) > 0)
      .slice(skip);
    expect(this.index.find({ ...request, filter })).toEqual({
      rows: left.slice(0, limit),
      total: all.length,
      hasMore: left.length > limit,
    });
  }

  checkAll() {
    for (const filter of FILTERS) for (const order of ["asc", "desc"] as const) this.check(filter, { order });
  }
}

test.each(seedsToRun(2))(
  "seed %i: pages match a plain list through restarts, rollbacks and lost files",
  async (seed) => {
    const random = seeded(seed);
    const model = new Modelled();
    for (let step = 0; step < 60; step++) {
      model.add(random.pick([0, 1, 30, 30, BATCH_ROWS / 2, BATCH_ROWS / 2]));
      if (random.chance(50)) await model.index.idle();
      if (random.chance(10)) model.blocks.splice(-1 - random.below(4));
      if (random.chance(15)) await model.restart();
      else model.add(2);
      if (random.chance(8)) {
        await model.restart(() => {
          const files = [...model.files(".run"), ...model.files(".log")];
          const path = join(model.folder, random.pick(files));
          truncateSync(path, random.below(statSync(path).size));
        });
        await backfill(model.index, model.past);
      }
      const height = random.below(model.blocks.length + 2);
      model.check(random.pick(FILTERS), {
        order: random.pick(["asc", "desc"] as const),
        after: random.chance(50) ? { height, index: random.pick([0, 1, 29, 5000]) } : undefined,
        skip: random.pick([0, 0, 3, 10_000]),
        lastHeight: Math.max(0, model.blocks.length - random.pick([0, 0, 3])),
      });
    }
    model.checkAll();
  },
);

test("runs are merged, and one that a rollback cut short loses its later blocks for good", async () => {
  const model = new Modelled();
  for (let block = 0; block < 8; block++) model.add(BATCH_ROWS / 2);
  await model.index.idle();
  expect(model.files(".run")).toEqual(["1-8.run"]);
  model.blocks.splice(2);
  for (let block = 0; block < 3; block++) {
    model.add(BATCH_ROWS);
    await model.index.idle();
  }
  expect(model.files(".run")).toEqual(["1-5.run"]);
  model.checkAll();
});

test("files that a crash left beside the run that replaced them count once", async () => {
  const [model, before] = [new Modelled(), tempDir()];
  for (let block = 0; block < 3; block++) model.add(BATCH_ROWS);
  await model.index.idle();
  model.add(BATCH_ROWS);
  cpSync(model.folder, before, { recursive: true });
  await model.index.idle();
  await model.restart(() => cpSync(before, model.folder, { recursive: true }));
  expect(readdirSync(model.folder).sort()).toEqual(["1-4.run", "index.json"]);
  model.checkAll();
});

test("a backfill that fails keeps what it had read, while new blocks arrive", async () => {
  const model = new Modelled();
  model.blocks = [BATCH_ROWS, 0, 5, 0].map((size) => model.makeBlock(size));
  await model.restart();
  expect(model.index.gap).toEqual({ from: 1, to: 4 });
  const failing: PastBlocks = (heights) =>
    heights.from > 1 ? expect.unreachable("down") : model.past(heights);
  await expect(backfill(model.index, failing)).rejects.toThrow("down");
  model.add(3);
  await model.restart();
  expect(model.index.gap).toEqual({ from: 2, to: 4 });
  await backfill(model.index, model.past);
  await model.restart();
  expect(model.index.gap).toBeUndefined();
  model.checkAll();
});

test("an empty block adds 20 bytes, and a damaged record ends the log", async () => {
  const model = new Modelled();
  const log = join(model.folder, "1.log");
  for (let block = 0; block < 5; block++) model.add(0);
  expect(statSync(log).size).toBe(100);
  await model.restart(() => writeFileSync(log, readFileSync(log).fill(1, 65, 66)));
  expect(model.index.gap).toEqual({ from: 4, to: 5 });
});

test("a newer version is refused, and files whose salt is lost are not believed", async () => {
  const model = new Modelled();
  const description = join(model.folder, "index.json");
  model.add(1);
  await model.restart(() => rmSync(description));
  expect(model.index.gap).toEqual({ from: 1, to: 1 });
  writeFileSync(description, '{"version":2}');
  expect(() => model.open()).toThrow(expect.objectContaining({ code: "newer-format" }));
});

test("terms are those that version 1 stored", () => {
  expect(termOfFilter([1, 2], { account: ann, program: token })).toMatchInlineSnapshot(`553384821767307`);
});

test("the index of a node that prunes stays within twice its window, and is whole across a restart", async () => {
  const modelled = new Modelled();
  const [window, rows] = [24, 4_096];
  const total = () =>
    modelled.index.find({ filter: {}, order: "asc", skip: 0, limit: 1, lastHeight: modelled.blocks.length })
      .total;
  for (let height = 1; height <= 5 * window; height++) {
    modelled.add(rows);
    modelled.index.forgetBelow(BigInt(Math.max(0, height - window)));
    await modelled.index.idle();
    expect(total()).toBeGreaterThanOrEqual(Math.min(height, window) * rows);
    expect(total()).toBeLessThanOrEqual((2 * window + 8) * rows);
  }
  const before = total();
  await modelled.restart();
  expect([modelled.index.gap, total()]).toEqual([undefined, before]);
});
