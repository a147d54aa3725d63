import { expect, test } from "vitest";
import { raisedCodes } from "./parts/errors.js";
import { parseModule } from "./reading/modules.js";

const codesIn = (source: string) =>
  raisedCodes([parseModule("made-up.ts", `class NssaError extends Error {}\n${source}`)]).sort();

test.each([
  'new NssaError(found ? "a" : "b");',
  'function fail(code = "a") { new NssaError(code); } fail(); fail("b");',
  'const TABLE = { x: ["a"], y: ["b"] } as const; const [code] = TABLE[key]; new NssaError(code);',
  'class Own extends NssaError { constructor() { super("a"); } } new Own("a message"); new NssaError("b");',
  'class Plain extends NssaError {} new Plain("a"); new Plain("b"); new Plain(error.code);',
  'class Fixed extends NssaError { override readonly code = "a"; } new Fixed("b");',
])("the codes are found in: %s", (source) => {
  expect(codesIn(source)).toEqual(["a", "b"]);
});

test.each([
  "new NssaError(codeFor(problem));",
  "new NssaError(problem.code);",
  'new NssaError("bad-" + kind);',
  "new NssaError(...parts);",
  'let code = "a"; code = "b"; new NssaError(code);',
  '["a"].map((code) => new NssaError(code));',
])("a code that cannot be read fails the test: %s", (source) => {
  expect(() => codesIn(source)).toThrow(/made-up\.ts:2: test\/surface cannot read/);
});
