import { describe, expect, test } from "vitest";
import { NONCE_GAP_MAX } from "../../src/app/mempool/queue.js";
import { formatId } from "../../src/protocol/ids.js";
import { alice, bob, CALL_GAS, carol, codeOf, FUNDS, startChain } from "../support/chain.js";
import { dave, nextNonce } from "./mempool-support.js";
import { toolbox } from "./programs.js";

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
      chain.transfer(alice, bob, 1n, { nonces: [NONCE_GAP_MAX + 1n] }),
      hugeList,
    ];
    expect(await chain.submit(...txs)).toEqual(["fee-too-low", "bad-payer", "wrong-nonce", "limit-exceeded"]);
    expect(chain.app.stats().verifiedTxs).toBe(0);
  });

  test("it sees nothing of a block that is not committed, and nor do queries", async () => {
    const chain = await startChain();
    await chain.finalize([chain.transfer(alice, bob, 5n)]);
    expect(await chain.submit(chain.transfer(bob, carol, FUNDS + 1n))).not.toEqual(["ok"]);
    expect(await nextNonce(chain)).toBe("0");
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
