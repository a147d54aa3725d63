import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { createVerifier } from "../../src/app/index.js";
import { BATCH_PROOFS_MAX, ProofBatcher } from "../../src/app/verifier/proof-batcher.js";
import { readGenesisFile } from "../../src/genesis/index.js";
import { genesisFile } from "../../src/node/home/home.js";
import { authenticatedTransfer } from "../../src/programs/index.js";
import type { PrivateTransaction } from "../../src/protocol/transaction.js";
import { decodeTransaction, encodeTransaction } from "../../src/protocol/transaction-codec.js";
import { Mcl } from "../../src/zk/verify/mcl.js";
import { GOLDEN } from "../golden/layout.js";

afterEach(() => vi.restoreAllMocks());

describe("the batcher", () => {
  /** Its batches stay out until they are finished. */
  function batcherWith(threads: number) {
    const batches: { size: number; finish(): void }[] = [];
    const batcher = new ProofBatcher(
      (txs) =>
        new Promise((resolve) =>
          batches.push({ size: txs.length, finish: () => resolve(txs.map(() => undefined)) }),
        ),
      threads,
    );
    const sizesAfter = async (count: number, proofs = 3) => {
      for (let index = 0; index < count; index++) void batcher.check(new Uint8Array(), proofs);
      await nextTurn();
      await nextTurn();
      return batches.map(({ size }) => size);
    };
    return { batches, sizesAfter };
  }
  const FULL = BATCH_PROOFS_MAX / 3;

  test("sends a lone transaction at once, and joins those that come while the thread is busy", async () => {
    const { batches, sizesAfter } = batcherWith(1);
    expect(await sizesAfter(1)).toEqual([1]);
    await sizesAfter(2);
    expect(await sizesAfter(3)).toEqual([1]);
    batches[0].finish();
    expect(await sizesAfter(0)).toEqual([1, 5]);
  });

  test("shares one turn's transactions among the idle threads", async () => {
    expect(await batcherWith(4).sizesAfter(30)).toEqual([8, 8, 7, 7]);
    expect(await batcherWith(4).sizesAfter(2)).toEqual([1, 1]);
  });

  test("bounds a batch by its proofs, and queues one more for a busy thread", async () => {
    const { batches, sizesAfter } = batcherWith(1);
    expect(await sizesAfter(3 * FULL)).toEqual([FULL, FULL]);
    batches[0].finish();
    expect(await sizesAfter(0)).toEqual([FULL, FULL, FULL]);
    expect(await batcherWith(1).sizesAfter(4, BATCH_PROOFS_MAX / 2)).toEqual([2, 2]);
  });

  test("leaves no transaction behind for having no proofs", async () => {
    const { batches, sizesAfter } = batcherWith(1);
    await sizesAfter(2, 0);
    batches[0].finish();
    expect(await sizesAfter(0)).toEqual([1, 1]);
  });
});

describe("transactions checked side by side", () => {
  const { keys } = readGenesisFile(genesisFile(join(GOLDEN, "home")));
  const [first, second, third] = readFileSync(join(GOLDEN, "blocks.jsonl"), "utf8")
    .trimEnd()
    .split("\n")
    .flatMap((line) => JSON.parse(line).txs)
    .map(({ bytes }) => decodeTransaction(Buffer.from(bytes, "base64")))
    .filter((tx) => tx.kind === "private");

  async function checker(threads: boolean) {
    const verifier = createVerifier({ threads });
    onTestFinished(() => verifier.close());
    verifier.useChain({ keys, feeProgram: authenticatedTransfer.id });
    return (tx: PrivateTransaction) => verifier.checkProofs(tx, encodeTransaction(tx));
  }

  test.each([true, false])("each get their own verdict, with threads %s", async (threads) => {
    const check = await checker(threads);
    const withProof = (change) => ({ ...first, proof: { ...first.proof, ...change } });
    const txs = [
      withProof({ accounts: [] }),
      first,
      withProof({ calls: third.proof.calls }),
      second,
      withProof({ calls: [{ ...first.proof.calls[0], proof: new Uint8Array(256) }] }),
      first,
    ];
    const verdicts = await Promise.all(txs.map(check));
    expect(verdicts.map((refusal) => refusal && `${refusal.code}: ${refusal.message}`)).toEqual([
      "bad-proof-encoding: The proof bundle has 0 account proofs for 1 private account.",
      undefined,
      "bad-proof: The proofs do not hold for this transaction and this chain's keys.",
      undefined,
      "bad-proof-encoding: A proof is not well formed: Proof 2 (callSmall) is malformed: point A is the point at infinity.",
      undefined,
    ]);
  });

  test("share one product of pairings, even under fake timers", async () => {
    const check = await checker(false);
    const products = vi.spyOn(Mcl.prototype, "pairingOf");
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    expect(await Promise.all([first, second, third].map(check))).toEqual([undefined, undefined, undefined]);
    expect(products).toHaveBeenCalledTimes(1);
  });

  test("get no verdict from a fault in the library", async () => {
    const check = await checker(false);
    const reason = new Error("out of memory");
    vi.spyOn(Mcl.prototype, "pairingOf").mockImplementation(() => {
      throw reason;
    });
    expect(await Promise.allSettled([first, second].map(check))).toEqual(
      Array(2).fill({ status: "rejected", reason }),
    );
  });
});
