import { afterAll, beforeAll, describe, expect, type MockInstance, test, vi } from "vitest";
import { toTime } from "../../src/abci/convert.js";
import type { App } from "../../src/app/index.js";
import { TX_BYTES_MAX } from "../../src/protocol/limits.js";
import { refusalCodeOf } from "../../src/protocol/refusal.js";
import { accountFromStore, accountKey } from "../../src/protocol/state-keys.js";
import { PROOF_TYPE, verifyProof } from "../../src/state/tree/ics23.js";
import { clientFor } from "../abci/support.js";
import { alice, bob, FUNDS, testKey } from "../support/chain.js";
import { verifyWithGo } from "../support/ics23.js";
import { seeded } from "../support/seeded.js";
import { startApp, startNode, transfer, unbase64, upperHex } from "./real-node.js";

describe.each([
  ["0.38", "socket"],
  ["0.38", "grpc"],
  ["0.37", "socket"],
  ["0.37", "grpc"],
] as const)("the app under CometBFT %s over %s", (line, transport) => {
  const TRANSFERS = 20;
  let served: Awaited<ReturnType<typeof startApp>>;
  let node: Awaited<ReturnType<typeof startNode>>;
  let initChain: MockInstance<App["initChain"]>;
  let beginBlock: MockInstance<App["beginBlock"]>;
  let last: { height: string; tx_result: { code: number; events: { type: string }[] } };

  beforeAll(async () => {
    served = await startApp(transport);
    initChain = vi.spyOn(served.app, "initChain");
    beginBlock = vi.spyOn(served.app, "beginBlock");
    node = await startNode(served.port, { transport, line });
    await node.waitForHeight(2);
    let hash = "";
    for (let nonce = 0; nonce < TRANSFERS; nonce++) {
      const reply = await node.broadcast(transfer(5n, BigInt(nonce)));
      expect(reply).toMatchObject({ code: 0, data: "" });
      hash = reply.hash;
    }
    last = await node.included(hash);
  });

  afterAll(async () => {
    await node.stop();
    await served.close();
    expect(served.faults).toEqual([]);
  });

  test("commits signed transfers with queued nonces, and indexes their events", async () => {
    expect(last.tx_result.code).toBe(0);
    expect(last.tx_result.events.map(({ type }) => type)).toContain("nssa");
    expect(await node.received()).toBe(5n * BigInt(TRANSFERS));
  });

  test("gives the app version that the headers carry", async () => {
    const { response } = await node.rpc("abci_info");
    expect((await node.rpc("block")).block.header.version.app).toBe(response.app_version);
    expect(Number(response.app_version)).toBeGreaterThan(0);
  });

  test("proves one account's presence and another's absence to the Go ICS-23 library, against the next header", async () => {
    const claims = [];
    for (const { id } of [bob, testKey("nobody")]) {
      const { height, value, proofOps } = await node.account(id, { prove: true });
      expect(proofOps.ops).toMatchObject([{ type: PROOF_TYPE }]);
      const root = Buffer.from(await node.appHashAfter(height), "hex");
      const earlierRoot = Buffer.from(await node.appHashAfter(Number(height) - 1), "hex");
      const claim = {
        root,
        key: accountKey(id),
        value: value ? unbase64(value) : undefined,
        proof: unbase64(proofOps.ops[0].data),
      };
      claims.push(claim, { ...claim, root: earlierRoot });
    }
    expect(accountFromStore(claims[0]!.value).balance).toBe(FUNDS + 5n * BigInt(TRANSFERS));
    expect(claims[2]!.value).toBeUndefined();
    expect(await verifyWithGo(claims)).toEqual([true, false, true, false]);
    expect(claims.map(verifyProof)).toEqual([true, false, true, false]);
  });

  test("reads at a stated height, and refuses one that it lacks", async () => {
    const height = String(served.store.height - 1n);
    expect(await node.account(alice.id, { height })).toMatchObject({ code: 0, height });
    const { code, log } = await node.account(alice.id, { height: "999999" });
    expect([refusalCodeOf(code), log]).toEqual(["height-unavailable", expect.stringContaining("999999")]);
  });

  test("answers garbage, truncated and oversized transactions and queries with a code and a reason, and lives on", async () => {
    const random = seeded(`${line} ${transport}`);
    const honest = transfer(1n, BigInt(TRANSFERS));
    const txs = [
      ...random.times(20, () => random.bytes(1 + random.below(400))),
      ...[0, 1, 40, honest.length - 1].map((length) => honest.subarray(0, length)),
      Buffer.concat([honest, Buffer.of(0)]),
      new Uint8Array(TX_BYTES_MAX + 1),
    ];
    const replies = [];
    for (const tx of txs) replies.push(await node.broadcast(tx));
    expect(refusalCodeOf(replies.at(-1).code)).toBe("limit-exceeded");

    const queries = [
      { path: "" },
      { path: "/nothing" },
      { path: `/${"x".repeat(100_000)}` },
      { path: "/account", data: upperHex(random.bytes(50)) },
      { path: "/account", data: upperHex(Buffer.from('{"account_id":"Pub')) },
      {
        path: "/account",
        data: upperHex(Buffer.from(`{"account_id":"${"1".repeat(400_000)}"}`)),
        prove: true,
      },
      { path: "/account", data: upperHex(Buffer.from("[".repeat(200_000))) },
      { path: "/supply", height: "-1" },
    ];
    for (const query of queries) replies.push((await node.rpc("abci_query", query)).response);
    replies.push((await (await fetch(`${node.url}/abci_query?path=0x2fff`)).json()).result.response);
    for (const { code, log } of replies) {
      expect(refusalCodeOf(code)).toBeDefined();
      expect(log).toMatch(/^.{10,600}$/);
    }
    await node.waitForHeight(Number(served.store.height) + 2);
  });

  test("reaches the headers' app hashes when its blocks are replayed through the other ABCI version", async () => {
    const replica = await startApp("socket");
    await replica.app.initChain(initChain.mock.calls[0]![0]);
    const client = await clientFor(replica.port, "socket", line === "0.38" ? "1.0.0" : "2.0.0");
    const blocks = beginBlock.mock.calls
      .map(([block]) => block)
      .filter(({ height }) => height <= BigInt(last.height));
    expect(blocks).toHaveLength(Number(last.height));
    for (const { height, timeMs, proposer, votes } of blocks) {
      const txs = (await node.rpc("block", { height: String(height) })).block.data.txs.map(unbase64);
      const header = { height: String(height), time: toTime(timeMs), proposerAddress: proposer };
      const signature = line === "0.38" ? { signedLastBlock: true } : { blockIdFlag: 2 };
      const lastCommit = {
        votes: votes.map(({ address, power }) => ({
          validator: { address, power: String(power) },
          ...signature,
        })),
      };
      let finalized;
      if (line === "0.37") finalized = await client.call("finalizeBlock", { ...header, lastCommit, txs });
      else {
        await client.call("beginBlock", { header, lastCommit });
        for (const tx of txs) await client.call("deliverTx", { tx });
        await client.call("endBlock");
      }
      const committed = await client.call("commit");
      expect(upperHex((finalized ?? committed).appHash)).toBe(await node.appHashAfter(height));
    }
    await replica.close();
  });
});
