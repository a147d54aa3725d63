import { expect, onTestFinished, test } from "vitest";
import { formatHash } from "../../src/client/index.js";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { formatId } from "../../src/protocol/ids.js";
import { TRANSACTIONS_PAGE_MAX } from "../../src/protocol/queries.js";
import { transactionHash } from "../../src/protocol/transaction-codec.js";
import { SearchIndex } from "../../src/store/search/index.js";
import { alice, bob, carol, emptyNode, FUNDS, type MockChain, startChain } from "../support/chain.js";
import { tempDir } from "../support/temp.js";

function indexed() {
  const search = new SearchIndex(tempDir(), (error) => expect.unreachable(String(error)));
  onTestFinished(() => search.close());
  return { app: { search } };
}

async function places(chain: MockChain, request = {}, height = 0n) {
  const { transactions } = await chain.query("transactions", request, height);
  return transactions.map(({ height, index }) => `${height}.${index}`);
}

test("a search finds what ran, failed or not, and only the empty filter finds what was refused", async () => {
  const chain = await startChain({ ...indexed(), initialHeight: 50n });
  const paid = chain.transfer(alice, bob, 1n);
  await chain.block([Uint8Array.of(9), paid, paid, chain.transfer(carol, bob, 2n * FUNDS)]);
  const program_id = formatId(authenticatedTransfer.id);
  expect(await chain.query("transactions", { account_id: formatId(alice.id), program_id })).toEqual({
    transactions: [{ hash: formatHash(transactionHash(paid)), height: "50", index: 1 }],
    total: 1,
    next: null,
  });
  expect(await places(chain, { account_id: formatId(bob.id) })).toEqual(["50.1", "50.3"]);
  expect(await places(chain, { order: "desc" })).toEqual(["50.3", "50.2", "50.1", "50.0"]);
});

test("new blocks do not move a cursor, and a past height does not see them", async () => {
  const chain = await startChain(indexed());
  const pay = () => chain.run(chain.transfer(alice, bob, 1n));
  for (let block = 0; block < 3; block++) await pay();
  const { next } = await chain.query("transactions", { order: "desc", limit: 1 });
  await pay();
  expect(await places(chain, { order: "desc", after: next })).toEqual(["2.0", "1.0"]);
  expect(await places(chain, { order: "desc", limit: 1 }, 2n)).toEqual(["2.0"]);
});

test("a block that was indexed and never committed is forgotten, and counts once when it runs", async () => {
  const options = indexed();
  const chain = await startChain(options);
  await chain.run(chain.transfer(alice, bob, 1n));
  options.app.search.addBlock(
    2n,
    [0, 1].map((index) => ({ index, hash: "h".repeat(32), events: [] })),
  );
  await chain.restart();
  expect(await places(chain)).toEqual(["1.0"]);
  await chain.run(chain.transfer(alice, bob, 1n));
  expect(await places(chain)).toEqual(["1.0", "2.0"]);
  expect(await places(await chain.replica())).toEqual(["1.0", "2.0"]);
});

test("a node restored from a snapshot is searched from the block after it", async () => {
  const source = await startChain({ store: { snapshotInterval: 1 } });
  await source.run(source.transfer(alice, bob, 1n));
  await source.store.snapshots.idle();
  const snapshot = source.app.listSnapshots()[0]!;
  const node = await emptyNode(indexed(), source.genesis);
  await node.app.offerSnapshot(snapshot, source.store.root);
  const chunk = await source.app.loadSnapshotChunk(snapshot.height, snapshot.format, 0);
  await node.app.applySnapshotChunk({ index: 0, chunk, sender: "peer" });
  node.blocks.push(...source.blocks);
  await node.run(node.transfer(alice, bob, 1n));
  await node.restart();
  expect(await places(node)).toEqual(["2.0"]);
});

test("a node with no index, or with past blocks missing from it, says so", async () => {
  const chain = await startChain();
  await chain.block();
  await expect(places(chain)).rejects.toMatchObject({ code: "index-unavailable" });
  Object.assign(chain.options, indexed());
  await chain.restart();
  await expect(places(chain)).rejects.toThrow("This node has yet to index blocks 1 to 1.");
});

test("a bad request gets its code", async () => {
  const chain = await startChain(indexed());
  for (const request of [{ limit: TRANSACTIONS_PAGE_MAX + 1 }, { after: "7" }, { order: "up" }, { skip: -1 }])
    await expect(places(chain, request)).rejects.toMatchObject({ code: "bad-query" });
});
