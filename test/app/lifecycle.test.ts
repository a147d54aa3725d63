import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { BLOCK_LOG_BYTES_MAX } from "../../src/app/blocks/results.js";
import { createVerifier, type TxResult } from "../../src/app/index.js";
import { Lane } from "../../src/app/verifier/lane.js";
import { encodeAppState } from "../../src/genesis/index.js";
import { ProgramCache } from "../../src/ledger/programs.js";
import { readSupply, writeSupply } from "../../src/ledger/supply.js";
import {
  authenticatedTransfer,
  BUILT_INS,
  faucetAddress,
  faucetGenesis,
  vault,
  vaultAddress,
} from "../../src/programs/index.js";
import { equalBytes, utf8 } from "../../src/protocol/bytes.js";
import { accountFromStore, programKey, TABLE } from "../../src/protocol/state-keys.js";
import { prefixRange } from "../../src/store/index.js";
import {
  alice,
  bob,
  carol,
  emptyNode,
  FUNDS,
  GENESIS_TIME_MS,
  type MockChain,
  startChain,
  testKey,
  validatorKey,
} from "../support/chain.js";
import { MANUAL, textOf } from "../support/manual.js";
import { seeded } from "../support/seeded.js";
import { tempDir } from "../support/temp.js";
import { toolbox } from "./programs.js";

const dave = testKey("dave");
const hashed = ({ code, data, gasWanted, gasUsed }: TxResult) => ({ code, data, gasWanted, gasUsed });

describe("InitChain", () => {
  test("after a stop before the first commit, Info says height 0 and a second InitChain gives the same reply", async () => {
    const chain = await startChain();
    const first = await chain.initChain();
    await chain.finalize([chain.transfer(alice, bob, 1n)]);
    await chain.restart();
    expect(chain.app.info()).toMatchObject({
      height: 0n,
      appHash: new Uint8Array(0),
      appVersion: 2n,
    });
    expect(await chain.initChain()).toEqual(first);
    expect(first.validators).toEqual([{ publicKey: validatorKey, power: expect.any(BigInt) }]);
    expect(first.consensusParams).toEqual({ version: { app: 2n } });
  });

  test("the app hash depends on what the genesis says, not on how it is laid out", async () => {
    const chain = await startChain();
    const { root } = chain.store;
    const reordered = Object.fromEntries(Object.entries(encodeAppState(chain.genesis)).reverse());
    expect((await chain.initChain(utf8(JSON.stringify(reordered, null, 3)))).appHash).toEqual(root);
  });

  test("a chain may start above height 1, with no votes and the genesis time in its first block", async () => {
    const chain = await startChain({ initialHeight: 1000n });
    expect(chain.app.info().height).toBe(0n);
    const txs = [
      chain.deploy(toolbox.bytecode),
      chain.call(toolbox, "Heights", [], { from: 1000n, before: 1001n }),
    ];
    expect(await chain.submit(...txs)).toEqual(["ok", "ok"]);
    expect((await chain.mine()).codes).toEqual(["ok", "ok"]);
    expect(chain.app.info().height).toBe(1000n);
  });

  test("the faucet pays out through its program, into vaults that their owners can claim", async () => {
    const chain = await startChain({
      edit: (state) => ({
        ...state,
        accounts: [
          ...state.accounts.filter(({ id }) => !equalBytes(id, faucetAddress())),
          ...faucetGenesis(70n),
        ],
        faucetPayouts: [{ recipient: dave.id, amount: 70n }],
      }),
    });
    expect(chain.account(faucetAddress()).balance).toBe(0n);
    expect(await chain.run(chain.call(vault, "Claim", [dave, vaultAddress(dave.id)], { amount: 70n }))).toBe(
      "ok",
    );
    expect(chain.account(dave)).toMatchObject({ balance: 70n, owner: authenticatedTransfer.id });
  });

  test("before it, transactions and queries are answered with a code", async () => {
    const chain = await startChain();
    const empty = await emptyNode({}, chain.genesis);
    expect(await empty.submit(chain.transfer(alice, bob, 1n))).toEqual(["busy"]);
    await expect(empty.query("chain", {})).rejects.toMatchObject({ code: "height-unavailable" });
  });
});

/** Transactions of every public kind, about half of which fail. */
function traffic(chain: MockChain, seed: number) {
  const random = seeded(seed);
  const people = [alice, bob, carol, dave];
  return random.times(8, () => {
    const [from, to] = [random.pick(people), random.pick(people)];
    const options = { fee: random.pick([0n, 7n]) };
    const amount = random.pick([1n, 1_000n, FUNDS / 2n, FUNDS * 2n]);
    const before = GENESIS_TIME_MS + BigInt(random.below(20)) * 1000n;
    return random.pick([
      () => chain.transfer(from, to, amount, options),
      () => chain.transfer(from, to, amount, { ...options, signers: [from, to] }),
      () => chain.call(toolbox, "PayBefore", [from, to.id], { amount, before }, options),
      () => chain.call(toolbox, "Hash", [testKey("digest")], { value: amount }),
      () =>
        chain.staking(
          from,
          { kind: random.pick(["stake", "unstake"]), validator: validatorKey, amount },
          options,
        ),
      () => chain.deploy(toolbox.bytecode, { ...options, signers: [from] }),
      () => random.bytes(random.below(50) + 1),
    ])();
  });
}

describe("determinism", () => {
  test("results and app hashes are the same with warm caches, with none, and after wiping and replaying", async () => {
    const warm = await startChain({ threads: true });
    const cold = await startChain({}, warm.genesis);
    const seen = new Set();
    for (let height = 1; height <= 15; height++) {
      const txs = traffic(warm, height);
      await warm.submit(...seeded(height).shuffled(txs));
      await warm.propose();
      await warm.finalize(txs.toReversed());
      if (height > 1) await cold.restart();
      const [a, b] = [await warm.block(txs), await cold.block(txs)];
      expect(a.results.map(hashed)).toEqual(b.results.map(hashed));
      expect([a.appHash, a.validatorUpdates, a.results]).toEqual([b.appHash, b.validatorUpdates, b.results]);
      for (const code of a.codes) seen.add(code);
    }
    expect([...seen]).toEqual(expect.arrayContaining(["ok", "wrong-nonce", "assertion-failed", "malformed"]));
    expect((await warm.replica()).store.root).toEqual(warm.store.root);

    const accounts = [...warm.store.state.range(prefixRange(Uint8Array.of(TABLE.account)))];
    const total = accounts.reduce((sum, [, value]) => sum + accountFromStore(value).balance, 0n);
    expect((await warm.query("supply", {})).public).toBe(String(total));
  });

  test("a replay in another year and time zone gives the same results, and asks for no locale", async () => {
    const chain = await startChain();
    const blocks = [];
    for (let height = 1; height <= 4; height++) blocks.push(await chain.block(traffic(chain, height)));

    onTestFinished(() => void vi.useRealTimers().unstubAllEnvs().restoreAllMocks());
    vi.stubEnv("TZ", "Pacific/Kiritimati").useFakeTimers({ toFake: ["Date"], now: 0 });
    const byLocale = [
      vi.spyOn(String.prototype, "localeCompare"),
      vi.spyOn(String.prototype, "toLocaleLowerCase"),
      vi.spyOn(String.prototype, "toLocaleUpperCase"),
      vi.spyOn(Number.prototype, "toLocaleString"),
      vi.spyOn(BigInt.prototype, "toLocaleString"),
      vi.spyOn(Intl, "Collator"),
      vi.spyOn(Intl, "NumberFormat"),
    ];
    const elsewhere = await startChain({}, chain.genesis);
    const replayed = [];
    for (const { txs } of blocks) replayed.push(await elsewhere.block(txs));
    expect(byLocale.flatMap(({ mock }) => mock.calls)).toEqual([]);
    expect(replayed).toEqual(blocks);
  });

  test("an empty block changes the app hash, so no page offers to skip empty blocks", async () => {
    const chain = await startChain();
    expect((await chain.block()).appHash).not.toEqual((await chain.block()).appHash);
    for (const page of ["README.md", ...MANUAL])
      expect(textOf(page), page).not.toContain("create_empty_blocks");
  });

  test("an execution from CheckTx is not reused once its accounts have changed or its window has closed", async () => {
    const chain = await startChain();
    await chain.block([chain.deploy(toolbox.bytecode)]);
    const pay = chain.transfer(alice, bob, 1n);
    const late = chain.call(toolbox, "PayBefore", [carol, alice.id], {
      amount: 1n,
      before: GENESIS_TIME_MS + 1n,
    });
    expect(await chain.submit(late)).toEqual(["ok"]);
    expect((await chain.finalize([late])).codes).toEqual(["outside-window"]);
    expect(await chain.submit(pay)).toEqual(["ok"]);
    await chain.block([chain.transfer(carol, bob, 10n), pay]);
    expect([alice, bob].map((key) => chain.account(key).balance)).toEqual([FUNDS - 1n, FUNDS + 11n]);
  });

  test("a block that was finalized and never committed runs again with the same result", async () => {
    const chain = await startChain();
    await chain.block();
    const txs = traffic(chain, 99);
    const first = await chain.finalize(txs);
    expect(await chain.finalize(txs)).toEqual(first);
    await chain.restart();
    expect(chain.app.info()).toMatchObject({ height: 1n, appHash: chain.blocks[0]!.appHash });
    expect(await chain.block(txs)).toMatchObject(first);
  });

  test("the program cache stays within its bound, and still finds every program", async () => {
    const chain = await startChain();
    const cache = new ProgramCache(8_000);
    const find = cache.finderFor(chain.store.state);
    for (const program of [...BUILT_INS, ...BUILT_INS])
      expect(find(program.id)?.bytecode).toEqual(program.bytecode);
    expect(cache.size).toBeLessThan(BUILT_INS.length);
  });

  test("a block's logs are bounded, so that its results fit one gRPC reply", async () => {
    const chain = await startChain();
    const { results, codes } = await chain.block(Array.from({ length: 12_000 }, () => Uint8Array.of(0)));
    expect(new Set(codes)).toEqual(new Set(["malformed"]));
    expect(results.reduce((sum, { log }) => sum + (log?.length ?? 0), 0)).toBeLessThan(BLOCK_LOG_BYTES_MAX);
    expect(results.at(-1)!.log).toBeUndefined();
  });
});

describe("local faults stop the node, and never become a result", () => {
  async function corrupted(change: (block: ReturnType<MockChain["store"]["begin"]>) => void) {
    const chain = await startChain();
    const block = chain.store.begin();
    change(block);
    block.commit(0n);
    return chain;
  }

  test("a verifier that has stopped", async () => {
    const verifier = createVerifier({ threads: true });
    const chain = await startChain({ app: { verifier } });
    await verifier.close();
    const tx = chain.transfer(alice, bob, 1n);
    await expect(chain.submit(tx)).rejects.toThrow("closed");
    chain.app.beginBlock(chain.nextBlock());
    await expect(chain.app.deliverTx(tx)).rejects.toThrow("closed");
  });

  test.each(["process.exit(3)", "throw new Error('out of memory')"])(
    "a thread that dies: %s",
    async (death) => {
      const script = join(tempDir(), "worker.cjs");
      writeFileSync(script, `require("node:worker_threads").parentPort.on("message", () => { ${death} });`);
      const lane = new Lane(1, script);
      const job = { kind: "signatures", packed: new Uint8Array(128) } as const;
      await expect(lane.run(job)).rejects.toThrow("A verifier thread died");
      await expect(lane.run(job)).rejects.toThrow("A verifier thread died");
    },
  );

  test("a stored program that no longer decodes", async () => {
    const chain = await corrupted((block) =>
      block.set(programKey(authenticatedTransfer.id), Uint8Array.of(1)),
    );
    await expect(chain.block([chain.transfer(alice, bob, 1n)])).rejects.toThrow("Broken invariant");
  });

  test("a supply that does not add up", async () => {
    const chain = await corrupted((block) => writeSupply(block, { ...readSupply(block), privateTotal: 1n }));
    await expect(chain.block()).rejects.toThrow("native tokens");
  });

  test("a block out of order", async () => {
    await expect((await startChain()).block([], { height: 2n })).rejects.toThrow("block 1 comes next");
  });

  test("a state from a later release", async () => {
    const chain = await corrupted((block) => block.set(Uint8Array.of(TABLE.chain), Uint8Array.of(3, 0)));
    await expect(chain.restart()).rejects.toMatchObject({ code: "newer-state" });
  });
});

describe("state sync and pruning", () => {
  test("a node restored from a snapshot, with no InitChain, has the chain and reaches the same later hashes", async () => {
    const source = await startChain({ store: { snapshotInterval: 4 } });
    for (let seed = 0; seed < 4; seed++) await source.block(traffic(source, seed));
    await source.store.snapshots.idle();
    const [snapshot] = source.app.listSnapshots();

    const node = await emptyNode({}, source.genesis);
    expect(await node.app.offerSnapshot(snapshot!, source.store.root)).toBe("accept");
    for (let index = 0; index < snapshot!.chunks; index++) {
      const chunk = await source.app.loadSnapshotChunk(snapshot!.height, snapshot!.format, index);
      expect((await node.app.applySnapshotChunk({ index, chunk, sender: "peer" })).result).toBe("accept");
    }
    node.blocks.push(...source.blocks);
    expect(node.app.info()).toEqual(source.app.info());
    expect(await node.query("chain", {})).toEqual(await source.query("chain", {}));
    const txs = [source.transfer(carol, bob, 1n), ...traffic(source, 5)];
    expect(await node.submit(txs[0]!)).toEqual(["ok"]);
    expect((await node.block(txs)).appHash).toEqual((await source.block(txs)).appHash);
  });

  async function retainedAfter(blocks: number, options: Parameters<typeof startChain>[0]) {
    const chain = await startChain(options);
    let retainHeight = 0n;
    while (chain.blocks.length < blocks) {
      ({ retainHeight } = await chain.block());
      await chain.store.snapshots.idle();
    }
    return retainHeight;
  }
  // Evidence lasts two thirds of each, and blocks are a second apart.
  const unbonding = (unbondingBlocks: bigint, unbondingSeconds: bigint) => ({
    parameters: { staking: { unbondingBlocks, unbondingSeconds } },
  });

  test("no block is deleted by default", async () => {
    expect(await retainedAfter(12, unbonding(3n, 1n))).toBe(0n);
  });

  test("pruning keeps the blocks asked for, the evidence window in blocks and in time, and every snapshot's", async () => {
    expect(await retainedAfter(20, { ...unbonding(3n, 1n), app: { keepBlocks: 5 } })).toBe(16n);
    const app = { keepBlocks: 1 };
    expect(await retainedAfter(20, { ...unbonding(15n, 1n), app })).toBe(10n);
    expect(await retainedAfter(20, { ...unbonding(3n, 18n), app })).toBe(7n);
    expect(
      await retainedAfter(20, {
        ...unbonding(3n, 1n),
        app,
        store: { snapshotInterval: 6, keepSnapshots: 2 },
      }),
    ).toBe(12n);
  });
});
