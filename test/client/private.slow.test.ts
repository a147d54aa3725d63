import { beforeAll, expect, test } from "vitest";
import {
  assertCommitted,
  Client,
  describeDisclosure,
  needsNewProof,
  type SignedTransaction,
  signedFromTransaction,
  signerId,
} from "../../src/client/index.js";
import { BASE_MODULUS } from "../../src/curve/bn254.js";
import { formatAccountId } from "../../src/protocol/ids.js";
import type { PrivateMessage, PrivateTransaction } from "../../src/protocol/transaction.js";
import { formatAddress } from "../../src/wallet/index.js";
import { checkPlan } from "../../src/zk/bundle/check.js";
import { decodeProof, encodeProof, type Proof } from "../../src/zk/verify/proof.js";
import { startTestDevnode } from "../support/devnode.js";
import { keysOf } from "../support/private.js";
import { clientThrough, notesOf, payTo, transfer } from "./support.js";

const [rich, small, payee] = [keysOf(11n), keysOf(12n), keysOf(13n)];
let node: Awaited<ReturnType<typeof startTestDevnode>>;
let client: Client;

beforeAll(async () => {
  const funded = (keys: typeof rich, balance: number) => ({
    address: formatAddress(keys.address),
    balance,
  });
  const genesis = { private_accounts: [funded(rich, 10_000_000), funded(small, 100)] };
  node = await startTestDevnode({ private: true, preset: "testnet", blockTimeMs: 400, genesis });
  client = node.client;
});

const noteOf = async (keys: typeof rich) => (await notesOf(client, keys))[0]!;

/** Negating A and B keeps a Groth16 proof valid, and needs no secret. */
function rerandomised({ tx }: SignedTransaction) {
  const { proof, ...rest } = tx as PrivateTransaction;
  const { a, b, c } = decodeProof(proof.calls[0]!.proof) as Proof;
  const negate = (point: Proof["a"]) =>
    point.map((part, i) => (i < point.length / 2 ? part : BASE_MODULUS - part));
  const calls = [{ ...proof.calls[0]!, proof: encodeProof({ a: negate(a), b: negate(b), c }) }];
  return signedFromTransaction({ ...rest, proof: { ...proof, calls } });
}

test("drafting a private transfer proves nothing, and tells the node neither the program nor the account", async () => {
  const asked: string[] = [];
  const watched = clientThrough(node.url, (_, params, forward) => {
    asked.push(`${params.path} ${Buffer.from(String(params.data), "hex")}`);
    return forward();
  });
  const { preview } = await watched.draftCall(transfer(await noteOf(rich), payTo(payee), 5n));
  expect(preview).toMatchObject({
    kind: "private",
    signers: [],
    payer: { visibility: "private" },
    warnings: [],
  });
  expect(describeDisclosure(preview.reveals!)).toEqual([
    "It has 2 private accounts, with a view tag for each, and makes 1 call (small).",
    expect.stringMatching(/^It is valid until .*0:00Z\.$/),
    `Its fee is ${preview.fee}.`,
  ]);
  const programs = asked.filter((line) => line.startsWith("/program "));
  expect(new Set(programs).size).toBe((await client.chain()).builtInPrograms.size);
  expect(programs).toHaveLength(new Set(programs).size);
  expect(new Set(asked.filter((line) => !programs.includes(line)))).toEqual(new Set(["/chain {}"]));
});

test("a note that the call empties gets help with the fee: in private first, else in public with a warning", async () => {
  const request = transfer(await noteOf(small), payTo(payee), 60n);
  const { alice } = node.accounts;
  await expect(client.draftCall(request)).rejects.toMatchObject({ name: "FeeError" });

  const helped = await client.draftCall({
    ...request,
    feeFrom: [await noteOf(rich)],
    fallbackPayers: [alice],
  });
  const { fee } = helped.preview;
  expect(helped.preview.payer).toMatchObject({ shares: [{ amount: 40n }, { amount: fee - 40n }] });
  expect(helped.preview.reveals).toMatchObject({ privateAccounts: 3, publicAccounts: [], signers: [] });

  const exposed = await client.draftCall({ ...request, fallbackPayers: [alice] });
  expect(exposed.preview.warnings).toEqual([expect.stringContaining(formatAccountId(signerId(alice)))]);
});

test("a draft lists its private accounts by nullifier, whichever of them pays", async () => {
  const note = await noteOf(rich);
  // A recipient's nullifier is random, so unsorted drafts would almost never all pass.
  for (let count = 0; count < 12; count++) {
    const { message } = (await client.draftCall(transfer(note, payTo(payee), 1n))).unsigned;
    const [first, second] = (message as PrivateMessage).privateAccounts;
    expect(first!.nullifier).toBeLessThan(second!.nullifier);
  }
});

test("a private transfer pays its fee in private, and is seen to land as a re-randomised copy", async () => {
  const note = await noteOf(rich);
  const draft = await client.draftCall(transfer(note, payTo(payee), 500n));
  // Its sender has the same commitment, since it leaves the same change.
  const rival = await client.draftCall(transfer(note, payTo(small), 500n));
  const signed = await draft.sign();
  const copy = rerandomised(signed);
  expect(copy.hash).not.toEqual(signed.hash);

  await client.send(copy, { wait: false });
  const outcome = await client.send(signed);
  expect(outcome).toMatchObject({ status: "committed", hash: copy.hash });
  expect(await client.wait(signed)).toMatchObject({ status: "committed", hash: copy.hash });
  expect((await noteOf(payee)).committed.account.balance).toBe(500n);
  expect((await noteOf(rich)).committed.account.balance).toBe(10_000_000n - 500n - draft.preview.fee);

  expect(await client.send(await rival.sign())).toMatchObject({ status: "refused", code: "nullifier-spent" });
});

test("a shielding whose public account changes meanwhile needs a new proof, which then commits", async () => {
  const { alice, bob } = node.accounts;
  const request = transfer(alice, payTo(payee), 70n);
  const stale = await (await client.draftCall(request)).sign();
  await client.call(transfer(bob, signerId(alice), 1n));
  expect(needsNewProof(await client.send(stale))).toBe(true);

  const draft = await client.draftCall(request);
  expect(draft.preview).toMatchObject({ payer: { visibility: "public", id: signerId(alice) }, warnings: [] });
  const outcome = await client.send(await draft.sign());
  assertCommitted(outcome);
  expect(outcome.gasUsed).toBe(draft.preview.gas);
  expect(await client.account(signerId(alice))).toEqual(draft.preview.changes[0]!.after);
});

test("a prover of one's own gets the plan, and the node refuses what it makes up", async () => {
  const lazy = new Client(node.url, { prover: { prove: checkPlan } });
  const outcome = await lazy.call(transfer(node.accounts.carol, payTo(payee), 1n));
  expect(outcome).toMatchObject({ status: "refused", code: expect.stringMatching(/^bad-proof/) });
});
