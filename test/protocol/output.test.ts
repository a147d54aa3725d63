import { expect, test } from "vitest";
import { accountData, BLANK_ACCOUNT } from "../../src/protocol/account.js";
import { BLOB_BYTES_MAX, WORD_MAX } from "../../src/protocol/limits.js";
import { encryptedOutputCodec, type Note, openOutput, viewTag } from "../../src/protocol/output.js";
import { commitmentOf, privateAccountId } from "../../src/protocol/private-account.js";
import { encryptOutput } from "../../src/secrets/encrypt-output.js";
import { idOf } from "../support/crafted.js";
import { keysOf } from "../support/private.js";

const [alice, bob] = [keysOf(11n), keysOf(22n)];
const viewer = ({ address, vsk }: typeof alice) => ({ npk: address.npk, vsk });
const account = { ...BLANK_ACCOUNT, owner: idOf(1), balance: 5n, nonce: 6n };
const plain: Note = { kind: { identifier: WORD_MAX }, account };
const full = (blobBytes: number): Note => ({
  kind: { identifier: 1n, pda: { program: idOf(2), seed: idOf(3) } },
  account: { ...account, data: accountData(Array(16).fill(WORD_MAX), new Uint8Array(blobBytes).fill(1)) },
});

function sealed(note: Note) {
  const id = privateAccountId(alice.address.npk, note.kind);
  const place = { commitment: commitmentOf(id, note.account), index: 1 };
  return { id, place, output: encryptOutput(note, alice.address, place) };
}

test.each([plain, full(BLOB_BYTES_MAX)])("an output opens for its owner (%#)", (note) => {
  const { id, place, output } = sealed(note);
  expect(output.viewTag).toBe(viewTag(alice.address));
  expect(
    openOutput(encryptedOutputCodec.decode(encryptedOutputCodec.encode(output)), viewer(alice), place),
  ).toEqual({ id, ...note });
});

test("ordinary accounts all have one length", () => {
  expect([plain, full(103), full(104)].map((note) => sealed(note).output.ciphertext.length)).toEqual([
    512, 512, 1024,
  ]);
});

test("an output does not open for another key or place, or if it lies about the account", () => {
  const { place, output } = sealed(plain);
  expect(openOutput(output, viewer(bob), place)).toBeUndefined();
  expect(openOutput(output, viewer(alice), { ...place, index: 0 })).toBeUndefined();
  expect(openOutput({ ...output, ephemeralKey: new Uint8Array(33) }, viewer(alice), place)).toBeUndefined();
  const lie = encryptOutput({ ...plain, account: { ...account, balance: 1000n } }, alice.address, place);
  expect(openOutput(lie, viewer(alice), place)).toBeUndefined();
});
