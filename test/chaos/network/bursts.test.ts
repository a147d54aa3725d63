// Four validators and a full node with their default settings, sent more than they can take at once.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "smol-toml";
import { beforeAll, expect, test } from "vitest";
import { addPrivateLoad } from "../../../bench/support/private-load.js";
import { loadKeys, transferSigner } from "../../../src/localnet/load/transfers.js";
import { MEMPOOL_TXS } from "../../../src/node/cometbft/config.js";
import { editCometbftConfig } from "../../../src/node/home/create.js";
import { openHome } from "../../../src/node/home/home.js";
import { formatAccountId } from "../../../src/protocol/ids.js";
import { noProgress } from "../../../src/system/progress.js";
import { base64, rpc } from "../../support/cometbft.js";
import { expectAllCommitted, mempoolSize, waitForEmptyMempools } from "../../support/load.js";
import { localnetSite, type TestLocalnet } from "../../support/localnet.js";
import { waitFor } from "../../support/wait.js";

const chainId = "nssa-localnet";
const FULL_NODE = 4;
const everyone = loadKeys(MEMPOOL_TXS + 2);
const [busyAccount, payee, ...senders] = everyone;

let net: TestLocalnet;
let urls: string[];
let privateTxs: string[];

beforeAll(async () => {
  net = await localnetSite();
  const config = join(net.cwd, "genesis-config.toml");
  const accounts = everyone.map(({ id }) => ({ id: formatAccountId(id) }));
  writeFileSync(config, stringify({ preset: "localnet", accounts }));
  await net.nssaJson(["localnet", "create", "--validators=4", `--config=${config}`]);
  privateTxs = await addPrivateLoad([0, 1, 2, 3].map(net.home), 100, noProgress);
  await net.start();
  await net.addNode();
  urls = [0, 1, 2, 3, FULL_NODE].map((node) => net.url(node));
}, 1_800_000);

const nonces = senders.map(() => 0n);
const { sign } = transferSigner(chainId);

/** One from each of so many accounts. */
const oneEach = (count: number) =>
  senders
    .slice(0, count)
    .map((sender, index) => base64(sign(sender, senders[(index + 1) % count]!.id, nonces[index]!++)));

test.each([
  [10_000, "a validator", 0],
  [10_000, "a full node", FULL_NODE],
  [3_000, "a full node", FULL_NODE],
])("%i transfers, sent once to %s, are all committed", async (count, _, node) => {
  const { turnedAway } = await expectAllCommitted({ urls: [net.url(node)], txs: oneEach(count) });
  expect(turnedAway).toBe(0);
  await waitForEmptyMempools(urls);
});

test("so are 100 private transfers", async () => {
  const { turnedAway } = await expectAllCommitted({ urls: [net.url(FULL_NODE)], txs: privateTxs });
  expect(turnedAway).toBe(0);
  await waitForEmptyMempools(urls);
});

test("so are 5,000 of one account, spread over all the nodes", async () => {
  const txs = Array.from({ length: 5_000 }, (_, nonce) =>
    base64(sign(busyAccount!, payee!.id, BigInt(nonce))),
  );
  await expectAllCommitted({ urls, txs, connections: 10 });
  await waitForEmptyMempools(urls);
});

test("a node whose mempool stays full catches up", async () => {
  await net.stopNode(FULL_NODE);
  const home = openHome(net.home(FULL_NODE));
  // It keeps to itself what it is sent, so no block makes room.
  editCometbftConfig(home, { mempool: { broadcast: false } });
  await net.startNode(FULL_NODE);
  const txs = oneEach(MEMPOOL_TXS);
  const url = net.url(FULL_NODE);
  for (let next = 0; next < txs.length; next += 50)
    await Promise.all(txs.slice(next, next + 50).map((tx) => rpc(url, "broadcast_tx_async", { tx })));
  await waitFor("its mempool to fill", async () => (await mempoolSize(url)) > 0.6 * MEMPOOL_TXS);

  const { cometbft } = await net.pids(FULL_NODE);
  process.kill(cometbft, "SIGSTOP");
  try {
    await net.waitForBlocks(30);
  } finally {
    process.kill(cometbft, "SIGCONT");
  }
  await waitFor("it to catch up", async () => (await net.height(FULL_NODE)) >= (await net.height()) - 1);
  expect(await mempoolSize(url)).toBeGreaterThan(0.6 * MEMPOOL_TXS);
});
