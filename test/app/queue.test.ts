import { afterEach, describe, expect, test, vi } from "vitest";
import { EARLY_TXS_MAX, hasRoomForEarly } from "../../src/app/mempool/admission.js";
import {
  COUNTED_BLOCK_MS_MAX,
  DROPPED_BLOCKS,
  EARLY_WAIT_MS_MAX,
  WAIT_MS_MAX,
} from "../../src/app/mempool/mempool.js";
import { Trial } from "../../src/app/mempool/trial.js";
import { Ledger } from "../../src/ledger/ledger.js";
import { alice, bob, carol, FUNDS, startChain, testKey } from "../support/chain.js";
import { seeded, seedsToRun } from "../support/seeded.js";
import { blockOf, dave, drain, nextNonce, numbered, spoiled, upTo } from "./mempool-support.js";
import { toolbox } from "./programs.js";

afterEach(() => vi.restoreAllMocks());

const allOk = (count: number) => Array(count).fill("ok");

describe("a queue longer than a block", () => {
  test.each([false, true])("is accepted whole, and committed in order (threads: %s)", async (threads) => {
    const chain = await startChain({ ...blockOf(10n), threads });
    const txs = numbered(chain, upTo(120));
    expect(await chain.submit(...txs.slice(0, 100))).toEqual(allOk(100));
    await chain.mine();
    expect(await nextNonce(chain)).toBe("100");
    expect(await chain.submit(...txs.slice(100))).toEqual(allOk(20));
    await drain(chain);
    expect(chain.blocks.flatMap((block) => block.txs)).toEqual(txs);
    expect(chain.mempool).toEqual([]);
    expect(chain.app.stats()).toMatchObject({
      mempoolTxs: 0,
      mempoolGas: 0n,
      verifiedTxs: 120,
      cachedVerdicts: 0,
    });
  });

  test("costs the same runs after a commit, however long it is", async () => {
    const runsAfterCommit = async (length: number) => {
      const chain = await startChain(blockOf(2n));
      await chain.submit(...numbered(chain, upTo(length)));
      const run = vi.spyOn(Ledger.prototype, "run");
      expect((await chain.block()).evicted).toEqual([]);
      const { length: runs } = run.mock.calls;
      run.mockRestore();
      return runs;
    };
    const runs = await runsAfterCommit(30);
    expect(runs).toBeLessThan(30);
    expect(await runsAfterCommit(200)).toBe(runs);
  });

  test("keeps nobody out, though one transaction declares the whole cap", async () => {
    const chain = await startChain();
    const gas = chain.genesis.parameters.fees.blockGasMax;
    const txs = [alice, bob].map((from) => chain.transfer(from, carol, 1n, { gas }));
    expect(await chain.submit(...txs, chain.transfer(carol, bob, 1n))).toEqual(allOk(3));
    expect(await drain(chain)).toEqual(allOk(3));
  });

  test("still tells a sender why the next of its nonces would fail", async () => {
    const chain = await startChain(blockOf(2n));
    await chain.submit(...numbered(chain, upTo(20)));
    await chain.block();
    const overspend = chain.transfer(alice, bob, FUNDS - 19n, { nonces: [20n] });
    expect(await chain.submit(overspend)).toEqual(["assertion-failed"]);
  });

  test("lets a newcomer spend, or call, what is still deep in it", async () => {
    const chain = await startChain({ parameters: { ...blockOf(10n).parameters } });
    const ahead = numbered(chain, upTo(80), carol);
    const fund = chain.transfer(alice, dave, 50n, { signers: [alice, dave] });
    expect(await chain.submit(...ahead, fund, chain.deploy(toolbox.bytecode))).toEqual(allOk(82));
    await chain.block();
    const spend = chain.transfer(dave, bob, 1n, { nonces: [1n], fee: 10n });
    expect(await chain.submit(spend, chain.call(toolbox, "Nothing", []))).toEqual(allOk(2));
    expect(await drain(chain)).toEqual(allOk(84));
  });

  test("drops one that fails when its turn comes, with its signer's later ones and no others", async () => {
    const chain = await startChain(blockOf(2n));
    const doomed = [1n, 2n].map((nonce) => chain.transfer(bob, carol, FUNDS / 4n, { nonces: [nonce] }));
    await chain.submit(...numbered(chain, upTo(20), carol, alice), chain.transfer(bob, carol, 1n), ...doomed);
    await chain.block([chain.transfer(bob, alice, FUNDS - 5n)]);
    expect(await drain(chain)).toEqual(allOk(20));
    expect(chain.mempool).toEqual([]);
    expect(await nextNonce(chain, bob)).toBe("1");
  });

  test("runs no more of newcomers' programs between two commits than a block holds", async () => {
    const chain = await startChain({ parameters: { gas: { call: 600_000n } } });
    const run = vi.spyOn(Trial.prototype, "run");
    const txs = upTo(8).map((nonce) =>
      chain.transfer(alice, bob, 1n, { gas: 610_000n, nonces: [BigInt(nonce)] }),
    );
    expect(await chain.submit(...txs)).toEqual(allOk(8));
    expect(run.mock.results.filter(({ value }) => value !== undefined)).toHaveLength(4);
    expect(await drain(chain)).toEqual(allOk(8));
  });

  test("takes only so many costly calls unrun, and those that then fail hold nobody up", async () => {
    const strangers = upTo(12).map((n) => testKey(`stranger ${n}`));
    const accounts = [alice, bob, carol, ...strangers].map(({ id }) => ({ id, balance: FUNDS }));
    const options = {
      parameters: { gas: { call: 400_000n } },
      inputs: { accounts },
      app: { keepsPace: true },
    };
    const chain = await startChain(options);
    const pay = (from: typeof alice, amount: bigint, nonce = 0) =>
      chain.transfer(from, bob, amount, { gas: 410_000n, nonces: [BigInt(nonce)] });
    const valid = upTo(5).map((nonce) => pay(alice, 1n, nonce));
    const codes = await chain.submit(...valid, ...strangers.map((stranger) => pay(stranger, FUNDS + 1n)));
    expect(codes).toEqual([...allOk(15), "busy", "busy"]);
    await chain.block(valid.slice(0, 4));
    await chain.block(valid.slice(4));
    const honest = pay(carol, 1n);
    await chain.submit(honest);
    await chain.block();
    expect(chain.app.stats().mempoolTxs).toBeGreaterThan(5);
    expect((await chain.mine()).txs).toEqual([honest]);
  });
});

test("one that CometBFT only asked about is never proposed, frees its nonce, and can still be sent", async () => {
  const chain = await startChain();
  const [asked, sentLater] = [chain.transfer(alice, bob, 1n), chain.transfer(carol, bob, 1n)];
  for (const tx of [asked, sentLater]) expect((await chain.app.checkTx(tx, "new")).code).toBe(0);
  expect((await chain.mine()).txs).toEqual([]);
  expect(await chain.submit(sentLater)).toEqual(["ok"]);
  expect((await chain.mine()).txs).toEqual([sentLater]);
  expect([await nextNonce(chain), chain.app.stats().mempoolTxs]).toEqual(["0", 0]);
});

describe("a nonce that comes early", () => {
  test.each(seedsToRun(3))("waits for those before it, in any order (seed %s)", async (seed) => {
    const chain = await startChain(blockOf(7n));
    const random = seeded(`spread ${seed}`);
    const joint = chain.transfer(alice, carol, 1n, { signers: [alice, carol], nonces: [20n, 10n] });
    const txs = [
      ...numbered(chain, [...upTo(20), ...upTo(30, 21)]),
      ...numbered(chain, [...upTo(10), ...upTo(15, 11)], carol),
      joint,
    ];
    for (const tx of random.shuffled(txs)) {
      expect(await chain.submit(tx)).toEqual(["ok"]);
      if (random.below(6) === 0) expect((await chain.mine()).evicted).toEqual([]);
    }
    await drain(chain);
    expect([chain.account(alice).nonce, chain.account(carol).nonce]).toEqual([30n, 15n]);
    expect(chain.app.stats().mempoolTxs).toBe(0);
  });

  test("is told that it waits, is not proposed, and runs once a block has the missing one", async () => {
    const chain = await startChain();
    const [missing, early] = numbered(chain, [0, 1]);
    expect(await chain.app.checkTx(early!, "new")).toMatchObject({
      code: 0,
      log: expect.stringMatching(/next nonce of .* is 0, and the transaction has 1\. It waits 60 s/),
    });
    expect(await nextNonce(chain)).toBe("0");
    expect(await chain.propose(1_000_000, [early!])).toEqual([]);
    await chain.block([missing!]);
    expect((await chain.mine()).txs).toEqual([early]);
  });

  test("is refused if it is forged, taken, unaffordable, invalid, or of an account that does not exist", async () => {
    const chain = await startChain();
    const [early] = numbered(chain, [3]);
    const codes = await chain.submit(
      spoiled(early!),
      early!,
      chain.transfer(alice, carol, 1n, { nonces: [3n] }),
      chain.transfer(alice, bob, 1n, { nonces: [4n], fee: FUNDS + 1n }),
      chain.deploy(Uint8Array.of(1), { signers: [alice], nonces: [5n] }),
      chain.transfer(testKey("nobody"), bob, 1n, { nonces: [1n] }),
    );
    expect(codes).toEqual([
      "bad-signature",
      "ok",
      "wrong-nonce",
      "fee-unaffordable",
      "invalid-bytecode",
      "wrong-nonce",
    ]);
  });

  test("is dropped as soon as it can run and fails", async () => {
    const chain = await startChain();
    const overspend = chain.transfer(alice, bob, FUNDS, { nonces: [1n] });
    expect(await chain.submit(overspend, ...numbered(chain, [2, 0]))).toEqual(allOk(3));
    expect(await nextNonce(chain)).toBe("1");
    expect(await chain.mine()).toMatchObject({ codes: ["ok"], evicted: ["assertion-failed", "wrong-nonce"] });
  });

  test("that fails at a cost counts as waste, and is not run once the allowance is gone", async () => {
    let now = 0;
    vi.spyOn(performance, "now").mockImplementation(() => now);
    const chain = await startChain();
    const { run } = Ledger.prototype;
    let failures = 0;
    vi.spyOn(Ledger.prototype, "run").mockImplementation(function (this: Ledger, verified) {
      const outcome = run.call(this, verified);
      if (outcome.status === "failed") [now, failures] = [now + 1_000, failures + 1];
      return outcome;
    });
    for (const nonce of upTo(20)) {
      const doomed = chain.transfer(alice, bob, FUNDS, { gas: 1_000_000n, nonces: [BigInt(nonce + 1)] });
      await chain.submit(doomed, ...numbered(chain, [nonce]));
    }
    expect(failures).toBe(3);
    expect(await nextNonce(chain)).toBe("20");
  });

  test("has only so much room", () => {
    const hasRoom = (size: number, intrinsicGas: bigint, declaredGas = 0n) =>
      hasRoomForEarly(
        { early: { size, intrinsicGas, declaredGas } } as never,
        { intrinsicGas: 500n, tx: { message: { gas: 500n } } } as never,
      );
    expect([hasRoom(EARLY_TXS_MAX - 1, 0n), hasRoom(EARLY_TXS_MAX, 0n), hasRoom(1, 10n ** 9n)]).toEqual([
      true,
      false,
      false,
    ]);
  });
});

describe("one that no block takes", () => {
  async function stillChain() {
    let now = 0;
    vi.spyOn(performance, "now").mockImplementation(() => now);
    const chain = await startChain();
    const blockAfter = (ms: number) => {
      now += ms;
      return chain.block();
    };
    return { chain, blockAfter };
  }

  test.each([
    ["its turn", 0, WAIT_MS_MAX],
    ["a nonce", 1, EARLY_WAIT_MS_MAX],
  ])("leaves after the stated time, if it waits for %s", async (_, nonce, waitMs) => {
    const { chain, blockAfter } = await stillChain();
    const txs = numbered(chain, [nonce]);
    await chain.submit(...txs);
    for (let ms = 0; ms < waitMs; ms += COUNTED_BLOCK_MS_MAX) await blockAfter(COUNTED_BLOCK_MS_MAX);
    expect(chain.mempool).toEqual(txs);
    await blockAfter(1);
    expect([chain.mempool, chain.app.stats().mempoolTxs]).toEqual([[], 0]);

    // A peer that expires it a block later must not hand it back.
    expect(await chain.submit(...txs)).toEqual(["busy"]);
    for (let blocks = 0; blocks < DROPPED_BLOCKS; blocks++) await blockAfter(1);
    expect(await chain.submit(...txs)).toEqual(["ok"]);
  });

  test("outlasts a halt of the chain", async () => {
    const { chain, blockAfter } = await stillChain();
    await chain.submit(...numbered(chain, [0]));
    expect((await blockAfter(10 * WAIT_MS_MAX)).evicted).toEqual([]);
    expect((await chain.mine()).codes).toEqual(["ok"]);
  });
});
