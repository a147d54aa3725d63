// A program that is simply imported, as this file's are, has had no transform. Much is still caught.
import { expect, test } from "vitest";
import {
  type Account,
  assert,
  bool,
  CompileError,
  instruction,
  layout,
  program,
  u128,
  when,
} from "../../src/sdk/index.js";

const Cell = layout("Cell", { value: u128, on: bool });
const declaration = { accounts: ["a"], args: { n: u128, flag: bool } } as const;
const building = (body) => () => program("subject", { run: instruction(declaration, body) }).id;
const clearIf = (account: Account, condition: unknown) => condition && account.clear();

test("a test of a traced value in the body itself is found in the body's text", () => {
  expect(building(({ a }, { n }) => void a.setBalance(n === 0n ? 1 : n))).toThrow(
    'comparison cannot see "n"',
  );
  expect(building(({ a }, args) => void a.setBalance(args.n || 1))).toThrow('`||` cannot see "args.n"');
  expect(
    building((accounts) => {
      const { on, value } = accounts.a.read(Cell);
      accounts.a.write(Cell, { value, on: !on });
    }),
  ).toThrow('`!` cannot see "on"');
});

test("a variable that a branch reassigns is found in the body's text", () => {
  const body = ({ a }, { flag }) => {
    let fee = 1;
    when(flag, () => {}).otherwise(() => {
      fee = 2;
    });
    a.setBalance(fee);
  };
  expect(building(body)).toThrow("fee is changed inside");
});

test("a condition or an argument that a helper swallows is noticed as unused", () => {
  expect(building(({ a }) => void clearIf(a, a.isAuthorized))).toThrow("This condition is never used");
  expect(building(({ a }, { flag }) => void clearIf(a, flag))).toThrow("The argument flag is never used");
});

test("what === makes of a traced value is no condition", () => {
  const isZero = (value) => value === 0n;
  expect(building(({ a }) => assert(isZero(a.balance), "empty"))).toThrow("must be a traced Bool");
});

test("operators, async bodies, generators and endless loops need no transform", () => {
  expect(building(({ a }) => a.setBalance(a.balance + 1n))).toThrow("JavaScript operator");
  expect(building(async ({ a }) => a.clear())).toThrow("cannot be async");
  expect(
    building(function* ({ a }) {
      yield a.clear();
    }),
  ).toThrow("or a generator");
  expect(
    building(({ a }) => {
      for (;;) a.clear();
    }),
  ).toThrow("cannot fit the limits");
});

test("plain conditions, shadowed names and a branch's own variables are left alone", () => {
  const body = ({ a }, { n, flag }) => {
    for (let turn = 0; turn < 2; turn++) if (a.name === "a" && n !== undefined) a.setBalance(n.add(turn));
    when(flag, () => {
      let total = a.balance;
      for (const n of [0, 1]) total = n ? total.add(n) : total;
      a.setBalance(total);
    });
  };
  expect(building(body)()).toHaveLength(32);
});

test("an error names this file, and has a code and a hint", () => {
  expect(building(({ a }) => a.setBalance(-1))).toThrow(
    expect.objectContaining({
      name: CompileError.name,
      code: "compile-error",
      hint: expect.any(String),
      location: { file: import.meta.filename, line: expect.any(Number) },
    }),
  );
});
