import { afterEach, describe, expect, test, vi } from "vitest";
import type { Candidate } from "../../src/app/candidates.js";
import {
  Admission,
  COSTLY_GAS,
  fullness,
  QUEUE_BLOCKS_MAX,
  QUEUE_BYTES_MAX,
  QUEUE_TXS_MAX,
  SLOW_GAS_UNDER_WAY_MAX,
  WASTE_BURST_MS,
} from "../../src/app/mempool/admission.js";
import {
  Brake,
  HELD_MAX,
  HOLD_MS_MAX,
  HOLD_MS_PER_BLOCK,
  UNBRAKED_BLOCKS,
} from "../../src/app/mempool/brake.js";
import { MEMPOOL_BYTES, MEMPOOL_TXS } from "../../src/node/cometbft/config.js";
import { Refusal } from "../../src/protocol/refusal.js";
import { alice, bob, startChain } from "../support/chain.js";
import { blockOf, numbered, spoiled, upTo } from "./mempool-support.js";

const candidate = (gas: bigint) =>
  ({
    tx: { kind: "public", message: { gas, fee: 0n } },
    intrinsicGas: gas,
    bytes: new Uint8Array(300),
  }) as Candidate;

describe("floods", () => {
  test("bad signatures take no room from honest transfers, and none in the cache", async () => {
    const chain = await startChain({ ...blockOf(2n), threads: true });
    const bad = spoiled(chain.transfer(alice, bob, 1n));
    const codes = await chain.submit(
      ...Array.from({ length: 600 }, () => bad),
      chain.transfer(alice, bob, 1n),
    );
    expect(codes.pop()).toBe("ok");
    expect(new Set(codes)).toEqual(new Set(["bad-signature"]));
    expect(chain.app.stats()).toMatchObject({ cachedVerdicts: 1, mempoolTxs: 1, checksUnderWay: 0 });
  });

  test("a queue of costly transactions is bounded, and a transfer behind it is admitted", async () => {
    const chain = await startChain({ threads: true });
    const flood = Array.from({ length: 200 }, (_, n) => chain.deploy(Uint8Array.of(n)));
    const codes = await chain.submit(...flood, chain.transfer(alice, bob, 1n));
    expect(codes.pop()).toBe("ok");
    const queued = Number(SLOW_GAS_UNDER_WAY_MAX / chain.genesis.parameters.gas.deployment);
    expect(codes[0]).toBe("invalid-bytecode");
    expect(new Set(codes.slice(queued))).toEqual(new Set(["busy"]));
  });

  test.each(["assertion-failed", "bad-proof"] as const)(
    "costly refusals get a bounded share of the time, and plain transfers are never held to it (%s)",
    (code) => {
      let now = 0;
      const admission = new Admission(() => now);
      const costly = candidate(10_000n);
      let wasted = 0;
      while (now < 100_000) {
        const isTaken = !admission.refusal(costly);
        // A proof's verdict is there at once if another in its batch has been waited for.
        let countWaste = admission.timeWaste(costly);
        now += 10;
        if (code === "bad-proof") countWaste = admission.timeWaste(costly);
        if (isTaken) countWaste(new Refusal(code, ""));
        if (isTaken) wasted += 10;
        expect(admission.refusal(candidate(COSTLY_GAS))).toBeUndefined();
      }
      expect(wasted).toBeGreaterThan(WASTE_BURST_MS);
      expect(wasted).toBeLessThan(20_000);
      now += 1_000;
      expect(admission.refusal(costly)).toBeUndefined();
    },
  );
});

test("the app's queue is bounded, well past the limits at which CometBFT tells every sender", () => {
  const isFull = (ready: object, gas = 500n) => {
    const empty = { size: 0, bytes: 0, declaredGas: 0n };
    return (
      fullness({ ready: { ...empty, ...ready }, early: empty } as never, candidate(gas), 1_000n)?.code ===
      "busy"
    );
  };
  expect(isFull({ size: 2 * MEMPOOL_TXS, bytes: 1.5 * MEMPOOL_BYTES })).toBe(false);
  expect(isFull({ size: QUEUE_TXS_MAX })).toBe(true);
  expect(isFull({ bytes: QUEUE_BYTES_MAX })).toBe(true);
  const long = { declaredGas: QUEUE_BLOCKS_MAX * 1_000n };
  expect([isFull(long), isFull(long, COSTLY_GAS + 1n)]).toEqual([false, true]);
});

describe("the brake", () => {
  afterEach(() => vi.useRealTimers());

  async function heldMs(hold: Promise<unknown> | undefined) {
    const startedAt = Date.now();
    const ended = Promise.resolve(hold).then(() => Date.now() - startedAt);
    await vi.advanceTimersByTimeAsync(10 * HOLD_MS_MAX);
    return ended;
  }

  test("holds answers longer as the queue grows, up to a limit", async () => {
    vi.useFakeTimers();
    const brake = new Brake();
    expect(brake.hold(UNBRAKED_BLOCKS)).toBeUndefined();
    expect(await heldMs(brake.hold(UNBRAKED_BLOCKS + 1))).toBe(HOLD_MS_PER_BLOCK);
    expect(await heldMs(brake.hold(1_000))).toBe(HOLD_MS_MAX);
  });

  test("lets go of senders who do not wait", async () => {
    vi.useFakeTimers();
    const brake = new Brake();
    expect(await heldMs(Promise.all(upTo(HELD_MAX).map(() => brake.hold(1_000))))).toBe(0);
  });

  test("holds what a long queue accepts, and never a commit", async () => {
    const chain = await startChain({ ...blockOf(1n), app: { slowsSenders: true } });
    const txs = numbered(chain, upTo(12));
    await chain.submit(...txs.slice(0, 10));
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    const held = chain.submit(txs[10]!);
    while (vi.getTimerCount() === 0) await new Promise(setImmediate);
    await chain.finalize([]);
    expect([await held, await chain.submit(txs[11]!)]).toEqual([["ok"], ["ok"]]);
  });
});
