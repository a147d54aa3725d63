import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  decodeText,
  EDITABLE_BYTES_MAX,
  parseJson,
  parseToml,
  readTextFile,
} from "../../src/system/editable.js";
import { tempDir } from "../support/temp.js";

test("integers are exact in both formats, and fractions stay fractions", () => {
  const expected = { small: 7, big: 9007199254740993n, half: 0.5 };
  expect(parseJson('{"small": 7, "big": 9007199254740993, "half": 0.5}', "f")).toEqual(expected);
  expect(parseToml("small = 7\nbig = 9007199254740993\nhalf = 0.5", "f")).toEqual(expected);
  expect(() => parseJson('{"a": [9007199254740993.0]}', "f")).toThrow("f: a[0]: write a whole number");
});

test("a syntax error names the line and the key, and not the value", () => {
  expect(() => parseJson('{\n"mnemonic": "abandon ability\n}', "f")).toThrow(
    /^f: line 2 \(mnemonic\)(?!.*abandon)/,
  );
});

test("a key named __proto__ is only a key", () => {
  expect(Object.keys(parseJson('{"__proto__": {"a": 1}}', "f") as object)).toEqual(["__proto__"]);
});

test("UTF-32 is refused, not misread as UTF-16", () => {
  expect(() => decodeText(Uint8Array.of(0xff, 0xfe, 0, 0, 0x61, 0, 0, 0), "f")).toThrow("is not text");
});

test("a missing file, a folder and a huge file are each named", () => {
  const folder = tempDir();
  const huge = join(folder, "huge");
  writeFileSync(huge, "");
  truncateSync(huge, EDITABLE_BYTES_MAX + 1);
  expect(() => readTextFile(join(folder, "none"))).toThrow("There is no file");
  expect(() => readTextFile(folder)).toThrow("it is a folder");
  expect(() => readTextFile(huge)).toThrow("is larger than the limit");
});
