import { describe, expect, test } from "vitest";
import { accountData, BLANK_ACCOUNT } from "../../src/protocol/account.js";
import { NO_BYTES, sha256, wordPair, wordsToBytes } from "../../src/protocol/bytes.js";
import { BLOB_BYTES_MAX, WORD_MAX } from "../../src/protocol/limits.js";
import { argumentOperand, BLOB_HANDLE, FIXED } from "../../src/vm/bytecode/operands.js";
import { squareRoot } from "../../src/vm/bytecode/steps.js";
import { execute } from "../../src/vm/execute.js";
import type { Program } from "../../src/vm/program.js";
import { Assembler, cellOf, programOf } from "../support/bytecode.js";
import { bank, idOf } from "../support/crafted.js";
import { requestOf } from "../support/private.js";
import { seeded } from "../support/seeded.js";

const slot = (byte: number, state = {}, isAuthorized = false) => ({
  id: idOf(byte),
  state: { ...BLANK_ACCOUNT, ...state },
  isAuthorized,
});
const run = (programs: Program[], slots: ReturnType<typeof slot>[], data = {}) =>
  execute({ ...requestOf({ programs, accounts: [], data }), slots, accounts: undefined });
const refusal = (code: string, message: string | RegExp) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) });

describe("chained calls", () => {
  test("run depth first, in the order emitted", () => {
    const callsTo = (...selectors: number[]) =>
      selectors.reduce((code, selector) => code.call("self", [], { selector }), new Assembler(0));
    const tree = programOf("tree", callsTo(1, 4), callsTo(2, 3), callsTo(), callsTo(), callsTo());
    expect(run([tree], []).calls.map(({ frame }) => [frame.data.selector, frame.depth])).toEqual([
      [0, 0],
      [1, 1],
      [2, 2],
      [3, 2],
      [4, 1],
    ]);
  });

  test("may be ten, and not eleven", () => {
    const code = new Assembler(0, 1);
    const left = argumentOperand(0);
    const countdown = programOf(
      "countdown",
      code.call("self", [], { guard: left, words: [code.op("sub", left, FIXED.one, left)] }),
    );
    expect(run([countdown], [], { words: [10n] }).calls).toHaveLength(11);
    expect(() => run([countdown], [], { words: [11n] })).toThrow(refusal("too-many-calls", "more than 10"));
    expect(() => run([countdown], [], { words: [WORD_MAX] })).toThrow(
      refusal("too-many-calls", "more than 10"),
    );
  });

  test("inherit their caller's authorization, and no more", () => {
    const inner = programOf("inner", new Assembler(2).call(bank.id, [0, 1], { words: [FIXED.one] }));
    const outer = programOf("outer", new Assembler(2).call(inner.id, [1, 0]));
    const accounts = (signer: number) =>
      [1, 2].map((byte) => slot(byte, { owner: bank.id, balance: 5n }, byte === signer));
    expect(run([outer, inner, bank], accounts(2)).states.map(({ balance }) => balance)).toEqual([6n, 4n]);
    expect(() => run([outer, inner, bank], accounts(1))).toThrow(
      refusal("assertion-failed", "^bank.run0 failed: the sender must sign.$"),
    );
  });

  test("narrow the windows to what all of them allow", () => {
    const timed = (from: bigint, to: bigint) => {
      const code = new Assembler(0);
      code.windows = { ...code.windows, blockFrom: code.constant(from), blockTo: code.constant(to) };
      return code;
    };
    const program = programOf("timed", timed(5n, 20n).call("self", [], { selector: 1 }), timed(10n, 30n));
    expect(run([program], []).validity).toEqual({
      blocks: { from: 10n, to: 20n },
      time: { from: 0n, to: WORD_MAX },
    });
  });
});

test("a call of the wrong shape is refused by name", () => {
  const two = [slot(1), slot(2)];
  expect(() => run([bank], two, { selector: 1 })).toThrow(refusal("unknown-instruction", "no instruction 1"));
  expect(() => run([bank], [slot(1)], { words: [1n] })).toThrow(
    refusal("wrong-accounts", /takes 2 accounts \(account0, account1\), not 1/),
  );
  expect(() => run([bank], two)).toThrow(refusal("wrong-arguments", "takes 1 argument word, not 0"));
  expect(() => run([bank], [slot(1), slot(1)], { words: [1n] })).toThrow(
    refusal("duplicate-account", "listed twice"),
  );
  expect(() => run([programOf("lost", new Assembler(0).call(idOf(9), []))], [])).toThrow(
    refusal("unknown-program", "No program"),
  );
});

test("an unowned account with a nonce is not blank", () => {
  expect(() => run([programOf("idle", new Assembler(1))], [slot(1, { nonce: 1n })])).toThrow(
    refusal("account-unowned", "not blank"),
  );
});

test("a blob is kept, cleared or copied by its handle", () => {
  const code = new Assembler(2, 1).set(0, { writeGuard: FIXED.one, blob: argumentOperand(0) });
  code.constantBlobs.push(idOf(3));
  const copier = programOf("copier", code);
  const largest = new Uint8Array(BLOB_BYTES_MAX).fill(4);
  const accounts = [1, 2].map((byte) => slot(byte, { owner: copier.id, data: accountData([], idOf(byte)) }));
  const blobFrom = (handle: bigint) =>
    run([copier], accounts, { words: [handle], blobs: [largest] }).states[0]!.data.blob;
  const { none, argument, account, constant } = BLOB_HANDLE;
  expect([account(0), account(1), constant(0), argument(0)].map(blobFrom)).toEqual([
    idOf(1),
    idOf(2),
    idOf(3),
    largest,
  ]);
  for (const absent of [none, argument(1), account(2), constant(1)])
    expect(blobFrom(absent)).toEqual(NO_BYTES);
});

test("sha256 hashes whole little-endian words, and is zero and unrecorded when its guard fails", () => {
  const code = new Assembler(1, 1);
  const low = code.push({
    op: "sha256",
    guard: argumentOperand(0),
    inputs: [cellOf(0, "idLow"), cellOf(0, "idHigh"), FIXED.one],
  });
  const hasher = programOf("hasher", code.set(0, { writeGuard: FIXED.one, words: [low, low + 1] }));
  const hashed = (guard: bigint) => run([hasher], [slot(1, { owner: hasher.id })], { words: [guard] });
  expect(hashed(1n).states[0]!.data.words).toEqual(wordPair(sha256(idOf(1), wordsToBytes([1n]))));
  expect(hashed(0n).states[0]!.data.words).toEqual([]);
  expect(hashed(0n).calls[0]!.hashes).toEqual([]);
});

test("square roots round down, on both sides of every square", () => {
  const random = seeded("roots");
  for (const root of [
    1n,
    2n,
    3n,
    2n ** 64n - 1n,
    ...random.times(500, () => 1n + random.bits(1 + random.below(63))),
  ]) {
    expect([root * root - 1n, root * root, root * root + 2n * root].map(squareRoot)).toEqual([
      root - 1n,
      root,
      root,
    ]);
  }
});
