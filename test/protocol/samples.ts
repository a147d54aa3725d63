import { accountData } from "../../src/protocol/account.js";
import { FIELD_ORDER } from "../../src/protocol/field.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import type { PrivateTransaction, PublicTransaction, Transaction } from "../../src/protocol/transaction.js";

const filled = (byte: number, length = 32) => new Uint8Array(length).fill(byte);
const envelope = { nonces: [3n], chainId: "ab", signers: [filled(2)], gas: 2n ** 64n - 1n, fee: WORD_MAX };
const witnesses = [{ signature: filled(5, 64), publicKey: filled(6) }];
export const NULLIFIER = 0x1234_5678n;

export const transfer: PublicTransaction = {
  kind: "public",
  message: {
    programId: filled(1),
    accountIds: [filled(2)],
    instruction: { selector: 1, words: [258n], blobs: [filled(9, 2)] },
    ...envelope,
  },
  witnesses,
};
export const shielded: PrivateTransaction = {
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
export const SAMPLES: Transaction[] = [
  transfer,
  shielded,
  { kind: "deployment", message: { bytecode: filled(1, 10), ...envelope }, witnesses: [] },
  {
    kind: "staking",
    message: { action: { kind: "stake", validator: filled(7), amount: 1n }, ...envelope },
    witnesses,
  },
];
