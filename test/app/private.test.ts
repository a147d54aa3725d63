// Private transactions with real proofs. Each is proved once, and every test gets a new node on one genesis.
import { createHash } from "node:crypto";
import { bn254 } from "@noble/curves/bn254.js";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { authenticatedTransfer, token } from "../../src/programs/index.js";
import { NO_DATA } from "../../src/protocol/account.js";
import { toHex, toLittleEndian } from "../../src/protocol/bytes.js";
import { FIELD_ORDER, fieldToBytes } from "../../src/protocol/field.js";
import { privateAccountId } from "../../src/protocol/private-account.js";
import { fieldFromJson, fieldToJson } from "../../src/protocol/queries.js";
import type { PrivateMessage } from "../../src/protocol/transaction.js";
import { encodeTransaction, transactionHash } from "../../src/protocol/transaction-codec.js";
import { decodeProof, encodeProof, type Proof } from "../../src/zk/verify/proof.js";
import { alice, bob, FUNDS, signed, startChain } from "../support/chain.js";

import {
  AMOUNT,
  decoded,
  FEE,
  genesis,
  JAR,
  JAR_CLOSES,
  keySet,
  newNode,
  notesOf,
  proveAll,
  recipient,
  SAVINGS,
  sender,
  txs,
} from "./proved.js";

beforeAll(proveAll);

describe("what is accepted", () => {
  test("a private payment is verified once, on a thread, and both sides find their accounts", async () => {
    const chain = await newNode({ threads: true });
    expect(await chain.submit(txs.payment)).toEqual(["ok"]);
    await chain.block();
    const { results } = await chain.mine();
    const { gas, privateAccounts } = decoded(txs.payment).message;
    expect(results).toMatchObject([{ code: 0, gasUsed: gas }]);
    expect(results[0]!.events![0]!.attributes).toEqual([
      { key: "nullifier", value: fieldToJson(privateAccounts[0]!.nullifier), index: true },
    ]);
    expect(chain.app.stats().verifiedTxs).toBe(1);
    expect((await notesOf(chain, sender)).map(({ account }) => account.balance)).toEqual([
      SAVINGS,
      SAVINGS - AMOUNT,
    ]);
    expect(await notesOf(chain, recipient)).toMatchObject([
      {
        account: { balance: AMOUNT },
        output: { height: "2", tx_hash: toHex(transactionHash(txs.payment)).toUpperCase() },
      },
    ]);
  });

  test("shielding with a public fee takes both, and the post-state does not undo the fee", async () => {
    const chain = await newNode();
    expect(await chain.run(txs.shielding)).toBe("ok");
    expect(chain.account(alice)).toMatchObject({ balance: FUNDS - FEE - 500n, nonce: 1n });
    expect(await chain.query("supply", {})).toMatchObject({
      private: String(SAVINGS + 500n),
      rewards: String(FEE + 100n),
    });
  });

  test("a private fee names no public account, and goes from the pool to the validators", async () => {
    const chain = await newNode();
    expect(decoded(txs.paymentWithFee).message).toMatchObject({ signers: [], publicAccounts: [], fee: FEE });
    await chain.block([txs.shielding]);
    expect(await chain.run(txs.paymentWithFee)).toBe("ok");
    expect(await chain.query("supply", {})).toMatchObject({
      private: String(SAVINGS + 500n - FEE),
      rewards: String(2n * FEE + 200n),
    });
  });

  test("an older root is accepted after other commitments have landed", async () => {
    const chain = await newNode();
    await chain.block([txs.shielding]);
    await chain.block([txs.firstTake]);
    expect(await chain.run(txs.payment)).toBe("ok");
  });
});

describe("what is refused on the state", () => {
  test("a valid proof under a root that the tree never had, or has only in the middle of a block", async () => {
    const chain = await newNode();
    expect(await chain.submit(txs.foreignToken)).toEqual(["unknown-root"]);
    expect(await chain.accepts([txs.foreignToken])).toBe(true);
    expect((await chain.block([txs.foreignToken, txs.shielding, txs.paymentWithFee])).codes).toEqual([
      "unknown-root",
      "ok",
      "unknown-root",
    ]);
  });

  test("a double spend under another root: in the mempool, in one block, and in a later one", async () => {
    const chain = await newNode();
    await chain.block([txs.shielding]);
    expect(decoded(txs.payment).message.root).not.toBe(decoded(txs.paymentWithFee).message.root);
    expect(await chain.submit(txs.payment, txs.paymentWithFee)).toEqual(["ok", "nullifier-spent"]);
    expect((await chain.finalize([txs.payment, txs.paymentWithFee])).codes).toEqual([
      "ok",
      "nullifier-spent",
    ]);
    expect(await chain.block([txs.paymentWithFee])).toMatchObject({
      codes: ["ok"],
      evicted: ["nullifier-spent"],
    });
    expect(await chain.run(txs.payment)).toBe("nullifier-spent");
  });

  test("of two withdrawals from one public account that both passed CheckTx, one runs, with warm and cold caches alike", async () => {
    const warm = await newNode();
    expect(await warm.submit(txs.secondTake)).toEqual(["ok"]);
    expect(await (await newNode()).submit(txs.firstTake)).toEqual(["ok"]);
    expect((await warm.block([txs.firstTake, txs.secondTake])).codes).toEqual(["ok", "stale-public-account"]);
    expect(warm.account(JAR).balance).toBe(0n);
    expect((await warm.replica()).store.root).toEqual(warm.store.root);
  });

  test("a dust payment makes a proof stale, and its sender loses nothing", async () => {
    const chain = await newNode();
    await chain.submit(txs.shielding);
    const { codes } = await chain.block([chain.transfer(bob, alice, 1n), txs.shielding]);
    expect(codes).toEqual(["ok", "stale-public-account"]);
    expect(chain.account(alice)).toMatchObject({ balance: FUNDS + 1n, nonce: 0n });
  });

  test("a proposer leaves out one that would fail, after a dearer transaction or past its window", async () => {
    const chain = await newNode();
    const dust = chain.transfer(bob, alice, 1n, { fee: 10n * FEE });
    await chain.submit(txs.shielding, dust);
    expect(await chain.mine()).toMatchObject({ txs: [dust], evicted: ["stale-public-account"] });
    await chain.submit(txs.firstTake);
    const proposeAt = (timeMs: bigint) =>
      chain.app.prepareProposal({ ...chain.nextBlock({ timeMs }), txs: chain.mempool, maxTxBytes: 1e6 });
    expect(await proposeAt(JAR_CLOSES - 1n)).toEqual([txs.firstTake]);
    expect(await proposeAt(JAR_CLOSES)).toEqual([]);
  });
});

describe("what the proofs refuse", () => {
  const withProof = (bytes: Uint8Array, edit: (proof: Proof) => Proof) => {
    const tx = decoded(bytes);
    const [first, ...rest] = tx.proof.accounts;
    const proof = encodeProof(edit(decodeProof(first!.proof) as Proof));
    return encodeTransaction({ ...tx, proof: { ...tx.proof, accounts: [{ ...first!, proof }, ...rest] } });
  };

  test("any changed field, even when its signer signs again", async () => {
    const chain = await newNode();
    await chain.block([txs.firstTake]);
    const tx = decoded(txs.shielding);
    const [account] = tx.message.publicAccounts;
    const [note] = tx.message.privateAccounts;
    const withOutput = (fields: object) => ({
      privateAccounts: [{ ...note!, output: { ...note!.output, ...fields } }],
    });
    const edits: { [Field in keyof PrivateMessage]: Partial<PrivateMessage>[] } = {
      publicAccounts: [
        { id: bob.id },
        { beforeDigest: 1n },
        { after: { ...account!.after, balance: account!.after.balance + 1n } },
        { after: { ...account!.after, owner: token.id } },
        { after: { ...account!.after, data: { words: [1n], blob: NO_DATA.blob } } },
      ].map((fields) => ({ publicAccounts: [{ ...account!, ...fields }] })),
      privateAccounts: [
        { privateAccounts: [{ ...note!, nullifier: 1n }] },
        { privateAccounts: [{ ...note!, commitment: 1n }] },
        withOutput({ viewTag: note!.output.viewTag ^ 1 }),
        withOutput({ ephemeralKey: sender.address.vpk }),
        withOutput({ ciphertext: note!.output.ciphertext.toReversed() }),
      ],
      root: [{ root: fieldFromJson((await chain.query("commitment-root", {})).root) }],
      blockWindow: [{ blockWindow: { from: 1n, to: undefined } }],
      timeWindow: [{ timeWindow: { from: 1n, to: undefined } }],
      disclosedHashes: [{ disclosedHashes: [{ input: [], output: createHash("sha256").digest() }] }],
      isFeePrivate: [{ isFeePrivate: true }],
      nonces: [{ nonces: [1n] }],
      chainId: [],
      signers: [{ signers: [bob.id] }],
      gas: [{ gas: tx.message.gas + 1n }],
      fee: [{ fee: FEE + 1n }],
    };
    // With no cost for bytes or hashes, a longer message needs no more gas, so each edit stands alone.
    const free = { byte: 0n, hash: 0n, sha256: 0n };
    const lenient = await startChain(
      {},
      { ...genesis, parameters: { ...genesis.parameters, gas: { ...genesis.parameters.gas, ...free } } },
    );
    const resigned = (edit: Partial<PrivateMessage>) =>
      signed({ ...tx, message: { ...tx.message, ...edit } }, [alice, bob]);
    for (const [field, changes] of Object.entries(edits)) {
      const { codes } = await lenient.finalize(changes.map(resigned));
      expect({ field, codes }).toEqual({ field, codes: changes.map(() => "bad-proof") });
    }
    expect((await lenient.finalize([resigned({})])).codes).toEqual(["ok"]);

    const elsewhere = await startChain({ chainId: "other" }, genesis);
    expect(await elsewhere.submit(txs.shielding, resigned({ chainId: "other" }))).toEqual([
      "wrong-chain",
      "bad-proof",
    ]);
  });

  test("proofs that are moved, reordered, dropped or relabelled, and nobody is charged", async () => {
    const chain = await newNode();
    const [tx, other] = [decoded(txs.payment), decoded(txs.paymentWithFee)];
    const { accounts, calls } = tx.proof;
    const bundled = (fields: object, base = tx) =>
      encodeTransaction({ ...base, proof: { ...base.proof, ...fields } });
    const spoiled = [
      bundled(other.proof),
      bundled({ calls: other.proof.calls }),
      bundled({ accounts: accounts.toReversed() }),
      bundled({ accounts: accounts.map(({ link }, index) => ({ link, proof: accounts[1 - index]!.proof })) }),
      bundled({ accounts: [accounts[0], { ...accounts[1], link: 1n }] }),
      bundled({ calls: [{ ...calls[0], sizeClass: "large" }] }),
      bundled({ calls }, decoded(txs.shielding)),
    ];
    expect(await chain.submit(...spoiled)).toEqual(spoiled.map(() => "bad-proof"));
    expect(await chain.submit(bundled({ calls: [] }), bundled({ accounts: accounts.slice(1) }))).toEqual([
      "bad-proof-encoding",
      "bad-proof-encoding",
    ]);
    expect(await chain.accepts(spoiled.slice(-1))).toBe(false);
    expect((await chain.finalize(spoiled)).appHash).toEqual((await chain.finalize([])).appHash);
  });

  test("a nullifier, a commitment or a root given as x + the field's order", async () => {
    const chain = await newNode();
    const { privateAccounts, root } = decoded(txs.payment).message;
    for (const value of [privateAccounts[0]!.nullifier, privateAccounts[0]!.commitment, root]) {
      const bytes = Buffer.from(txs.payment);
      bytes.set(toLittleEndian(value + FIELD_ORDER, 32), bytes.indexOf(fieldToBytes(value)));
      expect(await chain.submit(bytes)).toEqual(["malformed"]);
    }
  });

  test("a coordinate out of range, infinity, a point off its curve and one outside its subgroup", async () => {
    const chain = await newNode();
    const { Fp, Fp2 } = bn254.fields;
    // Almost no point of the twist is in the subgroup, so the first one found will do.
    const x = Fp2.fromBigTuple([1n, 0n]);
    const y = Fp2.sqrt(Fp2.add(Fp2.pow(x, 3n), bn254.G2.Point.CURVE().b));
    const spoiled = [
      withProof(txs.payment, (proof) => ({ ...proof, a: [proof.a[0]! + Fp.ORDER, proof.a[1]!] })),
      withProof(txs.payment, (proof) => ({ ...proof, c: [0n, 0n] })),
      withProof(txs.payment, (proof) => ({ ...proof, a: [1n, 1n] })),
      withProof(txs.payment, (proof) => ({ ...proof, b: [x.c0, x.c1, y.c0, y.c1] })),
    ];
    expect(await chain.submit(...spoiled)).toEqual(spoiled.map(() => "bad-proof-encoding"));
    expect((await chain.app.checkTx(spoiled[3]!, "new")).log).toContain("subgroup");
  });

  test("a re-randomised proof has another hash, spends nothing twice, and its payment is still found", async () => {
    const chain = await newNode();
    const negated = (point: readonly bigint[]) =>
      point.map((value, index) => (index < point.length / 2 ? value : bn254.fields.Fp.neg(value)));
    const twin = withProof(txs.payment, ({ a, b, c }) => ({ a: negated(a), b: negated(b), c }));
    expect(transactionHash(twin)).not.toEqual(transactionHash(txs.payment));
    await chain.submit(txs.payment);
    expect(await chain.block([twin])).toMatchObject({ codes: ["ok"], evicted: ["nullifier-spent"] });
    expect(await notesOf(chain, recipient)).toMatchObject([{ account: { balance: AMOUNT } }]);
  });

  test("a flood of bad proofs is partly turned away unverified, and a transfer behind it is admitted", async () => {
    const chain = await newNode({ threads: true });
    // The allowance comes back with time, of which a slow machine would see too much.
    const clock = vi.spyOn(performance, "now").mockReturnValue(performance.now());
    onTestFinished(() => clock.mockRestore());
    const bad = withProof(txs.payment, (proof) => ({ ...proof, a: proof.c }));
    const codes = await chain.submit(
      ...Array.from({ length: 500 }, () => bad),
      chain.transfer(alice, bob, 1n),
    );
    expect(codes.pop()).toBe("ok");
    expect(new Set(codes)).toEqual(new Set(["bad-proof", "busy"]));
    // The allowance for a burst is about 140 of these.
    expect(chain.app.stats().verifiedTxs).toBeLessThan(250);
  });
});

describe("what the bytes give away", () => {
  test("a private-to-private transfer holds no account id, amount or program id", async () => {
    const [note] = await notesOf(await newNode(), sender);
    const ids = [
      note!.id,
      privateAccountId(recipient.address.npk, { identifier: 1n }),
      authenticatedTransfer.id,
      token.id,
    ];
    const keys = [sender, recipient].flatMap(({ address }) => [fieldToBytes(address.npk), address.vpk]);
    const amounts = [AMOUNT, SAVINGS, SAVINGS - AMOUNT].map((amount) => toLittleEndian(amount, 5));
    for (const tx of [txs.payment, txs.foreignToken]) {
      for (const secret of [...ids, ...keys, ...amounts]) {
        expect(Buffer.from(tx).includes(Buffer.from(secret))).toBe(false);
        expect(Buffer.from(tx).includes(Buffer.from(secret).reverse())).toBe(false);
      }
    }
    expect(Buffer.from(txs.shielding).includes(Buffer.from(alice.id))).toBe(true);
  });

  test("a native and a token transfer have one length, one gas and the same circuits, within 4 KB", () => {
    const shape = (bytes: Uint8Array) => {
      const { message, proof } = decoded(bytes);
      return {
        length: bytes.length,
        gas: message.gas,
        accounts: proof.accounts.length,
        calls: proof.calls.map(({ sizeClass }) => sizeClass),
      };
    };
    expect(shape(txs.foreignToken)).toEqual(shape(txs.payment));
    expect(txs.payment.length).toBeLessThanOrEqual(4096);
  });
});

describe("keys", () => {
  test("a verifying key with no phase-2 contribution is refused at the start", async () => {
    const { circuits } = keySet.manifest;
    const key = circuits.account.verifying_key;
    const account = { ...circuits.account, verifying_key: { ...key, delta: key.gamma } };
    const keys = { ...keySet.manifest, circuits: { ...circuits, account } };
    await expect(startChain({}, { ...genesis, keys })).rejects.toMatchObject({ code: "bad-verifying-key" });
  });

  test("a node serves the manifest and the files that it names, and its genesis id does not depend on them", async () => {
    const chain = await newNode({ app: { keysDirectory: keySet.directory } });
    expect((await chain.query("keys", {})).manifest).toEqual(keySet.manifest);
    const { size, sha256 } = keySet.manifest.circuits.account.witness_generator;
    const hash = createHash("sha256");
    for (let offset = 0; offset < size; offset += 2 ** 20) {
      const request = { circuit: "account", kind: "witness_generator", offset, length: 2 ** 20 };
      hash.update((await chain.query("key-chunk", request)).chunk, "base64");
    }
    expect(hash.digest("hex")).toBe(sha256);
    const keyless = await startChain({}, { ...genesis, keys: undefined });
    expect(await chain.query("chain", {})).toEqual({
      ...(await keyless.query("chain", {})),
      keys_label: "local",
    });
  });
});
