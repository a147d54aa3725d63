import { expect, test } from "vitest";
import { publicPda } from "../../src/protocol/ids.js";
import { PROOF_BYTES, type PrivateMessage, type ProofBundle } from "../../src/protocol/transaction.js";
import { bundleJobs } from "../../src/zk/bundle/jobs.js";
import { bundleStatements } from "../../src/zk/verify/statements.js";
import { Assembler, programOf } from "../support/bytecode.js";
import { bank, honestPlan, idOf } from "../support/crafted.js";
import { keysOf } from "../support/private.js";

const payer = programOf(
  "payer",
  new Assembler(2).seed(0, idOf(7)).call(bank.id, [0, 1], { seeds: [0], words: [1] }),
);
const plan = honestPlan({
  programs: [payer, bank],
  accounts: [
    { id: publicPda(payer.id, idOf(7)), account: { owner: bank.id, balance: 9n } },
    { ...keysOf(11n), kind: { identifier: 1n } },
  ],
});
const { message } = plan;
const proof = bundleJobs(plan).assemble(Array(3).fill(new Uint8Array(PROOF_BYTES)));
const statements = (changes: Partial<PrivateMessage>, bundle: Partial<ProofBundle> = {}) =>
  bundleStatements(
    { kind: "private", message: { ...message, ...changes }, witnesses: [], proof: { ...proof, ...bundle } },
    bank.id,
  );

test("a bundle has a statement for each private account and each call, all bound to the message", () => {
  const [before, after] = [statements({}), statements({ gas: 1n })];
  expect(before.map(({ circuit, inputs }) => [circuit, inputs.length])).toEqual([
    ["account", 6],
    ["callLarge", 17],
    ["callSmall", 17],
  ]);
  for (const [index, { inputs }] of before.entries()) expect(inputs[0]).not.toBe(after[index]!.inputs[0]);
});

const [publicAccount, privateAccount, hash] = [
  message.publicAccounts[0]!,
  message.privateAccounts[0]!,
  message.disclosedHashes[0]!,
];
test.each<[string, string, Partial<PrivateMessage>, Partial<ProofBundle>]>([
  ["no private account", "malformed", { privateAccounts: [] }, { accounts: [] }],
  ["nine accounts", "limit-exceeded", { publicAccounts: Array(8).fill(publicAccount) }, {}],
  ["a public account twice", "duplicate-account", { publicAccounts: [publicAccount, publicAccount] }, {}],
  [
    "a nullifier twice",
    "duplicate-account",
    { privateAccounts: [privateAccount, { ...privateAccount, commitment: 1n }] },
    {},
  ],
  [
    "a commitment twice",
    "duplicate-account",
    { privateAccounts: [privateAccount, { ...privateAccount, nullifier: 1n }] },
    {},
  ],
  ["an invented hash", "bad-disclosed-hash", { disclosedHashes: [{ ...hash, output: idOf(1) }] }, {}],
  ["an account with no proof", "bad-proof-encoding", {}, { accounts: [] }],
  ["no call proof", "bad-proof-encoding", {}, { calls: [], handovers: [] }],
  ["a call proof that follows nothing", "bad-proof-encoding", {}, { handovers: [] }],
  ["a chain that ends and starts again", "bad-proof-encoding", {}, { handovers: [0n] }],
  [
    "a link that passes for an unused slot",
    "bad-proof-encoding",
    {},
    { accounts: [{ ...proof.accounts[0]!, link: 0n }] },
  ],
])("a transaction with %s is refused before any pairing", (_, code, changes, bundle) => {
  expect(() => statements(changes, bundle)).toThrow(expect.objectContaining({ code }));
});
