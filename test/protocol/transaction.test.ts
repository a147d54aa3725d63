import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { toHex, toLittleEndian } from "../../src/protocol/bytes.js";
import { FIELD_ORDER } from "../../src/protocol/field.js";
import { TX_BYTES_MAX } from "../../src/protocol/limits.js";
import type { Transaction } from "../../src/protocol/transaction.js";
import { decodeTransaction, encodeTransaction, messageHash } from "../../src/protocol/transaction-codec.js";
import { NULLIFIER, SAMPLES, shielded, transfer } from "./samples.js";

const refusedAs = (code: string) => expect.objectContaining({ code });
const replaced = (tx: Transaction, from: string, to: string) => {
  const hex = toHex(encodeTransaction(tx));
  expect(hex).toContain(from);
  return Buffer.from(hex.replace(from, to), "hex");
};

test("a public transaction is plain Borsh, and its message hash has NSSA's prefix", () => {
  const message = [
    "01".repeat(32),
    `01000000${"02".repeat(32)}`,
    `01 01000000 0201${"00".repeat(14)} 01000000 02000000 0909`,
    `01000000 03${"00".repeat(15)}`,
    "02000000 6162",
    `01000000${"02".repeat(32)}`,
    "ff".repeat(8 + 16),
  ]
    .join("")
    .replaceAll(" ", "");
  expect(toHex(encodeTransaction(transfer))).toBe(`00${message}01000000${"05".repeat(64)}${"06".repeat(32)}`);
  const expected = createHash("sha256")
    .update("/LEE/v0.3/Message/Public/".padEnd(32, "\0"))
    .update(message, "hex");
  expect(toHex(messageHash(transfer))).toBe(expected.digest("hex"));
});

describe.each(SAMPLES)("a $kind transaction", (tx) => {
  const bytes = encodeTransaction(tx);

  test("decodes to itself", () => {
    expect(decodeTransaction(bytes)).toEqual(tx);
  });

  test("is refused when cut short or run long", () => {
    for (let length = 0; length < bytes.length; length++) {
      expect(() => decodeTransaction(bytes.subarray(0, length))).toThrow(refusedAs("malformed"));
    }
    expect(() => decodeTransaction(Buffer.concat([bytes, Buffer.of(0)]))).toThrow(refusedAs("malformed"));
  });
});

test("a value with a second spelling is refused in it", () => {
  const field = (value: bigint) => toHex(toLittleEndian(value, 32));
  for (const bytes of [
    replaced(shielded, field(NULLIFIER), field(NULLIFIER + FIELD_ORDER)),
    replaced(shielded, field(FIELD_ORDER - 1n), field(FIELD_ORDER)),
    replaced(shielded, "efcdab", "000000"),
    replaced(transfer, "020000006162", "02000000c080"),
  ]) {
    expect(() => decodeTransaction(bytes)).toThrow(refusedAs("malformed"));
  }
});

test("a list or a transaction past its limit is refused by its length alone", () => {
  expect(() => decodeTransaction(replaced(transfer, `01000000${"02".repeat(32)}`, "ffffffff"))).toThrow(
    "Too many accounts: 4294967295, where the limit is 8.",
  );
  expect(() => decodeTransaction(new Uint8Array(TX_BYTES_MAX + 1))).toThrow(refusedAs("limit-exceeded"));
});
