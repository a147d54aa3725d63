import { describe, expect, test } from "vitest";
import { BLOCK_TXS_MAX } from "../../src/app/blocks/proposals.js";
import type { Candidate } from "../../src/app/candidates.js";
import { proposalBytes } from "../../src/app/index.js";
import {
  Admission,
  CHECKS_UNDER_WAY_MAX,
  COSTLY_GAS,
  COSTLY_GAS_UNDER_WAY_MAX,
  PLAIN_GAS_UNDER_WAY_MAX,
  WASTE_BURST_MS,
} from "../../src/app/mempool/admission.js";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { formatId } from "../../src/protocol/ids.js";
import {
  alice,
  bob,
  CALL_GAS,
  carol,
  codeOf,
  FUNDS,
  GENESIS_TIME_MS,
  type MockChain,
  startChain,
  testKey,
} from "../support/chain.js";
import { toolbox } from "./programs.js";

const dave = testKey("dave");
const spoiled = (tx: Uint8Array) => tx.with(tx.length - 40, tx.at(-40)! ^ 1);
const blockOf = (txs: bigint) => ({
  parameters: { fees: { blockGasMax: txs * CALL_GAS }, gas: { deployment: 0n, proof: 0n, keyProof: 0n } },
});
const nextNonce = async (chain: MockChain) =>
  (await chain.query("nonces", { account_ids: [formatId(alice.id)] })).next_nonces[0];

describe("CheckTx", () => {
  test.each([false, true])(
    "nonces sent together are admitted and run in order, across a commit too (threads: %s)",
    async (threads) => {
      const chain = await startChain({ threads });
      const txs = [0n, 1n, 2n, 3n].map((nonce) => chain.transfer(alice, bob, 1n, { nonces: [nonce] }));
      expect(await chain.submit(...txs.slice(0, 3))).toEqual(["ok", "ok", "ok"]);
      expect(await nextNonce(chain)).toBe("3");
      expect(await chain.block([txs[0]!])).toMatchObject({ codes: ["ok"], evicted: [] });
      expect(await chain.submit(txs[3]!)).toEqual(["ok"]);
      expect((await chain.mine()).codes).toEqual(["ok", "ok", "ok"]);
      expect(chain.account(alice)).toMatchObject({ nonce: 4n, balance: FUNDS - 4n });
    },
  );

  test("the next nonce counts waiting transactions between a commit and their recheck", async () => {
    const chain = await startChain();
    await chain.submit(chain.transfer(alice, bob, 1n));
    await chain.finalize([]);
    chain.app.commit();
    expect(await nextNonce(chain)).toBe("1");
  });

  test("a transaction that CometBFT dropped stops counting at the first new one, even one that is refused", async () => {
    const chain = await startChain();
    const dropped = chain.transfer(alice, bob, 1n);
    await chain.submit(dropped);
    await chain.finalize([]);
    chain.app.commit();
    expect(await chain.submit(chain.transfer(alice, bob, 1n, { nonces: [1n] }))).toEqual(["wrong-nonce"]);
    expect(await nextNonce(chain)).toBe("0");
    expect(await chain.submit(dropped)).toEqual(["ok"]);
  });

  test("a payer may be funded by a transaction that is still being verified", async () => {
    const chain = await startChain({ threads: true });
    const fund = chain.transfer(alice, dave, 50n, { signers: [alice, dave] });
    const spend = chain.transfer(dave, bob, 1n, { nonces: [1n], fee: 10n });
    const overspend = chain.transfer(dave, bob, 1n, { nonces: [2n], fee: 40n });
    expect(await chain.submit(fund, spend, overspend)).toEqual(["ok", "ok", "fee-unaffordable"]);
  });

  test("of two transactions with one nonce, at most one runs and the other leaves the mempool", async () => {
    const chain = await startChain();
    const [first, second] = [chain.transfer(alice, bob, 1n), chain.transfer(alice, carol, 1n)];
    expect(await chain.submit(first, second)).toEqual(["ok", "wrong-nonce"]);
    expect(await chain.block([second])).toMatchObject({ codes: ["ok"], evicted: ["wrong-nonce"] });
    expect(await nextNonce(chain)).toBe("1");
  });

  test("a transaction that can no longer run is evicted by its recheck", async () => {
    const chain = await startChain();
    await chain.block([chain.deploy(toolbox.bytecode)]);
    expect(await chain.submit(chain.call(toolbox, "Heights", [], { from: 0n, before: 4n }))).toEqual(["ok"]);
    expect((await chain.block()).evicted).toEqual([]);
    expect((await chain.block()).evicted).toEqual(["outside-window"]);
  });

  test("a transaction is verified once, from CheckTx through rechecks and proposals to its block", async () => {
    const chain = await startChain();
    await chain.submit(chain.transfer(alice, bob, 1n), chain.deploy(toolbox.bytecode));
    await chain.block();
    expect((await chain.mine()).codes).toEqual(["ok", "ok"]);
    expect(chain.app.stats()).toMatchObject({ verifiedTxs: 2, cachedVerdicts: 0, mempoolTxs: 0 });
  });

  test("underpaid, stale and huge-list transactions are refused before any verification", async () => {
    const chain = await startChain({ parameters: { fees: { minGasPrice: 1n } } });
    const hugeList = Uint8Array.from(chain.transfer(alice, bob, 1n)).fill(0xff, 33, 37);
    const txs = [
      chain.transfer(alice, bob, 1n, { fee: 1n }),
      chain.deploy(toolbox.bytecode, { signers: [dave] }),
      chain.transfer(alice, bob, 1n, { nonces: [9n] }),
      hugeList,
    ];
    expect(await chain.submit(...txs)).toEqual(["fee-too-low", "bad-payer", "wrong-nonce", "limit-exceeded"]);
    expect(chain.app.stats().verifiedTxs).toBe(0);
  });

  test("it sees nothing of a block that is not committed, and nor do queries", async () => {
    const chain = await startChain();
    await chain.finalize([chain.transfer(alice, bob, 5n)]);
    expect(await chain.submit(chain.transfer(alice, bob, 1n, { nonces: [1n] }))).toEqual(["wrong-nonce"]);
    expect(await chain.query("account", { account_id: formatId(bob.id) })).toMatchObject({
      balance: String(FUNDS),
    });
  });

  test("a result has no data, which cosmjs would misread", async () => {
    const chain = await startChain();
    expect(await chain.app.checkTx(chain.transfer(alice, bob, 1n), "new")).toEqual({
      code: 0,
      gasWanted: CALL_GAS,
      gasUsed: expect.any(BigInt),
    });
  });

  test("it keeps none of the caller's buffer, which the network reuses", async () => {
    const chain = await startChain();
    const tx = chain.transfer(alice, bob, 1n);
    const buffer = Uint8Array.from(tx);
    const checked = chain.app.checkTx(buffer, "new");
    buffer.fill(0);
    expect(codeOf(await checked)).toBe("ok");
    expect(await chain.run(tx)).toBe("ok");
  });
});

describe("overload", () => {
  test("past a block's worth it answers busy without verifying, unless the price is higher", async () => {
    const chain = await startChain(blockOf(2n));
    const txs = [0n, 1n, 2n].map((nonce) => chain.transfer(alice, bob, 1n, { nonces: [nonce], fee: 10n }));
    expect(await chain.submit(...txs.slice(0, 2))).toEqual(["ok", "ok"]);
    expect(await chain.submit(txs[2]!)).toEqual(["busy"]);
    expect(chain.app.stats().verifiedTxs).toBe(2);
    const dear = chain.transfer(carol, bob, 1n, { fee: 11n });
    expect(await chain.submit(dear)).toEqual(["ok"]);
    expect(await chain.mine()).toMatchObject({ txs: [dear, txs[0]], evicted: [] });
    expect(await chain.submit(txs[2]!)).toEqual(["ok"]);
  });

  test("of a burst, no more is verified than can get in", async () => {
    const chain = await startChain({ ...blockOf(2n), threads: true });
    const txs = Array.from({ length: 300 }, (_, n) =>
      chain.transfer(alice, bob, 1n, { nonces: [BigInt(n)] }),
    );
    expect(await chain.submit(...txs)).toEqual(txs.map((_, n) => (n < 2 ? "ok" : "busy")));
    expect(chain.app.stats()).toMatchObject({ verifiedTxs: 2, checksUnderWay: 0 });

    await chain.mine();
    const dear = chain.transfer(carol, bob, 1n, { fee: 5n });
    expect(await chain.submit(...txs.slice(2, 5), dear)).toEqual(["ok", "ok", "busy", "ok"]);
  });

  test("bad signatures take no room from honest transfers, and none in the cache", async () => {
    const chain = await startChain({ ...blockOf(2n), threads: true });
    const bad = spoiled(chain.transfer(alice, bob, 1n));
    const codes = await chain.submit(
      ...Array.from({ length: 600 }, () => bad),
      chain.transfer(alice, bob, 1n),
    );
    expect(codes.pop()).toBe("ok");
    expect(new Set(codes)).toEqual(new Set(["bad-signature"]));
    expect(chain.app.stats()).toMatchObject({ cachedVerdicts: 1, checksUnderWay: 0 });
  });

  test("a queue of costly transactions is bounded, and a transfer behind it is admitted", async () => {
    const chain = await startChain({ threads: true });
    const flood = Array.from({ length: 50 }, (_, n) => chain.deploy(Uint8Array.of(n)));
    const codes = await chain.submit(...flood, chain.transfer(alice, bob, 1n));
    expect(codes.pop()).toBe("ok");
    const verified = Number(COSTLY_GAS_UNDER_WAY_MAX / chain.genesis.parameters.gas.deployment);
    expect(codes).toEqual(flood.map((_, n) => (n < verified ? "invalid-bytecode" : "busy")));
  });

  const candidate = (gas: bigint) =>
    ({ tx: { kind: "public", message: { gas, fee: 0n } }, intrinsicGas: 1n }) as Candidate;

  test("costly refusals get a bounded share of the time, and plain transfers are never held to it", () => {
    let now = 0;
    const admission = new Admission(10n ** 9n, () => now);
    const costly = candidate(20_000n);
    let wasted = 0;
    while (now < 100_000) {
      const countWaste = admission.refusal(costly) ? undefined : admission.timeWaste(costly);
      now += 10;
      countWaste?.();
      if (countWaste) wasted += 10;
      expect(admission.refusal(candidate(COSTLY_GAS))).toBeUndefined();
    }
    expect(wasted).toBeGreaterThan(WASTE_BURST_MS);
    expect(wasted).toBeLessThan(20_000);
    now += 1_000;
    expect(admission.refusal(costly)).toBeUndefined();
  });

  test("the checks under way, which Commit must wait for, are bounded", () => {
    const admission = new Admission(10n ** 9n);
    for (let n = 0; n < CHECKS_UNDER_WAY_MAX; n++) admission.start(candidate(1n));
    expect(admission.refusal(candidate(1n))?.code).toBe("busy");
    admission.finish(candidate(1n));
    expect(admission.refusal(candidate(1n))).toBeUndefined();

    const byGas = new Admission(10n ** 9n);
    for (let gas = 0n; gas < PLAIN_GAS_UNDER_WAY_MAX; gas += COSTLY_GAS) byGas.start(candidate(COSTLY_GAS));
    expect(byGas.refusal(candidate(1n))?.code).toBe("busy");
  });
});

describe("PrepareProposal", () => {
  test("it orders by price, not by fee, and keeps each signer's nonce order", async () => {
    const chain = await startChain();
    const cheap = chain.transfer(alice, bob, 1n, { fee: 1_000n, gas: 1_000n });
    const afterCheap = chain.transfer(alice, bob, 1n, { fee: 9_000n, gas: 1_000n, nonces: [1n] });
    const bigFee = chain.transfer(bob, carol, 1n, { fee: 4_000n, gas: 2_000n });
    const dear = chain.transfer(carol, bob, 1n, { fee: 3_000n, gas: 1_000n });
    await chain.submit(cheap, afterCheap, bigFee, dear);
    expect(await chain.mine()).toMatchObject({
      txs: [dear, bigFee, cheap, afterCheap],
      codes: ["ok", "ok", "ok", "ok"],
    });
  });

  test("a dear transaction waits for the cheap one that funds it", async () => {
    const chain = await startChain();
    const fund = chain.transfer(alice, bob, 500n, { fee: 1n });
    const spend = chain.transfer(bob, carol, FUNDS + 100n, { fee: 100n });
    await chain.submit(fund, spend);
    expect(await chain.propose(proposalBytes(fund))).toEqual([fund]);
    expect(await chain.mine()).toMatchObject({ txs: [fund, spend], codes: ["ok", "ok"] });
  });

  test("a full block of tiny transactions fits max_tx_bytes, tags and lengths included", async () => {
    const chain = await startChain();
    await chain.block([chain.deploy(toolbox.bytecode)]);
    const txs = Array.from({ length: 50 }, (_, n) =>
      chain.call(toolbox, "Nothing", [], {}, { gas: 500n + BigInt(n) }),
    );
    await chain.submit(...txs);
    const framed = txs[0]!.length + 2;
    expect(await chain.propose(20 * framed)).toHaveLength(20);
    expect(await chain.propose(20 * framed - 1)).toHaveLength(19);
  });

  test("what does not fit the gas cap stays for the next block, with the nonces behind it", async () => {
    const chain = await startChain(blockOf(2n));
    const first = chain.transfer(bob, carol, 1n, { gas: 2_000n });
    const large = chain.transfer(alice, bob, 1n, { gas: 3_000n });
    const behind = chain.transfer(alice, bob, 1n, { gas: 2_000n, nonces: [1n] });
    const opening = chain.transfer(carol, bob, 1n, { gas: 1_000n });
    chain.mempool = [opening, first, large, behind];
    expect(await chain.mine()).toMatchObject({ txs: [opening, first], evicted: [] });
    expect(await chain.mine()).toMatchObject({ txs: [large, behind], codes: ["ok", "ok"] });
  });

  test("it proposes nothing that others would reject, whatever it is handed", async () => {
    const chain = await startChain();
    const good = chain.transfer(bob, carol, 1n);
    const txs = [
      Uint8Array.of(9),
      spoiled(chain.transfer(alice, bob, 1n)),
      good,
      good,
      chain.transfer(dave, bob, 1n),
    ];
    expect(await chain.propose(1_000_000, txs)).toEqual([good]);
  });
});

describe("ProcessProposal", () => {
  test("it accepts an honest block, even one whose transaction will fail, and rejects junk", async () => {
    const chain = await startChain();
    const good = chain.transfer(alice, bob, 1n);
    expect(await chain.accepts([])).toBe(true);
    expect(await chain.accepts([good, chain.transfer(bob, alice, FUNDS * 2n)])).toBe(true);
    for (const junk of [
      new Uint8Array(0),
      good.subarray(1),
      spoiled(good),
      chain.transfer(bob, alice, 1n, { chainId: "x" }),
    ])
      expect(await chain.accepts([good, junk])).toBe(false);
  });

  test("a block of small, costly transactions over the gas cap is rejected before any is verified", async () => {
    const chain = await startChain();
    expect(await chain.accepts(Array.from({ length: 100 }, (_, n) => chain.deploy(Uint8Array.of(n))))).toBe(
      false,
    );
    expect(chain.app.stats().verifiedTxs).toBe(0);
  });

  test("a block with too many transactions is rejected", async () => {
    const chain = await startChain({ parameters: { fees: { blockGasMax: 10n ** 9n } } });
    const tx = chain.call(toolbox, "Nothing", []);
    expect(await chain.accepts(Array.from({ length: BLOCK_TXS_MAX }, () => tx))).toBe(true);
    expect(await chain.accepts(Array.from({ length: BLOCK_TXS_MAX + 1 }, () => tx))).toBe(false);
  });

  test("rounds of proposals leave no trace, and a block checks everything itself", async () => {
    const chain = await startChain(blockOf(2n));
    const txs = [
      spoiled(chain.transfer(alice, bob, 1n)),
      chain.transfer(bob, carol, 1n),
      chain.call(authenticatedTransfer, "Initialize", [dave]),
    ];
    for (const tx of txs) {
      await chain.propose(1_000_000, [tx]);
      await chain.accepts([tx]);
    }
    const { codes, appHash } = await chain.block(txs, { timeMs: GENESIS_TIME_MS });
    expect(codes).toEqual(["bad-signature", "ok", "limit-exceeded"]);
    expect((await chain.replica()).store.root).toEqual(appHash);
  });
});
