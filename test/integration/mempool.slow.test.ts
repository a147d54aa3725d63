// Two validators with small mempools, the first with no front, and a full node, on the testnet preset.
import { appendFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { Client, signedFromBytes } from "../../src/client/index.js";
import { loadKeys, transferSigner, transfers } from "../../src/localnet/load/transfers.js";
import { editCometbftConfig } from "../../src/node/home/create.js";
import { appConfigFile, openHome } from "../../src/node/home/home.js";
import { formatAccountId } from "../../src/protocol/ids.js";
import type { Parameters } from "../../src/protocol/parameters.js";
import { CHAIN_ID, signed, transferMessage } from "../support/chain.js";
import { base64, rpc } from "../support/cometbft.js";
import { expectAllCommitted, mempoolSize, waitForEmptyMempools } from "../support/load.js";
import { startLocalnet, type TestLocalnet } from "../support/localnet.js";
import { waitFor } from "../support/wait.js";

const VALIDATOR_MEMPOOL = 200;
const unused = loadKeys(900);
const take = (count: number) => unused.splice(0, count);

let net: TestLocalnet;
let urls: string[];
let parameters: Parameters;

beforeAll(async () => {
  const accounts = unused.map(({ id }) => ({ id: formatAccountId(id) }));
  net = await startLocalnet({ validators: 2, preset: "testnet", genesis: { chain_id: CHAIN_ID, accounts } });
  await net.stop();
  for (const node of [0, 1])
    editCometbftConfig(openHome(net.home(node)), { mempool: { size: VALIDATOR_MEMPOOL } });
  appendFileSync(appConfigFile(net.home(0)), "[rpc]\nfront = false\n");
  await net.start();
  await net.addNode();
  urls = [0, 1, 2].map((node) => net.url(node));
  ({ parameters } = await new Client(net.url()).chain());
});

const oneEach = (count: number) => [
  ...transfers({ chainId: CHAIN_ID, parameters, senders: take(count), count }),
];

test("CometBFT serves the RPC port itself only where the front is turned off", async () => {
  const isDirect = async (url: string) =>
    (await rpc(url, "status")).node_info.other.rpc_address.endsWith(new URL(url).port);
  expect(await Promise.all(urls.map(isDirect))).toEqual([true, false, false]);
});

test("two transfers that each declare a whole block, at a validator and at a full node, jam nothing", async () => {
  const { blockGasMax: gas, minGasPrice } = parameters.fees;
  const senders = take(2);
  const sendings = senders.map((sender, index) => {
    const message = { ...transferMessage(sender, senders[1 - index]!, 1n, 0n), gas, fee: gas * minGasPrice };
    return expectAllCommitted({
      urls: [urls[2 * index]!],
      txs: [base64(signed({ kind: "public", message }, [sender]))],
    });
  });
  await Promise.all([...sendings, expectAllCommitted({ urls: [urls[2]!], txs: oneEach(2), method: "sync" })]);
  await waitForEmptyMempools(urls);
});

test("what a full node's peers had no room for is offered to them again", async () => {
  await net.stopNode(1);
  const txs = oneEach(2 * VALIDATOR_MEMPOOL);
  // With no blocks, the one validator that is left fills up, and turns the rest away.
  const sending = expectAllCommitted({ urls: [urls[2]!], txs, method: "sync" });
  await waitFor("the full node to hold them all", async () => (await mempoolSize(urls[2]!)) === txs.length);
  await net.startNode(1);
  expect((await sending).turnedAway).toBe(0);
  await waitForEmptyMempools(urls);
});

test("a burst past a full mempool is either turned away aloud or committed, at the edge too", async () => {
  await expectAllCommitted({ urls: [urls[0]!], txs: oneEach(2 * VALIDATOR_MEMPOOL), connections: 16 });
  await waitForEmptyMempools(urls);
});

test.each(["async", "sync"] as const)(
  "one account's nonces, spread over the nodes by %s, all commit",
  async (method) => {
    const [sender, payee] = take(2);
    const { sign } = transferSigner(CHAIN_ID, parameters);
    const txs = Array.from({ length: 150 }, (_, nonce) => base64(sign(sender!, payee!.id, BigInt(nonce))));
    await expectAllCommitted({ urls, txs, method, connections: 6 });
    await waitForEmptyMempools(urls);
  },
);

test("a transaction that is given to check_tx is not sent", async () => {
  const [tx] = oneEach(2);
  expect(await rpc(urls[1]!, "check_tx", { tx })).toMatchObject({ code: 0 });
  await net.waitForBlocks(6);
  const { signers } = signedFromBytes(Buffer.from(tx!, "base64")).tx.message;
  expect((await new Client(net.url()).account(signers[0]!)).nonce).toBe(0n);
});

test("the client waits out a gap that is closing, and never sends into one that is not", async () => {
  const [sender, payee] = take(2);
  const { sign } = transferSigner(CHAIN_ID, parameters);
  const withNonce = (nonce: bigint) => signedFromBytes(sign(sender!, payee!.id, nonce));
  const client = (node: number) => new Client(net.url(node));
  expect(await client(0).send(withNonce(2n))).toMatchObject({ status: "refused", code: "wrong-nonce" });
  // Some node may hold one that was sent before.
  expect(await client(0).wait(withNonce(2n), { timeoutMs: 3_000 })).toMatchObject({ status: "pending" });
  const outcomes = await Promise.all([client(2).send(withNonce(1n)), client(1).send(withNonce(0n))]);
  expect(outcomes.map(({ status }) => status)).toEqual(["committed", "committed"]);
  await net.waitForBlocks(2);
  expect((await client(0).account(sender!.id)).nonce).toBe(2n);
});

test("nssa localnet load funds its own senders, fees too, and reports what became of each transfer", async () => {
  const report = await net.nssaJson(["localnet", "load", "--count", "120", "--senders", "7"]);
  expect(report).toMatchObject({
    nodes: [0, 1, 2],
    requested: 120,
    sent: 120,
    committed: 120,
    uncommitted: 0,
  });
  expect(report.per_second).toBeGreaterThan(0);
  expect(report.latency_ms.median).toBeLessThanOrEqual(report.latency_ms.max);

  const { stdout, stderr } = await net.nssa([
    "localnet",
    "load",
    "--count",
    "1",
    "--node",
    "2",
    "--method",
    "async",
  ]);
  expect(stderr).toContain("Sending them to node2");
  expect(stdout).toMatch(/Sent +1\nCommitted +1, in 1 block .*\nRate .*\nLatency +median/);
});

test.each([
  [["--from", "nobody"], "unknown-account"],
  [["--count", "1000001"], "usage"],
  [["--node", "3"], "no-such-node"],
])("nssa localnet load %j sends nothing, and says why", async (args, code) => {
  const { stderr } = await net.nssa(["localnet", "load", ...args]);
  expect(stderr).toContain(`error[${code}]`);
});
