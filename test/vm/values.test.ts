import { expect, test } from "vitest";
import { accountData } from "../../src/protocol/account.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import type { Layout } from "../../src/vm/description.js";
import {
  decodeData,
  decodeInstruction,
  encodeData,
  encodeInstruction,
  valuesToJson,
} from "../../src/vm/values.js";
import { bank, idOf } from "../support/crafted.js";

const layout: Layout = {
  name: "Everything",
  tag: 9n,
  fields: [
    { name: "amount", type: { kind: "u128" } },
    { name: "title", type: { kind: "text", blob: 0 } },
    { name: "height", type: { kind: "u64" } },
    { name: "isOpen", type: { kind: "bool" } },
    { name: "colour", type: { kind: "enum", variants: ["Red", "Green"] } },
    { name: "raw", type: { kind: "bytes", blob: 0 } },
    { name: "holder", type: { kind: "id" } },
    { name: "parent", type: { kind: "optional-id" } },
  ],
};
const values = {
  amount: WORD_MAX,
  title: "\ufeffçà ✓",
  height: 0n,
  isOpen: true,
  colour: "Green",
  raw: idOf(7),
  holder: idOf(0),
  parent: null,
};

test("every type comes back as it went in", () => {
  expect(decodeData([layout], encodeData(layout, values))).toEqual({ layout, values });
  expect(valuesToJson(layout.fields, values)).toMatchObject({
    amount: `${WORD_MAX}`,
    raw: "07".repeat(32),
    holder: "1".repeat(32),
    parent: null,
  });
  expect(decodeInstruction(bank, encodeInstruction(bank, "run0", { word0: 5 }))).toEqual({
    name: "run0",
    args: { word0: 5n },
  });
});

test.each([
  [{ amount: -1n }, "amount must be a whole number"],
  [{ amount: 2 ** 53 }, "amount must be a whole number"],
  [{ height: 2n ** 64n }, "height must be a whole number from 0 to 18446744073709551615"],
  [{ isOpen: 1 }, "true or false"],
  [{ colour: "Blue" }, "one of Red, Green"],
  [{ holder: null }, "32 bytes"],
  [{ titel: "" }, 'no field "titel"'],
])("a wrong value is refused by name (%#)", (change, problem) => {
  expect(() => encodeData(layout, { ...values, ...change })).toThrow(problem);
});

test("data in no layout decodes to nothing, and a spoilt blob does not hide the words", () => {
  const { words } = encodeData(layout, values);
  for (const other of [[], [8n], words.with(3, 2n), words.with(4, 2n), [...words, 0n, 0n, 0n, 0n, 1n]]) {
    expect(decodeData([layout], accountData(other))).toBeUndefined();
  }
  expect(decodeData([layout], accountData(words, idOf(255)))?.values).toMatchObject({
    amount: WORD_MAX,
    title: "",
  });
});
