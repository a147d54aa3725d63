import { Comet38Client } from "@cosmjs/tendermint-rpc";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import {
  assertCommitted,
  keySigner,
  signedFromBytes,
  signerId,
  transactionToJson,
} from "../../src/client/index.js";
import { BLANK_ACCOUNT } from "../../src/protocol/account.js";
import { NssaError } from "../../src/protocol/errors.js";
import { formatId } from "../../src/protocol/ids.js";
import { TX_BYTES_MAX } from "../../src/protocol/limits.js";
import { encodeQuery } from "../../src/protocol/queries.js";
import { REFUSAL_CODES } from "../../src/protocol/refusal.js";
import { transactionHash } from "../../src/protocol/transaction-codec.js";
import { waitFor } from "../support/wait.js";
import {
  bobsBalance,
  clientThrough,
  inMempool,
  proposeOnce,
  type RealNode,
  signedTransfer,
  startRealNode,
  transfer,
} from "./support.js";

describe.each(["0.38", "0.37"] as const)("on CometBFT %s", (line) => {
  let real: RealNode;
  beforeAll(async () => {
    real = await startRealNode({ line, preset: "testnet" });
  });
  beforeEach(() => {
    real.control.propose = real.control.check = undefined;
  });

  test("a transfer commits, and reads back decoded by hash and in its block", async () => {
    const { client } = real;
    const outcome = await client.send(await signedTransfer(real, 7n));
    assertCommitted(outcome);
    const found = (await client.transaction(outcome.hash))!;
    expect(transactionToJson(found)).toMatchObject({
      status: "committed",
      gas_used: String(outcome.gasUsed),
      call: { instruction: "Transfer", args: { values: { amount: "7" } }, program: { is_built_in: true } },
    });
    const block = await client.block(outcome.height);
    expect(block.transactions.map(transactionToJson)).toEqual([transactionToJson(found)]);
    expect(block.events.map(({ type }) => type)).toContain("reward");
    expect(await client.rpc.heightOfBlock(block.hash)).toBe(outcome.height);
    expect(await client.rpc.heightOfBlock(new Uint8Array(32))).toBeUndefined();
    expect(await client.transaction(new Uint8Array(32))).toBeUndefined();
    await expect(client.block(10n ** 9n)).rejects.toMatchObject({ code: "block-not-found" });
  });

  test("an account's presence and another's absence are proved against the next header", async () => {
    const { client, accounts } = real;
    const proven = await client.provenAccount(signerId(accounts.carol));
    expect(proven.account).toEqual(await client.account(signerId(accounts.carol)));
    expect(proven.appHash).toEqual(
      (await client.rpc.headers(proven.height + 1n, proven.height + 1n))[0]!.appHash,
    );
    expect((await client.provenAccount(signerId(keySigner()))).account).toEqual(BLANK_ACCOUNT);
  });

  test("what CheckTx turns away is refused, with the node's code and sentence", async () => {
    const [first, rival] = [await signedTransfer(real, 1n), await signedTransfer(real, 2n)];
    assertCommitted(await real.client.send(first));
    expect(await real.client.send(rival)).toMatchObject({
      status: "refused",
      code: "wrong-nonce",
      message: expect.stringContaining("nonce"),
    });
  });

  test("what fails in a block is failed, also when the node calls itself 0.39", async () => {
    const client = clientThrough(real.url, async (method, _, forward) => {
      const result = await forward();
      if (method === "status") (result as { node_info: { version: string } }).node_info.version = "0.39.0";
      return result;
    });
    const [ours, rival] = [await signedTransfer(real, 3n), await signedTransfer(real, 4n)];
    proposeOnce(real);
    const sending = client.send(ours);
    await inMempool(real);
    proposeOnce(real, rival.bytes, ours.bytes, Uint8Array.of(255));
    const outcome = await sending;
    expect(outcome).toMatchObject({ status: "failed", code: "wrong-nonce" });
    const block = await client.block((outcome as { height: bigint }).height);
    expect(block.transactions.map(({ result }) => result.code)).toEqual(["ok", "wrong-nonce", "malformed"]);
    expect(transactionToJson(block.transactions[2]!).kind).toBe("malformed");
    expect(() => assertCommitted(outcome)).toThrow(/failed in block/);
  });

  test("one that is not in a block in time is pending, and sending it again never pays twice", async () => {
    const before = await bobsBalance(real);
    const signed = await signedTransfer(real, 10n);
    proposeOnce(real);
    const pending = { status: "pending", hash: signed.hash };
    expect(await real.client.send(signed, { timeoutMs: 300 })).toEqual(pending);
    expect(await real.client.send(signedFromBytes(signed.bytes), { wait: false })).toEqual(pending);
    real.control.propose = undefined;
    const outcome = await real.client.wait(signed.hash);
    expect(outcome.status).toBe("committed");
    expect(await real.client.send(signed)).toEqual(outcome);
    expect(await bobsBalance(real)).toBe(before + 10n);
  });
});

describe("on one CometBFT", () => {
  let real: RealNode;
  beforeAll(async () => {
    real = await startRealNode();
  });
  beforeEach(() => {
    real.control.propose = real.control.check = undefined;
  });

  test("one that is admitted and then evicted is refused, with the reason", async () => {
    const [ours, rival] = [await signedTransfer(real, 1n), await signedTransfer(real, 2n)];
    proposeOnce(real);
    const sending = real.client.send(ours);
    await inMempool(real);
    proposeOnce(real, rival.bytes);
    expect(await sending).toMatchObject({ status: "refused", code: "wrong-nonce" });
  });

  test("busy is retried until the node has room, and is a refusal if it never has", async () => {
    const signed = await signedTransfer(real, 1n);
    let offers = 0;
    const busy = { code: REFUSAL_CODES.busy, log: "Full." };
    real.control.check = () => busy;
    expect(await real.client.send(signed, { timeoutMs: 300 })).toMatchObject({
      status: "refused",
      code: "busy",
    });
    real.control.check = () => (++offers < 3 ? busy : undefined);
    expect((await real.client.send(signed)).status).toBe("committed");
    expect(offers).toBe(3);
  });

  test("a nonce that only the mempool holds is no refusal, since the holder may be this very transaction", async () => {
    const signed = await signedTransfer(real, 1n);
    const verdicts = [{ code: REFUSAL_CODES["wrong-nonce"], log: "The nonce is queued already." }];
    real.control.check = () => verdicts.pop();
    expect((await real.client.send(signed)).status).toBe("committed");
    expect(verdicts).toEqual([]);
  });

  test("a broadcast whose reply is lost is still followed to its block, and pays once", async () => {
    const client = clientThrough(real.url, async (method, _, forward) => {
      const result = await forward();
      if (method.startsWith("broadcast")) throw new NssaError("node-timeout", "No answer.");
      return result;
    });
    const before = await bobsBalance(real);
    expect((await client.send(await signedTransfer(real, 5n))).status).toBe("committed");
    expect(await bobsBalance(real)).toBe(before + 5n);
  });

  test("a node that goes away after the broadcast leaves it pending, never failed", async () => {
    let isAway = false;
    const client = clientThrough(real.url, async (method, _, forward) => {
      if (isAway) throw new NssaError("node-unreachable", "It is gone.");
      isAway = method.startsWith("broadcast");
      return forward();
    });
    const signed = await signedTransfer(real, 5n);
    const stop = new AbortController();
    const sending = client.send(signed, { signal: stop.signal });
    assertCommitted(await real.client.wait(signed.hash));
    stop.abort();
    expect(await sending).toEqual({ status: "pending", hash: signed.hash, problem: "It is gone." });
  });

  test("a node that restarts forgets its mempool and its cache, and neither loses nor repeats a payment", async () => {
    const before = await bobsBalance(real);
    const done = await signedTransfer(real, 1n);
    const outcome = await real.client.send(done);
    const heights: bigint[] = [];
    const stop = new AbortController();
    const following = (async () => {
      for await (const block of real.client.subscribeBlocks({ from: 1n, signal: stop.signal }))
        heights.push(block.height);
    })();
    proposeOnce(real);
    const sending = real.client.send(await signedTransfer(real, 10n));
    await inMempool(real);
    await real.node.restart();
    real.control.propose = undefined;
    const later = await sending;
    assertCommitted(later);
    expect(await real.client.send(done)).toEqual(outcome);
    expect(await bobsBalance(real)).toBe(before + 11n);

    await waitFor("the subscription", () => heights.includes(later.height));
    stop.abort();
    await following;
    expect(heights).toEqual(heights.map((_, index) => BigInt(index + 1)));
  });

  test("120 calls at once from one signer all commit, and a search lists them all", async () => {
    const { client, accounts } = real;
    const amounts = Array.from({ length: 120 }, (_, index) => BigInt(index));
    const outcomes = await Promise.all(
      amounts.map((amount) => client.call(transfer(accounts.carol, signerId(accounts.alice), amount))),
    );
    expect(new Set(outcomes.map(({ status }) => status))).toEqual(new Set(["committed"]));
    const filter = {
      account: signerId(accounts.carol),
      program: (await client.program("authenticated-transfer")).id,
    };
    const amountsFound = async (options: object) =>
      (await client.searchTransactions(filter, options)).map(({ call }) => call!.args!.amount);
    expect(await amountsFound({})).toEqual(amounts);
    expect(await amountsFound({ order: "desc", limit: 110 })).toEqual(amounts.toReversed().slice(0, 110));
  });

  test("a subscription gives only the transactions that match", async () => {
    const { client, accounts } = real;
    const from = (await client.height()) + 1n;
    await client.call(transfer(accounts.alice, signerId(accounts.carol), 1n));
    const { hash } = await client.call(transfer(accounts.alice, signerId(accounts.bob), 2n));
    const first = await client.subscribeTransactions({ account: signerId(accounts.bob) }, { from }).next();
    expect(first.value?.hash).toEqual(hash);
  });

  test("cosmjs itself reads the genesis, a proof, and a refusal by broadcast_tx_commit", async () => {
    const comet = await Comet38Client.connect(real.url);
    expect((await comet.genesis()).consensusParams.evidence!.maxAgeDuration).toBeGreaterThan(0);
    const { path, data } = encodeQuery("account", { account_id: formatId(signerId(keySigner())) });
    expect((await comet.abciQuery({ path, data, prove: true })).proof!.ops[0]!.key).toHaveLength(33);
    const refused = await comet.broadcastTxCommit({ tx: Uint8Array.of(7, 7) });
    expect([refused.checkTx.code, refused.txResult!.code]).toEqual([REFUSAL_CODES.malformed, 0]);

    const { bytes } = await signedTransfer(real, 1n);
    const admitted = await comet.broadcastTxSync({ tx: bytes });
    expect([admitted.code, admitted.data]).toEqual([0, new Uint8Array()]);
    const outcome = await real.client.wait(admitted.hash);
    assertCommitted(outcome);
    const { results, finalizeBlockEvents } = await comet.blockResults(Number(outcome.height));
    const types = [...results[0]!.events, ...finalizeBlockEvents].map(({ type }) => type);
    expect(types).toEqual(expect.arrayContaining(["nssa", "reward"]));
    expect(types.filter((type) => ["", "tx", "block"].includes(type))).toEqual([]);
  });

  test("a transaction of the largest size reaches the app, and a larger one gets a clear error", async () => {
    const { tx } = await signedTransfer(real, 1n);
    const sendBytes = (length: number) => {
      const bytes = new Uint8Array(length).fill(9);
      return real.client.send({ tx, bytes, hash: transactionHash(bytes) });
    };
    expect(await sendBytes(TX_BYTES_MAX)).toMatchObject({ status: "refused", code: "malformed" });
    expect(await sendBytes(TX_BYTES_MAX + 1)).toMatchObject({ status: "refused", code: "limit-exceeded" });
    expect(await sendBytes(760_000)).toMatchObject({ status: "refused", code: "limit-exceeded" });
  });

  test("a call with two arguments of 100 KB commits", async () => {
    const args = { kind: "Fungible", supply: 1n, standard: "Simple", creators: "" };
    const outcome = await real.client.call({
      program: "token",
      instruction: "NewDefinitionWithMetadata",
      args: { ...args, name: "n".repeat(100_000), uri: "u".repeat(100_000) },
      accounts: [keySigner(), keySigner(), keySigner()],
    });
    expect(outcome.status).toBe("committed");
  });

  test("a proof does not pass for another value, another account, or another header", async () => {
    const [alice, bob] = [signerId(real.accounts.alice), signerId(real.accounts.bob)];
    const lying = (change: (response: { value: string | null }) => void) =>
      clientThrough(real.url, async (method, _, forward) => {
        const result = await forward();
        if (method === "abci_query") change((result as { response: { value: string } }).response);
        return result;
      });
    const bad = { code: "bad-state-proof" };
    const richer = lying((response) => {
      response.value = Buffer.from(response.value!, "base64").fill(255, 32, 40).toString("base64");
    });
    await expect(richer.provenAccount(alice)).rejects.toMatchObject(bad);
    await expect(
      lying((response) => Object.assign(response, { value: null })).provenAccount(alice),
    ).rejects.toMatchObject(bad);

    let bobsReply = {};
    await lying((response) => (bobsReply = response)).provenAccount(bob);
    await expect(
      lying((response) => Object.assign(response, bobsReply)).provenAccount(alice),
    ).rejects.toMatchObject(bad);

    const appHashAt = (height: bigint) => real.client.appHashAt(height - 1n);
    await expect(real.client.provenAccount(alice, { appHashAt })).rejects.toMatchObject(bad);
  });
});

test("before the first block the client says that the node is not ready, or waits", async () => {
  const { client, control } = await startRealNode({ isStuck: true });
  const problem = () => client.status().catch((error) => error.code);
  await waitFor("the RPC", async () => (await problem()) !== "node-unreachable");
  expect(await problem()).toBe("node-not-ready");
  await expect(client.block()).rejects.toMatchObject({ code: "node-not-ready" });
  const ready = client.waitUntilReady();
  control.isStuck = false;
  expect((await ready).height).toBeGreaterThan(0n);
});

test("a node with no index and a mempool of one still takes parallel sends to their blocks", async () => {
  const config = { tx_index: { indexer: "null" }, mempool: { size: 1 } };
  const { client, accounts } = await startRealNode({ config });
  const drafts = Object.values(accounts).map((signer, index, all) =>
    client.draftCall(transfer(signer, signerId(all[(index + 1) % all.length]!), 1n)),
  );
  const outcomes = await Promise.all(drafts.map(async (draft) => client.send(await (await draft).sign())));
  expect(outcomes.map(({ status }) => status)).toEqual(["committed", "committed", "committed"]);
});
