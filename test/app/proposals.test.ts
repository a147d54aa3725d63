import { describe, expect, test } from "vitest";
import { BLOCK_TXS_MAX } from "../../src/app/blocks/proposals.js";
import { proposalBytes } from "../../src/app/index.js";
import { PACED_GAS_MIN } from "../../src/app/mempool/pace.js";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { alice, bob, carol, FUNDS, GENESIS_TIME_MS, startChain } from "../support/chain.js";
import { blockOf, dave, numbered, spoiled, upTo } from "./mempool-support.js";
import { toolbox } from "./programs.js";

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

  test("a node that keeps pace ends a block by the gas that it uses, and one of the whole cap still gets in", async () => {
    const chain = await startChain({
      parameters: { gas: { signature: 100_000n } },
      app: { keepsPace: true },
    });
    const whole = chain.transfer(carol, bob, 1n, { gas: chain.genesis.parameters.fees.blockGasMax });
    const small = upTo(10).map((nonce) =>
      chain.transfer(alice, bob, 1n, { gas: 101_000n, nonces: [BigInt(nonce)] }),
    );
    await chain.submit(whole, ...small);
    expect(await chain.propose()).toEqual([whole]);
    await chain.block([whole]);
    expect(await chain.propose()).toEqual(small.slice(0, Math.ceil(PACED_GAS_MIN / 100_000)));
  });

  test("a dear transaction at the end of a long queue is in the next block", async () => {
    const chain = await startChain(blockOf(2n));
    const cheap = numbered(chain, upTo(60));
    await chain.submit(...cheap);
    const dear = chain.transfer(carol, bob, 1n, { fee: 1n });
    await chain.submit(dear);
    await chain.block();
    // CometBFT lists only a block's bytes, from the oldest.
    expect(await chain.propose(1_000_000, cheap.slice(0, 5))).toEqual([dear, cheap[0]]);
  });

  test("dear transactions that have turned bad deep in the queue starve nobody", async () => {
    const chain = await startChain(blockOf(2n));
    const honest = numbered(chain, upTo(20));
    const all = (nonce: number) => chain.transfer(bob, carol, 1_000n, { fee: 50n, nonces: [BigInt(nonce)] });
    await chain.submit(...honest, ...upTo(40, 1).map(all));
    await chain.block([chain.transfer(bob, dave, FUNDS - 100n, { signers: [bob, dave] })]);
    expect((await chain.mine()).txs).toEqual(honest.slice(0, 2));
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
