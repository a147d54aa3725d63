// The hand-tuned helpers, each held to a plain or a library's version of the same thing.
import { createHash } from "node:crypto";
import { base58 } from "@scure/base";
import fc from "fast-check";
import { expect, test } from "vitest";
import { concatBytes, sha256, toLittleEndian } from "../../src/protocol/bytes.js";
import {
  bool,
  byteString,
  bytes32,
  field,
  struct,
  u8,
  u16,
  u32,
  u64,
  u128,
} from "../../src/protocol/codec.js";
import { FIELD_ORDER } from "../../src/protocol/field.js";
import { formatId } from "../../src/protocol/ids.js";

const SEEDED = { seed: 1, numRuns: 500 };
/** Zeros and 255s are where carries and padding go wrong. */
const edgyBytes = (maxLength: number) =>
  fc
    .array(fc.oneof(fc.constantFrom(0, 0, 255), fc.nat(255)), { maxLength, size: "max" })
    .map((bytes) => Uint8Array.from(bytes));

test("ids are written as the base58 library writes them", () => {
  fc.assert(
    fc.property(edgyBytes(34), (bytes) => formatId(bytes) === base58.encode(bytes)),
    SEEDED,
  );
  for (const byte of [0, 1, 255])
    expect(formatId(new Uint8Array(32).fill(byte))).toBe(base58.encode(new Uint8Array(32).fill(byte)));
});

test("SHA-256 is the same for any split of short and long inputs", () => {
  fc.assert(
    fc.property(fc.array(edgyBytes(700), { maxLength: 4 }), (parts) =>
      createHash("sha256")
        .update(concatBytes(...parts))
        .digest()
        .equals(sha256(...parts)),
    ),
    { ...SEEDED, numRuns: 100 },
  );
});

test.each([
  [u64, 8, 2n ** 64n],
  [u128, 16, 2n ** 128n],
  [field, 32, FIELD_ORDER],
])("wide integers are little-endian, and none is ever wrapped (%#)", (codec, length, bound) => {
  const limbs = [0n, 64n, 128n, 192n].map((bits) => fc.bigInt(0n, 3n).map((low) => (low << bits) % bound));
  fc.assert(
    fc.property(fc.oneof(fc.bigInt(0n, bound - 1n), ...limbs), (value) => {
      expect(codec.encode(value)).toEqual(toLittleEndian(value, length));
      expect(codec.decode(toLittleEndian(value, length))).toBe(value);
    }),
    SEEDED,
  );
  for (const value of [-1n, bound]) expect(() => codec.encode(value)).toThrow();
});

test.each([
  [u8, 1],
  [u16, 2],
  [u32, 4],
])("narrow integers are little-endian, and none is ever wrapped (%#)", (codec, length) => {
  for (const value of [0, 1, 256 ** length / 2, 256 ** length - 2]) {
    expect(codec.encode(value)).toEqual(toLittleEndian(BigInt(value), length));
    expect(codec.decode(codec.encode(value))).toBe(value);
  }
  for (const value of [-1, 0.5, Number.NaN, 256 ** length]) expect(() => codec.encode(value)).toThrow();
});

test("an encoding that fails halfway, or outgrows the writer, leaves nothing for the next", () => {
  const pair = struct({ blob: byteString(10_000, "blob"), id: bytes32 });
  const large = { blob: new Uint8Array(5_000).fill(7), id: new Uint8Array(32).fill(9) };
  const bytes = pair.encode(large);
  expect(() => pair.encode({ ...large, id: new Uint8Array(31) })).toThrow("32 bytes");
  expect(bool.encode(true)).toEqual(Uint8Array.of(1));
  expect(pair.decode(bytes)).toEqual(large);
  expect(() => bool.decode(Uint8Array.of(2))).toThrow();
});
