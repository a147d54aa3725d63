import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { accountData } from "../../src/protocol/account.js";
import { toHex, toLittleEndian } from "../../src/protocol/bytes.js";
import { FIELD_ORDER } from "../../src/protocol/field.js";
import { TX_BYTES_MAX, WORD_MAX } from "../../src/protocol/limits.js";
import { Refusal } from "../../src/protocol/refusal.js";
import type { PrivateTransaction, PublicTransaction, Transaction } from "../../src/protocol/transaction.js";
import { decodeTransaction, encodeTransaction, messageHash } from "../../src/protocol/transaction-codec.js";
import { seeded } from "../support/seeded.js";

const filled = (byte: number, length = 32) => new Uint8Array(length).fill(byte);
const envelope = { nonces: [3n], chainId: "ab", signers: [filled(2)], gas: 2n ** 64n - 1n, fee: WORD_MAX };
const witnesses = [{ signature: filled(5, 64), publicKey: filled(6) }];
const NULLIFIER = 0x1234_5678n;

const transfer: PublicTransaction = {
  kind: "public",
  message: {
    programId: filled(1),
    accountIds: [filled(2)],
    instruction: { selector: 1, words: [258n], blobs: [filled(9, 2)] },
    ...envelope,
  },
  witnesses,
};
const shielded: PrivateTransaction = {
  kind: "private",
  message: {
    publicAccounts: [
      {
        id: filled(2),
        beforeDigest: 1n,
        after: { owner: filled(1), balance: 4n, data: accountData([0n, 0xabcdefn], filled(8, 3)) },
      },
    ],
    privateAccounts: [
      {
        nullifier: NULLIFIER,
        commitment: FIELD_ORDER - 1n,
        output: { ephemeralKey: filled(2, 33), viewTag: 7, ciphertext: filled(3, 512) },
      },
    ],
    root: 5n,
    blockWindow: { from: 0n, to: undefined },
    timeWindow: { from: 1n, to: 2n },
    disclosedHashes: [{ input: [1n], output: filled(4) }],
    isFeePrivate: true,
    ...envelope,
  },
  witnesses,
  proof: {
    accounts: [{ link: 6n, proof: filled(1, 256) }],
    calls: [{ sizeClass: "large", proof: filled(2, 256) }],
    handovers: [7n],
  },
};
const SAMPLES: Transaction[] = [
  transfer,
  shielded,
  { kind: "deployment", message: { bytecode: filled(1, 10), ...envelope }, witnesses: [] },
  {
    kind: "staking",
    message: { action: { kind: "stake", validator: filled(7), amount: 1n }, ...envelope },
    witnesses,
  },
];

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

  test("under seeded damage is refused, or is the one encoding of what it decodes to", () => {
    const random = seeded(tx.kind);
    let accepted = 0;
    for (let round = 0; round < 3000; round++) {
      const damaged = Uint8Array.from(bytes);
      for (let left = 1 + random.below(3); left > 0; left--)
        damaged[random.below(bytes.length)] = random.pick([0, 1, 2, 255, random.below(256)]);
      let decoded;
      try {
        decoded = decodeTransaction(damaged);
      } catch (error) {
        expect(error, `round ${round}`).toBeInstanceOf(Refusal);
        continue;
      }
      expect(toHex(encodeTransaction(decoded)), `round ${round}`).toBe(toHex(damaged));
      accepted++;
    }
    expect(accepted).toBeGreaterThan(500);
    expect(accepted).toBeLessThan(3000);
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
