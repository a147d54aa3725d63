import { describe, expect, test } from "vitest";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { pdaOrigin } from "../../src/protocol/private-account.js";
import * as sdk from "../../src/sdk/index.js";
import { assert, call, instruction, layout, program, select, text, u128, when } from "../../src/sdk/index.js";
import { sizeOf } from "../../src/vm/bytecode/capacity.js";
import { loadProgram } from "../../src/vm/program.js";
import { idNumber, run, runRaw } from "./run.js";

const Out = layout("Out", { value: u128 });
const single = (args, body, accounts = ["out"]) =>
  program("subject", { run: instruction({ accounts, args }, body) });
const opsOf = (subject) => subject.instructions[0].steps.map(({ op }) => op);

/** A program that writes what `expression` gives for `a` and `b`, and a function that runs it. */
function computing(expression) {
  const subject = single({ a: u128, b: u128 }, ({ out }, args) => {
    out.claim();
    out.write(Out, { value: expression(args) });
  });
  const value = (a: bigint, b: bigint) =>
    Out.decode(run(subject, "run", [{}], { a, b }).states[0]!.data)!.value;
  return Object.assign(value, { subject });
}

describe("arithmetic fails only on the path taken", () => {
  test("in the arm of a select", () => {
    const divide = computing(({ a, b }) => select(b.eq(0), 0, a.div(b)));
    expect([divide(7n, 0n), divide(7n, 2n)]).toEqual([0n, 3n]);
  });

  test("after and", () => {
    const isSmall = computing(({ a, b }) => b.gt(0).and(a.div(b).lt(5)).toWord());
    expect([isSmall(7n, 0n), isSmall(7n, 2n)]).toEqual([0n, 1n]);
  });

  test("when only part of a record or a hash in the arm is used", () => {
    const partly = computing(({ a, b }) => select(b.eq(0), 0, sdk.hash(a.div(b)).low));
    expect(partly(7n, 0n)).toBe(0n);
  });

  test("but an unused result fails the call, even where an equal one is in an arm", () => {
    const checked = computing(({ a, b }) => {
      a.sub(b);
      return select(a.lt(b), 0, a.sub(b));
    });
    expect(checked(3n, 2n)).toBe(1n);
    expect(() => checked(2n, 3n)).toThrow("2 - 3 is below zero");
    expect(opsOf(checked.subject).filter((op) => op === "sub")).toHaveLength(1);
  });

  test("and so does one that was written before the when that uses it", () => {
    const early = computing(({ a, b }) => {
      const left = a.sub(b);
      when(a.gte(b), () => assert(left.lt(10), "too much is left"));
      return a;
    });
    expect(() => early(2n, 3n)).toThrow("below zero");
  });
});

describe("steps are saved", () => {
  test("by folding constants, reusing equal operations and dropping dead ones", () => {
    const { subject } = computing(({ a, b }) => {
      sdk.hash(a.min(b));
      return a.add(b).add(b.add(a)).mul(sdk.word(3).sub(2));
    });
    expect(opsOf(subject)).toEqual(["add", "add"]);
    expect(subject.instructions[0].constants).toEqual([Out.tag]);
  });

  test("by asserting a conjunction of id equalities word by word", () => {
    const subject = single({ x: sdk.accountId }, ({ out }, { x }) => {
      when(out.isAuthorized, () => assert(out.id.eq(x).and(out.owner.isNone()), "no"));
    });
    expect(opsOf(subject)).toEqual(["assert", "assert", "assert", "assert"]);
  });

  test("by using a write's condition as its guard", () => {
    const subject = single({ a: u128 }, ({ out }, { a }) => {
      when(out.isAuthorized, () => out.write(Out, { value: a }));
    });
    expect(opsOf(subject)).toEqual([]);
  });

  test("by checking ownership once, however often an account is read", () => {
    const subject = single({}, ({ out }) => {
      for (let turn = 0; turn < 5; turn++) out.update(Out, { value: out.read(Out).value.add(1) });
    });
    expect(sizeOf(subject.instructions[0]!).basicSteps).toBe(3 + 5);
  });
});

test.each([
  ["u8", sdk.u8, 255n],
  ["u32", sdk.u32, 2n ** 32n - 1n],
  ["u64", sdk.u64, 2n ** 64n - 1n],
  ["bool", sdk.bool, 1n],
  ["enum", sdk.enumOf("A", "B", "C"), 2n],
])("a %s argument past its range fails the call, even if the body ignores it", (_, type, largest) => {
  const subject = single({ x: type }, () => {}, []);
  const sending = (word: bigint) => () => runRaw(subject, { selector: 0, words: [word], blobs: [] }, []);
  expect(sending(largest)).not.toThrow();
  expect(sending(largest + 1n)).toThrow("x must");
});

describe("account data", () => {
  const Everything = layout("Everything", {
    small: sdk.u8,
    flag: sdk.bool,
    colour: sdk.enumOf("Red", "Green"),
    who: sdk.accountId,
    maybe: sdk.optionalId,
    title: text.inBlob(0),
    raw: sdk.bytes.inBlob(0),
  });
  const values = {
    small: 7n,
    flag: true,
    colour: "Green",
    who: idNumber(9),
    maybe: null,
    title: "Δ",
    raw: Uint8Array.of(0, 1),
  } as const;

  test("every type goes from arguments to data, and from one account to another", () => {
    const subject = program("subject", {
      store: instruction({ accounts: ["to"], args: Everything.types }, ({ to }, args) =>
        to.write(Everything, args),
      ),
      copy: instruction({ accounts: ["from", "to"] }, ({ from, to }) => {
        to.write(Everything, from.read(Everything));
        from.clear();
      }),
    });
    const owner = subject.id;
    const { data } = run(subject, "store", [{ owner }], values).states[0]!;
    expect(Everything.decode(data)).toEqual(values);
    const [from, to] = run(subject, "copy", [{ owner, data }, { owner }]).states;
    expect([from!.data, to!.data]).toEqual([{ words: [], blob: new Uint8Array() }, data]);
  });

  test("a read refuses another layout, and the right layout under another owner", () => {
    const subject = single({}, ({ out }) => void out.read(Out));
    const data = Out.encode({ value: 1 });
    expect(() => run(subject, "run", [{ owner: subject.id, data }])).not.toThrow();
    expect(() => run(subject, "run", [{ owner: idNumber(5), data }])).toThrow(
      "must be an account of this program",
    );
    expect(() => run(subject, "run", [{ owner: subject.id, data: Everything.encode(values) }])).toThrow(
      "holds no Out",
    );
  });

  test("readOr gives the initial values only for a blank account or the program's own empty one", () => {
    const Named = layout("Named", { value: u128, name: text });
    const subject = single({}, ({ out }) => {
      const { value, name } = out.readOr(Named, { value: 10, name: "new" });
      out.claimIfUnowned();
      out.write(Named, { value: value.add(1), name });
    });
    const written = (account) => Named.decode(run(subject, "run", [account]).states[0]!.data);
    expect(written({})).toEqual({ value: 11n, name: "new" });
    expect(written({ owner: subject.id })).toEqual({ value: 11n, name: "new" });
    expect(written({ owner: subject.id, data: Named.encode({ value: 0, name: "" }) })).toEqual({
      value: 1n,
      name: "",
    });
    expect(() => written({ owner: idNumber(5) })).toThrow("must be an account of this program");
    expect(() => written({ owner: subject.id, data: Out.encode({ value: 1 }) })).toThrow("holds no Named");
  });

  test("a union gives common fields wherever they stand, and match gives its case's result", () => {
    const [Circle, Box] = [layout("Circle", { size: u128 }), layout("Box", { depth: u128, size: u128 })];
    const subject = single({}, ({ out }) => {
      const shape = out.read(sdk.union("shape", [Circle, Box]));
      const extra = shape.match({ Circle: () => 100, Box: ({ depth }) => depth });
      out.write(Out, { value: shape.size.add(extra) });
    });
    const written = (data) =>
      Out.decode(run(subject, "run", [{ owner: subject.id, data }]).states[0]!.data)?.value;
    expect([written(Circle.encode({ size: 1 })), written(Box.encode({ depth: 20, size: 3 }))]).toEqual([
      101n,
      23n,
    ]);
    expect(() => written(Out.encode({ value: 1 }))).toThrow("holds no shape");
    expect(subject.layouts.map(({ name }) => name)).toEqual(["Circle", "Box", "Out"]);
  });

  test("holds asks what read would insist on, and select picks text and variants", () => {
    const Colour = sdk.enumOf("Red", "Green");
    const Note = layout("Note", { colour: Colour, note: text });
    const subject = single({}, ({ out }) => {
      const had = out.holds(Out);
      out.write(Note, { colour: select(had, Colour.of("Green"), "Red"), note: select(had, "yes", "no") });
    });
    const written = (data) => Note.decode(run(subject, "run", [{ owner: subject.id, data }]).states[0]!.data);
    expect(written(Out.encode({ value: 1 }))).toEqual({ colour: "Green", note: "yes" });
    expect(written(Everything.encode(values))).toEqual({ colour: "Red", note: "no" });
  });
});

test("hashes in a program equal their plain twins, folded or not", () => {
  const Digests = layout("Digests", { poseidon: sdk.bytes32, sha: sdk.bytes32, folded: sdk.bytes32 });
  const subject = single({ a: u128 }, ({ out }, { a }) => {
    const inputs = [sdk.label("x"), out.id, a, true];
    out.write(Digests, { poseidon: sdk.hash(...inputs), sha: sdk.sha256(...inputs), folded: sdk.hash(1, 2) });
  });
  const inputs = [sdk.label("x"), idNumber(0), WORD_MAX, true];
  expect(
    Digests.decode(run(subject, "run", [{ owner: subject.id }], { a: WORD_MAX }).states[0]!.data),
  ).toEqual({
    poseidon: sdk.plainHash(...inputs),
    sha: sdk.plainSha256(...inputs),
    folded: sdk.plainHash(1, 2),
  });
  expect(opsOf(subject)).toEqual(["hash", "sha256"]);
});

test("a private PDA stands for a seed only if the seed is marked private", () => {
  const seed = sdk.label("mine");
  const claiming = (given) => {
    const subject = single({}, ({ out }) => out.claim(given));
    expect(run(subject, "run", [{ id: sdk.pdaOf(subject, seed), signs: false }]).states[0]!.owner).toEqual(
      subject.id,
    );
    expect(() => run(subject, "run", [{}])).toThrow("is not the program's PDA");
    return () => run(subject, "run", [{ origin: pdaOrigin({ program: subject.id, seed }) }]);
  };
  expect(claiming(seed)).toThrow("must be a public PDA");
  expect(claiming(sdk.privateSeed(seed))).not.toThrow();
});

test("a second seed for an account does not hide the first", () => {
  const subject = single({}, ({ out }) => {
    when(out.isAuthorized, () => out.mustBePda(sdk.label("first")));
    out.mustBePda(sdk.label("second"));
  });
  const id = sdk.pdaOf(subject, sdk.label("second"));
  expect(() => run(subject, "run", [{ id, signs: false }])).not.toThrow();
  expect(() => run(subject, "run", [{ id }])).toThrow("cannot have two seeds");
});

test("windows only narrow, and only on the path taken", () => {
  const subject = single({}, ({ out }) => {
    sdk.validTime({ from: 5, before: 50 });
    when(out.isAuthorized, () => sdk.validTime({ from: 1, before: 20 }));
  });
  expect(run(subject, "run", [{}]).validity.time).toEqual({ from: 5n, to: 20n });
  expect(run(subject, "run", [{ signs: false }]).validity).toEqual({
    time: { from: 5n, to: 50n },
    blocks: { from: 0n, to: WORD_MAX },
  });
});

describe("chained calls", () => {
  test("a program can call itself, and tell that it did", () => {
    const subject = program("subject", {
      outer: instruction({ accounts: ["out"] }, ({ out }) => call(subject).inner({ out }, { value: 9 })),
      inner: instruction({ accounts: ["out"], args: { value: u128 } }, ({ out }, args) => {
        assert(sdk.callerId().eq(sdk.ownId()), "only through outer");
        out.write(Out, args);
      }),
    });
    expect(Out.decode(run(subject, "outer", [{ owner: subject.id }]).states[0]!.data)).toEqual({ value: 9n });
    expect(() => run(subject, "inner", [{ owner: subject.id }], { value: 9 })).toThrow("only through outer");
  });

  test("a call can go to an id known only at run time, or to a program known only as bytecode", () => {
    const described = loadProgram(authenticatedTransfer.bytecode);
    const subject = single({ to: sdk.programId }, ({ out }, { to }) =>
      call(described, to).Initialize!({ account: out }),
    );
    const { states } = run(subject, "run", [{}], { to: described.id }, [described]);
    expect(states[0]!.owner).toEqual(described.id);
    expect(() => run(subject, "run", [{}], { to: idNumber(3) })).toThrow("No program has the id");
  });

  test("signing hints follow from the body, and from what it calls", () => {
    const body = ({ asked, claimed, sender, recipient, pda }) => {
      asked.mustSign();
      claimed.claimIfUnowned();
      call(authenticatedTransfer).Transfer({ sender, recipient }, { amount: 1 });
      call(authenticatedTransfer).Initialize({ account: pda.withSeed(sdk.label("pda")) });
    };
    const subject = single({}, body, ["asked", "claimed", "sender", "recipient", "pda", "unused"]);
    const hints = subject.instructions[0]!.accounts.map(({ signs }) => signs);
    expect(hints).toEqual(["yes", "if-blank", "yes", "if-blank", "no", "no"]);
  });
});

test("a declaration past a limit, or with a bad name, is refused where it is made", () => {
  const many = (count: number, value) =>
    Object.fromEntries(Array.from({ length: count }, (_, i) => [`x${i}`, value]));
  expect(() => layout("Big", many(8, sdk.accountId))).toThrow("16 words, where the limit is 15");
  expect(() => instruction({ args: many(9, sdk.accountId) }, () => {})).toThrow("18 argument words");
  expect(() => instruction({ accounts: Object.keys(many(9, 0)) }, () => {})).toThrow("9 accounts");
  expect(() => instruction({ accounts: ["a", "a"] }, () => {})).toThrow("used twice");
  expect(() =>
    program(
      "big",
      many(
        17,
        instruction({}, () => {}),
      ),
    ),
  ).toThrow("1 to 16 instructions");
  expect(() => program("<b>", {})).toThrow("not a valid program name");
  expect(() => sdk.word(1)).toThrow("only while an instruction's body is running");
});
