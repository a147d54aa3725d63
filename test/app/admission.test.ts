import { describe, expect, test } from "vitest";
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
import { MEMPOOL_BYTES, MEMPOOL_TXS } from "../../src/node/cometbft/config.js";
import { Refusal } from "../../src/protocol/refusal.js";
import { alice, bob, startChain } from "../support/chain.js";
import { blockOf, spoiled } from "./mempool-support.js";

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
