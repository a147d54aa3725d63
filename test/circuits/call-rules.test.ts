// Valid bytecode that breaks a rule, run by a prover who does not stop there.
import { describe, expect, test } from "vitest";
import { accountData } from "../../src/protocol/account.js";
import { fromLittleEndian, toLittleEndian } from "../../src/protocol/bytes.js";
import { FIELD_ORDER } from "../../src/protocol/field.js";
import { publicPda } from "../../src/protocol/ids.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { privateAccountId } from "../../src/protocol/private-account.js";
import { BLOB_HANDLE, BLOB_HANDLES, FIXED } from "../../src/vm/bytecode/operands.js";
import type { Program } from "../../src/vm/program.js";
import { Assembler, programOf } from "../support/bytecode.js";
import {
  bank,
  cheatingPlan,
  expectProvable,
  expectRefused,
  honestPlan,
  idOf,
  jobsOf,
} from "../support/crafted.js";
import { keysOf, type Setup } from "../support/private.js";

const SEED = idOf(7);
const alice = keysOf(11n);
const blank = { id: idOf(1) };
const banked = (byte: number, balance = 100n) => ({ id: idOf(byte), account: { owner: bank.id, balance } });
const own = (program: Program, byte: number, balance = 100n) => ({
  id: idOf(byte),
  account: { owner: program.id, balance },
});
const privatePda = (program: Program, identifier = 1n, seed = SEED) => ({
  ...alice,
  kind: { identifier, pda: { program: program.id, seed } },
});
const claimByPda = (code: Assembler, allowsPrivate = false) =>
  code.seed(0, SEED, allowsPrivate).set(0, { claim: code.constant(2n) });

type Case = {
  accounts: number;
  code: (code: Assembler) => unknown;
  given: (program: Program) => Setup["accounts"];
};

function setupOf({ accounts, code: write, given }: Case): Setup {
  const code = new Assembler(accounts);
  write(code);
  const program = programOf("hostile", code);
  return { programs: [program, bank], accounts: given(program) };
}

const callJobs = (jobs: ReturnType<typeof jobsOf>) => jobs.filter(({ circuit }) => circuit !== "account");

describe("the constraints refuse a call that", () => {
  const [implies, equalIf] = ["Call > ApplyEffect > AssertImplies", "Call > ApplyEffect > AssertEqualIf"];
  test.each<[string, string, string, Case]>([
    [
      "mints",
      "balance-not-conserved",
      "Call",
      {
        accounts: 1,
        code: (code) => code.set(0, { balance: code.constant(101n) }),
        given: (program) => [own(program, 1)],
      },
    ],
    [
      "burns",
      "balance-not-conserved",
      "Call",
      {
        accounts: 1,
        code: (code) => code.set(0, { balance: FIXED.zero }),
        given: (program) => [own(program, 1)],
      },
    ],
    [
      "mints 2^128, which a sum in words would miss",
      "balance-not-conserved",
      "Call",
      {
        accounts: 2,
        code: (code) => code.set(0, { balance: FIXED.max }).set(1, { balance: FIXED.one }),
        given: (program) => [own(program, 1, 0n), own(program, 2, 0n)],
      },
    ],
    [
      "spends from another program's account, even one that signed",
      "balance-not-owned",
      implies,
      {
        accounts: 2,
        code: (code) => code.move(0, 1, FIXED.one),
        given: (program) => [{ ...banked(1), signs: true }, own(program, 2)],
      },
    ],
    [
      "spends from an account whose owner is its id plus the field's order",
      "balance-not-owned",
      implies,
      {
        accounts: 2,
        code: (code) => code.move(0, 1, FIXED.one),
        given: (program) => [
          {
            id: idOf(1),
            account: { owner: toLittleEndian(fromLittleEndian(program.id) + FIELD_ORDER, 32), balance: 5n },
          },
          own(program, 2),
        ],
      },
    ],
    [
      "overflows a balance",
      "arithmetic-error",
      "Call > BasicStep",
      {
        accounts: 2,
        code: (code) => code.move(0, 1, FIXED.one),
        given: (program) => [own(program, 1), own(program, 2, WORD_MAX)],
      },
    ],
    [
      "overdraws a balance",
      "arithmetic-error",
      "Call > BasicStep",
      {
        accounts: 2,
        code: (code) => code.move(0, 1, code.constant(101n)),
        given: (program) => [own(program, 1), own(program, 2)],
      },
    ],
    [
      "fails an assert",
      "assertion-failed",
      "Call > BasicStep",
      {
        accounts: 0,
        code: (code) => code.push({ op: "assert", guard: 1, a: 0, b: 1, message: "no" }),
        given: () => [],
      },
    ],
    [
      "writes another program's words",
      "data-not-owned",
      equalIf,
      {
        accounts: 1,
        code: (code) => code.set(0, { writeGuard: 1, words: [1] }),
        given: () => [banked(1)],
      },
    ],
    [
      "clears another program's blob",
      "data-not-owned",
      equalIf,
      {
        accounts: 1,
        code: (code) => code.set(0, { writeGuard: 1 }),
        given: () => [{ id: idOf(1), account: { owner: bank.id, data: accountData([], idOf(5)) } }],
      },
    ],
    [
      "names a blob that cannot exist",
      "unknown-blob",
      "Call > ApplyEffect > BlobAt > OneHot",
      {
        accounts: 1,
        code: (code) => code.set(0, { writeGuard: 1, blob: code.constant(BLOB_HANDLES) }),
        given: (program) => [own(program, 1)],
      },
    ],
    [
      "pays a blank account and leaves it unowned",
      "account-unowned",
      equalIf,
      {
        accounts: 2,
        code: (code) => code.move(0, 1, FIXED.one),
        given: (program) => [own(program, 2), blank],
      },
    ],
    [
      "writes a blank account and leaves it unowned",
      "account-unowned",
      equalIf,
      {
        accounts: 1,
        code: (code) => code.set(0, { writeGuard: 1, words: [1] }),
        given: () => [blank],
      },
    ],
    [
      "is given an unowned account that is not blank",
      "account-unowned",
      "Call > OpenAccount > AssertEqualIf",
      {
        accounts: 1,
        code: (code) => code.set(0, { claim: 1 }),
        given: () => [{ ...blank, account: { balance: 5n }, signs: true }],
      },
    ],
    [
      "is given one account twice",
      "duplicate-account",
      "Call",
      {
        accounts: 2,
        code: () => {},
        given: () => [banked(1), banked(1)],
      },
    ],
    [
      "is given a public account with a private one's id",
      "duplicate-account",
      "Call",
      {
        accounts: 2,
        code: (code) => code.set(0, { claim: 1 }),
        given: () => [
          { ...alice, kind: { identifier: 1n } },
          { id: privateAccountId(alice.address.npk, { identifier: 1n }) },
        ],
      },
    ],
    [
      "claims an account that has an owner",
      "claim-refused",
      implies,
      {
        accounts: 1,
        code: (code) => code.set(0, { claim: 1 }),
        given: () => [{ ...banked(1), signs: true }],
      },
    ],
    [
      "claims a public account that did not sign",
      "claim-refused",
      implies,
      {
        accounts: 1,
        code: (code) => code.set(0, { claim: 1 }),
        given: () => [blank],
      },
    ],
    [
      "claims another program's private PDA as if it were a regular account",
      "claim-refused",
      implies,
      {
        accounts: 1,
        code: (code) => code.set(0, { claim: 1 }),
        given: () => [privatePda(bank)],
      },
    ],
    [
      "claims by seed with no seed",
      "claim-refused",
      implies,
      {
        accounts: 1,
        code: (code) => code.set(0, { claim: code.constant(2n) }),
        given: () => [blank],
      },
    ],
    [
      "claims in a way that does not exist",
      "claim-refused",
      "Call > ApplyEffect > OneHot",
      {
        accounts: 1,
        code: (code) => code.set(0, { claim: code.constant(3n) }),
        given: () => [{ ...blank, signs: true }],
      },
    ],
    [
      "claims another program's public PDA",
      "wrong-pda",
      "Call > AssertEqualIf",
      {
        accounts: 1,
        code: claimByPda,
        given: () => [{ id: publicPda(bank.id, SEED) }],
      },
    ],
    [
      "claims another program's private PDA",
      "wrong-pda",
      "Call > CheckSeed > AssertEqualIf",
      {
        accounts: 1,
        code: (code) => claimByPda(code, true),
        given: () => [privatePda(bank)],
      },
    ],
    [
      "claims its private PDA for another seed",
      "wrong-pda",
      "Call > CheckSeed > AssertEqualIf",
      {
        accounts: 1,
        code: (code) => claimByPda(code, true),
        given: (program) => [privatePda(program, 1n, idOf(8))],
      },
    ],
    [
      "takes a private PDA for a seed that is not marked private",
      "wrong-pda",
      "Call > CheckSeed > AssertEqualIf",
      {
        accounts: 1,
        code: claimByPda,
        given: (program) => [privatePda(program)],
      },
    ],
    [
      "takes a regular private account for a PDA",
      "wrong-pda",
      "Call > CheckSeed > AssertEqualIf",
      {
        accounts: 1,
        code: (code) => claimByPda(code, true),
        given: () => [{ ...alice, kind: { identifier: 1n } }],
      },
    ],
    [
      "has two private PDAs for one seed",
      "wrong-pda",
      "Call > OpenLinks",
      {
        accounts: 2,
        code: () => {},
        given: (program) =>
          [1n, 2n].map((identifier) => ({
            ...privatePda(program, identifier),
            account: { owner: program.id },
          })),
      },
    ],
    [
      "has a public and a private PDA for one seed",
      "wrong-pda",
      "Call > CheckSeed",
      {
        accounts: 2,
        code: (code) => claimByPda(code, true),
        given: (program) => [
          { id: publicPda(program.id, SEED) },
          { ...privatePda(program), account: { owner: program.id } },
        ],
      },
    ],
    [
      "authorizes an account in a callee with no seed",
      "wrong-pda",
      "Call > ChainCall > AssertImplies",
      {
        accounts: 2,
        code: (code) => code.call(bank.id, [0, 1], { seeds: [0], words: [1] }),
        given: () => [banked(1), banked(2)],
      },
    ],
  ])("%s", async (_, code, where, hostile) => {
    await expectRefused(callJobs(jobsOf(cheatingPlan(setupOf(hostile), code))), where);
  });
});

describe("the constraints accept a call that", () => {
  test.each<[string, Case]>([
    [
      "moves the largest balance",
      {
        accounts: 2,
        code: (code) => code.move(0, 1, FIXED.max),
        given: (program) => [own(program, 1, WORD_MAX), banked(2, 0n)],
      },
    ],
    [
      "is given two ids that differ by the field's order",
      {
        accounts: 2,
        code: () => {},
        given: () => [5n, 5n + FIELD_ORDER].map((id) => ({ id: toLittleEndian(id, 32) })),
      },
    ],
    [
      "rewrites another program's data as it was",
      {
        accounts: 1,
        code: (code) =>
          code.set(0, { writeGuard: 1, words: [1], blob: code.constant(BLOB_HANDLE.account(0)) }),
        given: () => [{ id: idOf(1), account: { owner: bank.id, data: accountData([1n], idOf(5)) } }],
      },
    ],
    [
      "claims its public PDA",
      { accounts: 1, code: claimByPda, given: (program) => [{ id: publicPda(program.id, SEED) }] },
    ],
    [
      "lets a callee spend from its private PDA",
      {
        accounts: 2,
        code: (code) => code.seed(0, SEED, true).call(bank.id, [0, 1], { seeds: [0], words: [1] }),
        given: (program) => [{ ...privatePda(program), account: banked(1).account }, banked(2)],
      },
    ],
  ])("%s", async (_, lawful) => {
    await expectProvable(jobsOf(honestPlan(setupOf(lawful))));
  });
});

test("the message's windows cannot be wider than a call's", async () => {
  const code = new Assembler(0);
  const [from, to] = [code.constant(10n), code.constant(20n)];
  code.windows = { blockFrom: from, blockTo: to, timeFrom: from, timeTo: to };
  const plan = honestPlan({ programs: [programOf("timed", code)], accounts: [] });
  expect(plan.message.blockWindow).toEqual({ from: 10n, to: 20n });
  await expectProvable(jobsOf(plan));
  for (const window of ["blockWindow", "timeWindow"]) {
    for (const wider of [
      { from: 9n, to: 20n },
      { from: 10n, to: 21n },
      { from: 10n, to: undefined },
    ]) {
      await expectRefused(
        jobsOf({ ...plan, message: { ...plan.message, [window]: wider } }),
        "Call > AssertWord > Num2Bits",
      );
    }
  }
});
