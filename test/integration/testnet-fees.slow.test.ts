import { beforeAll, expect, test } from "vitest";
import { Client, signedFromBytes } from "../../src/client/index.js";
import { editCometbftConfig } from "../../src/node/home/create.js";
import { openHome } from "../../src/node/home/home.js";
import { authenticatedTransfer } from "../../src/programs/index.js";
import { encodeTransaction } from "../../src/protocol/transaction-codec.js";
import { keyPair, signTransaction } from "../../src/secrets/signing.js";
import { createWalletHome } from "../../src/wallet/create.js";
import { rpc } from "../support/cometbft.js";
import { startLocalnet, type TestLocalnet } from "../support/localnet.js";
import { waitFor } from "../support/wait.js";

const PREVOTE_STEP = 4;

let net: TestLocalnet;
let client: Client;

beforeAll(async () => {
  net = await startLocalnet({ validators: 2, preset: "testnet" });
  client = new Client(net.url());
});

/** A signed transfer to the next of alice, bob and carol, with exactly this gas and fee. */
async function transfer(from: string, gas: bigint, fee: bigint) {
  const accounts = (await createWalletHome(net.walletHome)).public;
  const index = accounts.findIndex(({ label }) => label === from);
  const sender = keyPair(accounts[index]!.secretKey);
  const message = {
    programId: authenticatedTransfer.id,
    accountIds: [sender.id, accounts[(index + 1) % accounts.length]!.id],
    instruction: authenticatedTransfer.encode("Transfer", { amount: 1n }),
    nonces: [(await client.account(sender.id)).nonce],
    chainId: (await client.status()).chainId,
    signers: [sender.id],
    gas,
    fee,
  };
  return signedFromBytes(encodeTransaction(signTransaction({ kind: "public", message }, [sender])));
}

test("a transaction with no fee, or one token too little, is refused", async () => {
  for (const fee of [0n, 999n])
    expect(await client.send(await transfer("alice", 1_000n, fee))).toMatchObject({
      status: "refused",
      code: "fee-too-low",
    });
  expect(await client.send(await transfer("alice", 1_000n, 1_000n))).toMatchObject({ status: "committed" });
});

test("a private transfer pays its fee to the validators without naming a public account", async () => {
  const { address } = await net.wallet(["account", "new", "private", "--label", "savings"]);
  const before = await client.query("supply", {});
  const { hash } = await net.wallet([
    "auth-transfer",
    "send",
    "--from",
    "alice-private",
    "--to",
    address,
    "--amount",
    "9",
  ]);
  const { tx } = (await waitFor("the transaction", () => client.transaction(Buffer.from(hash, "hex"))))!;
  expect(tx).toMatchObject({
    kind: "private",
    witnesses: [],
    message: { isFeePrivate: true, signers: [], publicAccounts: [] },
  });

  const { fee } = tx!.message;
  const after = await client.query("supply", {});
  const change = (name: keyof typeof after) => BigInt(after[name]) - BigInt(before[name]);
  expect(fee).toBeGreaterThan(0n);
  expect([change("public"), change("private"), change("rewards")]).toEqual([
    0n,
    -fee,
    change("minted") + fee,
  ]);
});

test("a higher fee goes first into a full block, though it came last", async () => {
  const half = BigInt((await client.query("parameters", {})).fees.block_gas_max) / 2n;
  const txs = [
    await transfer("alice", half, half),
    await transfer("bob", half, half),
    await transfer("carol", half, 2n * half),
  ];
  // Alone, node 0 makes no block; and with its gossip off, only it can propose these, all three at once.
  await net.stop();
  editCometbftConfig(openHome(net.home(0)), { mempool: { broadcast: false } });
  await net.startNode(0);
  // It may propose once, alone, and can get no further than its prevote.
  await waitFor("node 0 to prevote", async () => {
    const { round_state } = await rpc(net.url(), "consensus_state");
    return Number(round_state["height/round/step"].split("/")[2]) >= PREVOTE_STEP;
  });
  for (const { bytes } of txs)
    expect(
      (await rpc(net.url(), "broadcast_tx_sync", { tx: Buffer.from(bytes).toString("base64") })).code,
    ).toBe(0);
  await net.startNode(1);

  const [first, second, dear] = await Promise.all(
    txs.map(({ hash }) =>
      waitFor("a transfer", () => rpc(net.url(), "tx", { hash: Buffer.from(hash).toString("base64") })),
    ),
  );
  expect([first, second, dear].map(({ tx_result }) => tx_result.code)).toEqual([0, 0, 0]);
  expect([dear.index, first.index, first.height]).toEqual([0, 1, dear.height]);
  expect(Number(second.height)).toBeGreaterThan(Number(dear.height));
});
