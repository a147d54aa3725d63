import { expect, test } from "vitest";
import { EARLY_LISTED_BLOCKS, PATIENCE_BLOCKS, UNREACHABLE_BLOCKS } from "../../src/app/mempool/offers.js";
import { alice, bob, carol, startChain } from "../support/chain.js";
import { waitFor } from "../support/wait.js";
import { blockOf, numbered, upTo } from "./mempool-support.js";

/** A node whose CometBFT takes what the app hands back, unless `answer` says otherwise. */
async function relayedChain(options = {}, listMax = { txs: 100, bytes: 100_000 }) {
  const state = { answer: "taken", attempts: 0, offered: [] as Uint8Array[] };
  const offer = async (txs: readonly Uint8Array[]) => {
    state.attempts++;
    if (state.answer !== "taken") return state.answer;
    await chain.submit(...txs);
    state.offered.push(...txs);
    return "taken";
  };
  const chain = await startChain({
    ...options,
    app: { relay: { listMax, batchMax: 10, batchBytesMax: 10_000, offer } as never },
  });
  const blocksUntilWithdrawn = async (block = () => chain.block()) => {
    let blocks = 1;
    while (!(await block()).evicted.includes("busy")) blocks++;
    return blocks;
  };
  const offered = (count: number) => waitFor("an offer", () => state.offered.length === count);
  return { chain, state, blocksUntilWithdrawn, offered };
}

test("one that blocks with room leave out is offered to peers again, ever more rarely", async () => {
  const { chain, state, blocksUntilWithdrawn, offered } = await relayedChain();
  const txs = numbered(chain, upTo(25));
  await chain.submit(...txs);
  expect(await blocksUntilWithdrawn()).toBe(PATIENCE_BLOCKS);
  await offered(25);
  expect([state.offered, chain.mempool]).toEqual([txs, txs]);
  expect(await blocksUntilWithdrawn()).toBe(2 * PATIENCE_BLOCKS);
  await offered(50);
  expect((await chain.mine()).txs).toEqual(txs);
  expect(chain.app.stats().verifiedTxs).toBe(25);
});

test("full blocks are far less reason to, and none for what is deep in the queue", async () => {
  const { chain, state, blocksUntilWithdrawn } = await relayedChain(blockOf(1n));
  const txs = numbered(chain, upTo(30));
  await chain.submit(...txs);
  const full = () => chain.block([chain.transfer(carol, bob, 1n)]);
  expect(await blocksUntilWithdrawn(full)).toBeGreaterThan(4 * PATIENCE_BLOCKS);
  await waitFor("an offer", () => state.offered.length > 0);
  expect(state.offered).toContainEqual(txs[0]);
  expect(state.offered).not.toContainEqual(txs[29]);
});

test.each([
  { txs: 1, bytes: 100_000 },
  { txs: 100, bytes: 400 },
])(
  "one that a full list (%j) has dropped in silence is proposed, and offered until there is room",
  async (listMax) => {
    const { chain, state, offered } = await relayedChain({}, listMax);
    const [listed, dropped] = [chain.transfer(carol, bob, 1n), chain.transfer(alice, bob, 1n)];
    await chain.submit(listed, dropped);
    chain.mempool = [listed];
    expect(await chain.propose()).toEqual([listed, dropped]);
    state.answer = "full";
    await chain.block([listed]);
    await chain.block();
    await waitFor("more than one attempt", () => state.attempts > 1);
    state.answer = "taken";
    await offered(1);
    expect(chain.mempool).toEqual([dropped]);
  },
);

test("one that waits for a nonce leaves CometBFT's list, cannot be pushed back in, and returns when it can run", async () => {
  const { chain, state, blocksUntilWithdrawn, offered } = await relayedChain();
  const [missing, early] = numbered(chain, [0, 1]);
  await chain.submit(early!);
  expect(await blocksUntilWithdrawn()).toBe(EARLY_LISTED_BLOCKS);
  expect(await chain.submit(early!)).toEqual(["busy"]);
  await chain.block([missing!]);
  await offered(1);
  expect(state.offered).toEqual([early]);
});

test("nothing more is withdrawn while CometBFT's RPC cannot be reached", async () => {
  const { chain, state, blocksUntilWithdrawn } = await relayedChain();
  state.answer = "unreachable";
  await chain.submit(chain.transfer(alice, bob, 1n));
  await blocksUntilWithdrawn();
  await waitFor("an attempt", () => state.attempts > 0);
  await chain.submit(chain.transfer(carol, bob, 1n));
  for (let blocks = 0; blocks < 2 * PATIENCE_BLOCKS; blocks++)
    expect((await chain.block()).evicted).toEqual([]);
  state.answer = "taken";
  await chain.block();
  await waitFor("an offer", () => state.offered.length > 0);
});

test("one failure to reach it is forgotten, though nothing is left to try it with", async () => {
  const { chain, state, blocksUntilWithdrawn } = await relayedChain();
  state.answer = "unreachable";
  await chain.submit(chain.transfer(alice, bob, 1n));
  await blocksUntilWithdrawn();
  await waitFor("an attempt", () => state.attempts > 0);
  await chain.mine();
  await chain.submit(chain.transfer(carol, bob, 1n));
  expect(await blocksUntilWithdrawn()).toBeLessThan(UNREACHABLE_BLOCKS);
});
