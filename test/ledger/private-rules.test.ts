// What the ledger checks for itself. These transactions go in past the verifier, as a forged proof would.
import { beforeAll, describe, expect, test } from "vitest";
import { rulesOf } from "../../src/app/blocks/staking.js";
import { readChain } from "../../src/ledger/chain.js";
import {
  addLeaf,
  isKnownRoot,
  membershipPath,
  readTreeHead,
  sealTree,
} from "../../src/ledger/commitment-tree.js";
import { Ledger } from "../../src/ledger/ledger.js";
import { CLOCK_ACCOUNTS, faucetAddress, token } from "../../src/programs/index.js";
import { type AccountState, NO_OWNER } from "../../src/protocol/account.js";
import { pad, sha256, wordPair } from "../../src/protocol/bytes.js";
import { accountDigest } from "../../src/protocol/digests.js";
import { withPlaceholders } from "../../src/protocol/gas.js";
import { PUBLIC_PDA_PREFIX, publicPda } from "../../src/protocol/ids.js";
import { dummyCommitment } from "../../src/protocol/private-account.js";
import type { PrivateMessage } from "../../src/protocol/transaction.js";
import { encodeTransaction } from "../../src/protocol/transaction-codec.js";
import { Overlay } from "../../src/store/index.js";
import { alice, bob, FUNDS, type MockChain, startChain, testKey } from "../support/chain.js";
import { keysOf, treeOf } from "../support/private.js";

const POOL = 100n;
const fresh = testKey("fresh").id;
let chain: MockChain;

beforeAll(async () => {
  chain = await startChain({ inputs: { privateAccounts: [{ address: keysOf(1n).address, balance: POOL }] } });
});

const newLedger = () =>
  new Ledger(rulesOf(readChain(chain.store.state)!), new Overlay(chain.store.state), {
    height: 5n,
    timeMs: 50n,
  });
const output = { ephemeralKey: new Uint8Array(33), viewTag: 0, ciphertext: new Uint8Array(512) };
const note = (nullifier: bigint, commitment: bigint) => ({ nullifier, commitment, output });

function change(id: Uint8Array, after: Partial<AccountState>) {
  const before = chain.account(id);
  return { id, beforeDigest: accountDigest(id, before), after: { ...before, ...after } };
}

function forged(fields: Partial<PrivateMessage>) {
  const open = { from: 0n, to: undefined };
  const message = {
    publicAccounts: [],
    privateAccounts: [note(1n, 2n)],
    root: readTreeHead(chain.store.state).root,
    blockWindow: open,
    timeWindow: open,
    disclosedHashes: [],
    isFeePrivate: false,
    ...chain.envelope({ gas: 100_000n }),
    ...fields,
  };
  return withPlaceholders({ kind: "private", message });
}

function run(fields: Partial<PrivateMessage>, ledger = newLedger()) {
  const tx = forged(fields);
  const outcome = ledger.run({ tx, bytes: encodeTransaction(tx), intrinsicGas: 0n });
  if (outcome.status === "failed") ledger.chargeFailure(tx);
  return outcome.status === "ok" ? "ok" : outcome.refusal.code;
}

describe("even with a forged proof", () => {
  test("no more leaves the private pool than it holds, by payment or by fee", () => {
    expect(run({ publicAccounts: [change(bob.id, { balance: FUNDS + POOL })] })).toBe("ok");
    expect(run({ publicAccounts: [change(bob.id, { balance: FUNDS + POOL + 1n })] })).toBe(
      "private-total-negative",
    );
    expect(run({ isFeePrivate: true, fee: POOL })).toBe("ok");
    expect(run({ isFeePrivate: true, fee: POOL + 1n })).toBe("private-total-negative");
  });

  test("native tokens leave a key's account only with its signature, and a PDA only with its seed", () => {
    const debit = (id: Uint8Array, fields: Partial<PrivateMessage> = {}) => {
      const ledger = newLedger();
      const before = chain.account(bob);
      ledger.accounts.set(id, before);
      const lowered = { id, beforeDigest: accountDigest(id, before), after: { ...before, balance: 0n } };
      return run({ publicAccounts: [lowered], ...fields }, ledger);
    };
    const disclosing = (...parts: Uint8Array[]) => ({
      disclosedHashes: [{ input: parts.flatMap(wordPair), output: sha256(...parts) }],
    });
    expect(debit(bob.id)).toBe("debit-unauthorized");
    expect(debit(bob.id, { signers: [alice.id], nonces: [0n] })).toBe("debit-unauthorized");
    expect(debit(bob.id, { signers: [bob.id], nonces: [0n] })).toBe("ok");

    const ofKey = disclosing(pad("/LEE/v0.3/AccountId/Public/"), bob.publicKey);
    expect(ofKey.disclosedHashes[0]!.output).toEqual(bob.id);
    expect(debit(bob.id, ofKey)).toBe("debit-unauthorized");

    const [pda, ofPda] = [publicPda(token.id, fresh), disclosing(PUBLIC_PDA_PREFIX, token.id, fresh)];
    expect(debit(pda)).toBe("debit-unauthorized");
    expect(debit(bob.id, ofPda)).toBe("debit-unauthorized");
    expect(debit(pda, ofPda)).toBe("ok");
  });

  test("an owner changes only from none, and no account changes without one", () => {
    const claim = { publicAccounts: [change(fresh, { owner: token.id })] };
    expect([run(claim), run({ ...claim, signers: [fresh], nonces: [0n] })]).toEqual(["claim-refused", "ok"]);
    expect(run({ publicAccounts: [change(bob.id, { owner: token.id })] })).toBe("claim-refused");
    expect(run({ publicAccounts: [change(bob.id, { owner: NO_OWNER })] })).toBe("claim-refused");
    expect(run({ publicAccounts: [change(fresh, { balance: 1n })] })).toBe("account-unowned");
    expect(run({ signers: [fresh], nonces: [0n] })).toBe("signer-unowned");
  });

  test("the clock and the faucet can be read, and not changed", () => {
    for (const id of [...CLOCK_ACCOUNTS, faucetAddress()]) {
      expect(run({ publicAccounts: [change(id, {})] })).toBe("ok");
      expect(run({ publicAccounts: [change(id, { balance: 1n })] })).toBe("protected-account");
      expect(run({ publicAccounts: [change(id, { data: { words: [9n], blob: new Uint8Array(0) } })] })).toBe(
        "protected-account",
      );
    }
  });

  test("nonces and windows hold", () => {
    expect(run({ signers: [alice.id], nonces: [1n] })).toBe("wrong-nonce");
    expect(run({ blockWindow: { from: 5n, to: 6n }, timeWindow: { from: 50n, to: 51n } })).toBe("ok");
    expect(run({ blockWindow: { from: 6n, to: undefined } })).toBe("outside-window");
    expect(run({ timeWindow: { from: 0n, to: 50n } })).toBe("outside-window");
  });

  test("a nullifier or a commitment is used once, within one block too", () => {
    const ledger = newLedger();
    expect(run({ privateAccounts: [note(1n, 2n)] }, ledger)).toBe("ok");
    expect(run({ privateAccounts: [note(3n, 4n), note(1n, 5n)] }, ledger)).toBe("nullifier-spent");
    expect(run({ privateAccounts: [note(3n, 2n)] }, ledger)).toBe("commitment-exists");
    expect(run({ privateAccounts: [note(3n, dummyCommitment())] }, ledger)).toBe("commitment-exists");
    expect(run({ privateAccounts: [note(3n, 4n)] }, ledger)).toBe("ok");
  });

  test("a private transaction that fails pays nothing and stores nothing", () => {
    const ledger = newLedger();
    const paying = { signers: [alice.id], nonces: [0n], fee: 9n };
    expect(run({ ...paying, publicAccounts: [change(CLOCK_ACCOUNTS[0], { balance: 1n })] }, ledger)).toBe(
      "protected-account",
    );
    expect(ledger.accounts.get(alice.id)).toEqual(chain.account(alice));
    expect([ledger.fees, ledger.pool.total]).toEqual([0n, POOL]);
    expect(run(paying, ledger)).toBe("ok");
  });

  test("the payer's pre-state is the one after a public fee", () => {
    expect(run({ signers: [alice.id], nonces: [0n], fee: 9n, publicAccounts: [change(alice.id, {})] })).toBe(
      "stale-public-account",
    );
  });
});

test("a private account listed twice, or none, is refused before any proof is looked at", async () => {
  const twice = change(bob.id, {});
  const txs = [
    { privateAccounts: [note(1n, 2n), note(1n, 3n)] },
    { privateAccounts: [note(1n, 2n), note(3n, 2n)] },
    { publicAccounts: [twice, twice] },
    { privateAccounts: [] },
    { disclosedHashes: [{ input: [1n], output: new Uint8Array(32) }] },
  ].map((fields) => encodeTransaction(forged(fields)));
  expect(await chain.submit(...txs)).toEqual([
    ...Array(3).fill("duplicate-account"),
    "malformed",
    "bad-disclosed-hash",
  ]);
  expect(chain.app.stats().verifiedTxs).toBe(0);
});

test("a chain with no keys refuses private transactions", async () => {
  const tx = encodeTransaction(forged({}));
  expect(await chain.submit(tx)).toEqual(["privacy-disabled"]);
  expect((await chain.finalize([tx])).codes).toEqual(["privacy-disabled"]);
});

test("the tree, grown in blocks of any size, has the plain tree's root and paths, and knows only the blocks' roots", () => {
  const state = new Overlay();
  const leaves: bigint[] = [];
  const roots = [1, 1, 0, 5, 1, 9, 16].map((count) => {
    for (let n = 0; n < count; n++) {
      const leaf = BigInt(100 + leaves.length);
      addLeaf(state, leaves.length, leaf);
      leaves.push(leaf);
    }
    sealTree(state, leaves.length);
    const tree = treeOf(leaves);
    expect(readTreeHead(state)).toEqual({ root: tree.root, size: leaves.length });
    for (const index of [0, leaves.length >> 1, leaves.length - 1])
      expect(membershipPath(state, index)).toEqual(tree.pathTo(index));
    return tree.root;
  });
  expect(roots.every((root) => isKnownRoot(state, root))).toBe(true);
  expect(isKnownRoot(state, treeOf(leaves.slice(0, 3)).root)).toBe(false);
});
