import { describe, expect, test } from "vitest";
import { toHex } from "../../src/protocol/bytes.js";
import { BYTECODE_BYTES_MAX } from "../../src/protocol/limits.js";
import { CAPACITY, sizeClassOf } from "../../src/vm/bytecode/capacity.js";
import { encodeBytecode } from "../../src/vm/bytecode/codec.js";
import {
  accountOperand,
  argumentOperand,
  constantOperand,
  resultOperand,
} from "../../src/vm/bytecode/operands.js";
import type { Instruction, ProgramCode } from "../../src/vm/bytecode/shape.js";
import { PROGRAM_VARIANTS_MAX } from "../../src/vm/bytecode/validate.js";
import { loadProgram } from "../../src/vm/program.js";
import { Assembler, programOf } from "../support/bytecode.js";
import { bank, bankCode } from "../support/crafted.js";

const load = (changes: Partial<ProgramCode>) => loadProgram(encodeBytecode({ ...bank, ...changes }));
const withInstruction = (changes: Partial<Instruction>) =>
  load({ instructions: [{ ...bank.instructions[0]!, ...changes }] });
const withCode = (write: (code: Assembler) => unknown) => {
  const code = new Assembler(2, 1);
  write(code);
  return () => withInstruction(code.instruction());
};
const repeat = (count: number, step: () => unknown) => Array.from({ length: count }, step);
const u128 = { kind: "u128" } as const;

const enumLayouts = (variants: number) =>
  Array.from({ length: 5 }, (_, layout) => ({
    name: `Layout${layout}`,
    tag: BigInt(layout + 1),
    fields: Array.from({ length: 8 }, (_, field) => {
      const length = Math.max(0, Math.min(32, variants - 32 * (8 * layout + field)));
      const names = Array.from({ length }, (_, index) => `V${index}`);
      return { name: `field${field}`, type: length > 0 ? { kind: "enum" as const, variants: names } : u128 };
    }),
  }));

test("a program may have as many enum variants as the limit", () => {
  const layouts = enumLayouts(PROGRAM_VARIANTS_MAX);
  expect(load({ layouts }).layouts).toEqual(layouts);
});

describe("validation refuses", () => {
  test.each<[string, () => unknown, string]>([
    [
      "a step that reads its own result",
      withCode((code) => code.op("add", resultOperand(0), 0)),
      "step 0 reads",
    ],
    [
      "the high word of a sum",
      withCode((code) => code.op("add", code.op("add", 0, 0) + 1, 0)),
      "step 1 reads",
    ],
    [
      "the result of an assert",
      withCode((code) => code.op("add", code.push({ op: "assert", guard: 0, a: 0, b: 0, message: "" }), 0)),
      "step 1 reads",
    ],
    [
      "an argument that it does not take",
      withCode((code) => code.op("add", argumentOperand(1), 0)),
      "step 0 reads",
    ],
    [
      "an account that it does not take",
      withCode((code) => code.set(0, { balance: accountOperand(2, 0) })),
      "account account0 reads",
    ],
    [
      "a constant that it does not have",
      withCode((code) => code.call("self", [], { words: [constantOperand(0)] })),
      "call 0 reads",
    ],
    ["a call on an account that it was not given", withCode((code) => code.call("self", [2])), "not given"],
    ["a call on one account twice", withCode((code) => code.call("self", [1, 1])), "two places"],
    [
      "a selector that no program has",
      withCode((code) => code.call("self", [], { selector: 16 })),
      "selector",
    ],
    [
      "one product too many",
      withCode((code) => repeat(CAPACITY.large.productSteps + 1, () => code.op("mul", 0, 0))),
      "product steps",
    ],
    [
      "one enum variant too many",
      () => load({ layouts: enumLayouts(PROGRAM_VARIANTS_MAX + 1) }),
      "1025 variants",
    ],
    ["no instruction", () => load({ instructions: [] }), "no instruction"],
    [
      "two instructions with one name",
      () => load({ instructions: [...bank.instructions, ...bank.instructions] }),
      "two instructions",
    ],
    [
      "two layouts with one tag",
      () => load({ layouts: ["A", "B"].map((name) => ({ name, tag: 1n, fields: [] })) }),
      "have the tag 1",
    ],
    [
      "a layout with the tag zero",
      () => load({ layouts: [{ name: "A", tag: 0n, fields: [] }] }),
      "tag is zero",
    ],
    [
      "a layout of sixteen words",
      () =>
        load({
          layouts: [
            {
              name: "A",
              tag: 1n,
              fields: repeat(16, () => 0).map((_, i) => ({ name: `f${i}`, type: u128 })),
            },
          ],
        }),
      "16 words",
    ],
    [
      "text in a third blob",
      () =>
        withInstruction({
          args: [
            { name: "a", type: u128 },
            { name: "b", type: { kind: "text", blob: 2 } },
          ],
        }),
      "blob 2",
    ],
  ])("%s", (_, build, problem) => {
    expect(build).toThrow(
      expect.objectContaining({ code: "invalid-bytecode", message: expect.stringContaining(problem) }),
    );
  });

  const patched = (from: string, to: string) =>
    Buffer.from(Buffer.from(bank.bytecode).toString("latin1").replace(from, to), "latin1");
  test.each([
    ["a name that is markup", patched("bank", "<b/>"), "a name must be"],
    ["a message that moves the cursor", patched("the s", "\x1b[2J "), "control character"],
    ["a trailing byte", Buffer.concat([bank.bytecode, Buffer.of(0)]), "does not decode"],
    ["a newer version", patched("NSSA\x01", "NSSA\x02"), "has version 2"],
    ["another kind of file", Buffer.from("export const x = 1"), "not a built program"],
    ["too many bytes", Buffer.alloc(BYTECODE_BYTES_MAX + 1), "the limit is"],
  ])("%s", (_, bytes, problem) => {
    expect(() => loadProgram(bytes)).toThrow(problem);
  });
});

test("the id changes with the code, and with each name or message", () => {
  const code = bankCode();
  code.op("eq", 0, 0);
  const [instruction] = bank.instructions as [Instruction];
  const steps = instruction.steps.map((step) =>
    step.op === "assert" ? { ...step, message: "other" } : step,
  );
  const variants = [
    bank,
    programOf("bank", code),
    load({ name: "bank2" }),
    withInstruction({ name: "other" }),
    withInstruction({ steps }),
  ];
  expect(new Set(variants.map(({ id }) => toHex(id))).size).toBe(variants.length);
  expect(load({}).id).toEqual(bank.id);
});

test("an instruction is small up to the small class's last step", () => {
  const code = new Assembler(3, 4);
  repeat(CAPACITY.small.basicSteps, () => code.op("add", 0, 0));
  expect(sizeClassOf(code.instruction())).toBe("small");
  code.op("add", 0, 0);
  expect(sizeClassOf(code.instruction())).toBe("large");
});
