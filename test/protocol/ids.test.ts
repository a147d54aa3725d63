import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { toHex } from "../../src/protocol/bytes.js";
import {
  formatAccountId,
  formatId,
  parseId,
  publicAccountId,
  publicPda,
  tryParseId,
} from "../../src/protocol/ids.js";
import { REFUSAL_CODES } from "../../src/protocol/refusal.js";
import { isChainText, printable } from "../../src/protocol/text.js";

const id = new Uint8Array(32).fill(200);
const prefixed = (prefix: string, hex: string) =>
  createHash("sha256").update(prefix.padEnd(32, "\0")).update(hex, "hex").digest("hex");

test("public ids and PDAs derive as in NSSA", () => {
  expect(toHex(publicAccountId(id))).toBe(prefixed("/LEE/v0.3/AccountId/Public/", toHex(id)));
  expect(toHex(publicPda(id, new Uint8Array(32)))).toBe(
    prefixed("/NSSA/v0.2/AccountId/PDA/", toHex(id) + "00".repeat(32)),
  );
});

test("an id is read as people paste it", () => {
  for (const text of [
    formatId(id),
    ` ${formatAccountId(id)}\r\n`,
    `public / ${formatId(id)}`,
    toHex(id),
    `0x${toHex(id).toUpperCase()}`,
  ]) {
    expect(parseId(text)).toEqual(id);
  }
  expect(tryParseId(formatAccountId(id, "private"))?.visibility).toBe("private");
});

test.each([
  "",
  "Public/",
  formatId(id).slice(2),
  `${formatId(id).slice(1)}0`,
  `${toHex(id).slice(1)}g`,
  `${toHex(id)}00`,
])("%j is no id", (text) => {
  expect(() => parseId(text)).toThrow("is not a valid account id");
});

test("each refusal has a code of its own, and none is ABCI's success", () => {
  const codes = Object.values(REFUSAL_CODES);
  expect(new Set([0, ...codes]).size).toBe(codes.length + 1);
});

test("text cannot move a terminal's cursor or reverse a line", () => {
  expect(printable("a\x1b[2J\n\u009b\u202eé😀")).toBe("a\\u001b[2J\\u000a\\u009b\\u202eé😀");
});

test("the characters that consensus bars from text are exactly these, in every release", () => {
  const ranges = [
    [0, 0x1f],
    [0x7f, 0x9f],
    [0x61c, 0x61c],
    [0x200b, 0x200b],
    [0x200e, 0x200f],
    [0x2028, 0x202e],
    [0x2066, 0x2069],
    [0xd800, 0xdfff],
    [0xfeff, 0xfeff],
  ];
  const all = Array.from({ length: 0x110000 }, (_, point) => point);
  expect(all.filter((point) => !isChainText(String.fromCodePoint(point)))).toEqual(
    all.filter((point) => ranges.some(([first, last]) => point >= first! && point <= last!)),
  );
});
