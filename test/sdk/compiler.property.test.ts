// Random programs, compiled and run on the interpreter, against the same statements evaluated as JavaScript.
import { expect, test } from "vitest";
import { accountData } from "../../src/protocol/account.js";
import { fromLittleEndian, wordPair, wordsToBytes } from "../../src/protocol/bytes.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { Refusal } from "../../src/protocol/refusal.js";
import * as sdk from "../../src/sdk/index.js";
import { type Seeded, seeded } from "../support/seeded.js";
import { run } from "./run.js";

const Cells = sdk.layout("Cells", { p: sdk.u128, q: sdk.u128, narrow: sdk.u8 });
const FIELDS = ["p", "q", "narrow"] as const;
const ARGS = { a: sdk.u128, b: sdk.u128, c: sdk.u8, flag: sdk.bool };
const EDGES = [0n, 0n, 1n, 1n, 2n, 3n, 7n, 255n, 256n, 2n ** 64n, WORD_MAX - 1n, WORD_MAX];

type Plain = {
  args: { a: bigint; b: bigint; c: bigint; flag: boolean };
  cells: Record<(typeof FIELDS)[number], bigint>;
  locals: bigint[];
  window: { from: bigint; to: bigint };
  disclosed: Set<string>;
};
type Tracing = { args: sdk.TracedValues<typeof ARGS>; account: sdk.Account; locals: sdk.Word[] };
/** One piece of a program, in both of its forms. */
type Twin<T, P> = { trace(tracing: Tracing): T; plain(state: Plain): P };

class Failure extends Error {}
const fails = (why: string): never => {
  throw new Failure(why);
};
const inRange = (value: bigint) => (value < 0n || value > WORD_MAX ? fails("arithmetic-error") : value);
const divisor = (value: bigint) => (value === 0n ? fails("arithmetic-error") : value);

const ARITHMETIC = {
  add: (a: bigint, b: bigint) => inRange(a + b),
  sub: (a: bigint, b: bigint) => inRange(a - b),
  mul: (a: bigint, b: bigint) => inRange(a * b),
  div: (a: bigint, b: bigint) => a / divisor(b),
  mod: (a: bigint, b: bigint) => a % divisor(b),
  divCeil: (a: bigint, b: bigint) => (a + b - 1n) / divisor(b),
  min: (a: bigint, b: bigint) => (a < b ? a : b),
  max: (a: bigint, b: bigint) => (a > b ? a : b),
};
const COMPARISONS = {
  eq: (a: bigint, b: bigint) => a === b,
  ne: (a: bigint, b: bigint) => a !== b,
  lt: (a: bigint, b: bigint) => a < b,
  lte: (a: bigint, b: bigint) => a <= b,
  gt: (a: bigint, b: bigint) => a > b,
  gte: (a: bigint, b: bigint) => a >= b,
};
const keysOf = <T extends object>(table: T) => Object.keys(table) as (keyof T)[];

function bisectRoot(value: bigint) {
  let root = 0n;
  for (let bit = 1n << 63n; bit > 0n; bit >>= 1n) if ((root + bit) ** 2n <= value) root += bit;
  return root;
}

function generator(random: Seeded) {
  // Pieces are used again, so that the optimiser meets equal operations under different conditions.
  const words: Twin<sdk.Word, bigint>[] = [];
  const conditions: Twin<sdk.Bool, boolean>[] = [];
  const reusing = <T>(made: T[], make: () => T) =>
    made.length > 0 && random.chance(25) ? random.pick(made) : made[made.push(make()) - 1]!;
  let messages = 0;

  const word = (depth: number): Twin<sdk.Word, bigint> => reusing(words, () => newWord(depth));
  const condition = (depth: number): Twin<sdk.Bool, boolean> =>
    reusing(conditions, () => newCondition(depth));

  function newWord(depth: number): Twin<sdk.Word, bigint> {
    const kind = depth === 0 ? random.below(5) : random.below(15);
    const [value, index] = [random.pick(EDGES), random.below(100)];
    const [arg, field] = [random.pick(["a", "b", "c"] as const), random.pick(FIELDS)];
    if (kind === 0) return { trace: () => sdk.word(value), plain: () => value };
    if (kind <= 2) return { trace: ({ args }) => args[arg], plain: ({ args }) => args[arg] };
    if (kind === 3)
      return { trace: ({ account }) => account.read(Cells)[field], plain: ({ cells }) => cells[field] };
    if (kind === 4) {
      const local = <T>({ locals }: { locals: T[] }) => locals[index % locals.length]!;
      return { trace: local, plain: local };
    }
    const [x, y, c] = [word(depth - 1), word(depth - 1), condition(depth - 1)];
    const op = random.pick(keysOf(ARITHMETIC));
    if (kind <= 8)
      return {
        trace: (t) => x.trace(t)[op](y.trace(t)),
        plain: (s) => ARITHMETIC[op](x.plain(s), y.plain(s)),
      };
    if (kind === 9) return { trace: (t) => c.trace(t).toWord(), plain: (s) => BigInt(c.plain(s)) };
    if (kind === 10) return { trace: (t) => x.trace(t).sqrt(), plain: (s) => bisectRoot(x.plain(s)) };
    const plain = (s: Plain) => (c.plain(s) ? x.plain(s) : y.plain(s));
    if (kind <= 12) return { trace: (t) => sdk.select(c.trace(t), x.trace(t), y.trace(t)), plain };
    if (kind === 13) {
      // The arm is written before its condition, and used twice.
      const trace = (t: Tracing) => {
        const early = x.trace(t);
        return sdk.select(c.trace(t), { twice: early.max(early) }, { twice: y.trace(t) }).twice;
      };
      return { trace, plain };
    }
    return {
      trace: (t) => sdk.sha256(x.trace(t)).high,
      plain: (s) => {
        const input = x.plain(s);
        s.disclosed.add(String(input));
        return wordPair(sdk.plainSha256(input))[1];
      },
    };
  }

  function newCondition(depth: number): Twin<sdk.Bool, boolean> {
    const kind = random.below(depth === 0 ? 4 : 10);
    if (kind === 0) return { trace: ({ args }) => args.flag, plain: ({ args }) => args.flag };
    const [x, y] = [word(Math.max(0, depth - 1)), word(0)];
    const op = random.pick(keysOf(COMPARISONS));
    if (kind <= 4)
      return {
        trace: (t) => x.trace(t)[op](y.trace(t)),
        plain: (s) => COMPARISONS[op](x.plain(s), y.plain(s)),
      };
    const [p, q] = [condition(depth - 1), condition(depth - 1)];
    if (kind === 5)
      return { trace: (t) => p.trace(t).and(q.trace(t)), plain: (s) => p.plain(s) && q.plain(s) };
    if (kind === 6)
      return { trace: (t) => p.trace(t).or(q.trace(t)), plain: (s) => p.plain(s) || q.plain(s) };
    if (kind === 7) return { trace: (t) => p.trace(t).not(), plain: (s) => !p.plain(s) };
    if (kind === 8)
      return { trace: (t) => p.trace(t).eq(q.trace(t)), plain: (s) => p.plain(s) === q.plain(s) };
    const parts = [x, y, word(0), word(0)];
    const idOp = random.pick(["eq", "ne", "lt"] as const);
    const wide = (halves: bigint[]) => fromLittleEndian(wordsToBytes(halves));
    return {
      trace: (t) => {
        const [a, b, c, d] = parts.map((part) => part.trace(t));
        return sdk.idOf(a!, b!)[idOp](sdk.idOf(c!, d!));
      },
      plain: (s) => {
        const halves = parts.map((part) => part.plain(s));
        return COMPARISONS[idOp](wide(halves.slice(0, 2)), wide(halves.slice(2)));
      },
    };
  }

  function statement(depth: number): Twin<unknown, unknown> {
    const kind = random.below(depth === 0 ? 6 : 10);
    const [x, c, field] = [word(2), condition(2), random.pick(FIELDS)];
    const message = `check ${messages++}`;
    if (kind === 0)
      return { trace: (t) => sdk.assert(c.trace(t), message), plain: (s) => c.plain(s) || fails(message) };
    if (kind === 1 && random.chance(50)) {
      const y = word(2);
      return {
        trace: (t) => {
          t.locals.push(sdk.when(c.trace(t), () => x.trace(t)).otherwise(() => y.trace(t)));
          t.locals.at(-1)!.add(0);
        },
        plain: (s) => s.locals.push(c.plain(s) ? x.plain(s) : y.plain(s)),
      };
    }
    if (kind === 1) {
      // A use that nothing else uses makes the value be worked out here, as a JavaScript `const` is.
      return {
        trace: (t) => t.locals[t.locals.push(x.trace(t)) - 1]!.add(0),
        plain: (s) => s.locals.push(x.plain(s)),
      };
    }
    if (kind === 2) {
      const plain = ({ window }: Plain, from: bigint) =>
        Object.assign(window, { from: ARITHMETIC.max(window.from, from) });
      return { trace: (t) => sdk.validBlocks({ from: x.trace(t) }), plain: (s) => plain(s, x.plain(s)) };
    }
    if (kind <= 5) {
      return {
        trace: (t) => t.account.update(Cells, { [field]: x.trace(t).add(0) }),
        plain: (s) => {
          s.cells[field] = x.plain(s);
          if (s.cells.narrow > 255n) fails("narrow must fit a u8");
        },
      };
    }
    const [yes, no] = [block(depth - 1), kind > 7 ? block(depth - 1) : undefined];
    return {
      trace: (t) => {
        const branch = sdk.when(c.trace(t), () => yes.trace(t));
        if (no) branch.otherwise(() => no.trace(t));
      },
      plain: (s) => (c.plain(s) ? yes : no)?.plain(s),
    };
  }

  function block(depth: number): Twin<void, void> {
    const statements = random.times(1 + random.below(3), () => statement(depth));
    const each = <T extends { locals: unknown[] }>(
      outer: T,
      act: (piece: Twin<unknown, unknown>, inner: T) => void,
    ) => {
      const inner = { ...outer, locals: [...outer.locals] };
      for (const piece of statements) act(piece, inner);
    };
    return {
      trace: (t) => each(t, (piece, inner) => piece.trace(inner)),
      plain: (s) => each(s, (piece, inner) => piece.plain(inner)),
    };
  }
  return block(2);
}

const PROGRAMS = Number(process.env.NSSA_RANDOM_PROGRAMS ?? 400);

test("a compiled program does what its statements do when they are evaluated directly", () => {
  const seen = { programs: 0, passed: 0, asserted: 0, overflowed: 0 };
  for (let seed = 0; seed < PROGRAMS; seed++) {
    const random = seeded(`compiler ${seed}`);
    const body = generator(random);
    const definition = sdk.program("random", {
      run: sdk.instruction({ accounts: ["account"], args: ARGS }, ({ account }, args) =>
        body.trace({ account, args, locals: [args.a.add(0)] }),
      ),
    });
    let program;
    try {
      // Working out a real id would take most of the test's time.
      program = {
        name: "random",
        summary: "",
        layouts: definition.layouts,
        instructions: definition.instructions,
      };
    } catch (error) {
      expect(String(error), `seed ${seed}`).toMatch(/where the limit is|cannot fit the limits/);
      continue;
    }
    const id = random.bytes();
    seen.programs++;

    for (let turn = 0; turn < 24; turn++) {
      const edge = () => (random.chance(50) ? BigInt(random.below(4)) : random.pick(EDGES));
      const args = { a: edge(), b: edge(), c: edge() % 256n, flag: random.chance(50) };
      const cells = { p: edge(), q: edge(), narrow: edge() % 256n };
      const account = { owner: id, data: Cells.encode(cells) };
      const state = {
        args,
        cells,
        locals: [args.a],
        window: { from: 0n, to: WORD_MAX },
        disclosed: new Set<string>(),
      };
      const running = () => run({ ...program, id, bytecode: id }, "run", [account], args);
      const where = `seed ${seed}, turn ${turn}`;
      try {
        body.plain(state);
      } catch (error) {
        if (!(error instanceof Failure)) throw error;
        const isArithmetic = error.message === "arithmetic-error";
        const refusal = isArithmetic
          ? { code: error.message }
          : { message: `random.run failed: ${error.message}.` };
        expect(running, where).toThrow(expect.objectContaining({ name: Refusal.name, ...refusal }));
        seen[isArithmetic ? "overflowed" : "asserted"]++;
        continue;
      }
      expect(running, where).not.toThrow();
      const { states, validity, calls } = running();
      expect(states[0]!.data, where).toEqual(accountData([Cells.tag, cells.p, cells.q, cells.narrow]));
      expect(validity.blocks, where).toEqual(state.window);
      for (const { input } of calls[0]!.hashes) expect([...state.disclosed], where).toContain(String(input));
      seen.passed++;
    }
  }
  expect(seen.programs).toBeGreaterThan(PROGRAMS / 2);
  for (const count of [seen.passed, seen.asserted, seen.overflowed]) expect(count).toBeGreaterThan(PROGRAMS);
});
