// One four-validator localnet, on which the tests of this file run in order.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { Client } from "../../src/client/index.js";
import { rpc } from "../support/cometbft.js";
import { startLocalnet, type TestLocalnet } from "../support/localnet.js";
import { tempDir } from "../support/temp.js";
import { waitFor } from "../support/wait.js";

const SNAPSHOT_INTERVAL = 10;
const COMMITTED_VOTE = 2;

let net: TestLocalnet;
let client: Client;

beforeAll(async () => {
  const parameters = {
    staking: { unbonding_seconds: 3, unbonding_blocks: 18 },
    slashing: { downtime_window_blocks: 24, missed_blocks_max: 20, jail_seconds: 1 },
  };
  net = await startLocalnet({ validators: 4, snapshotInterval: SNAPSHOT_INTERVAL, genesis: { parameters } });
  client = new Client(net.url());
});

const validator = async (node: number) =>
  (await client.query("validators", {})).validators.find(({ name }) => name === `node${node}`)!;
const balanceOf = async (account_id: string) =>
  BigInt((await client.query("account", { account_id })).balance);
const asOperator = (node: number, args: string[]) =>
  net.wallet(args, { node, home: net.operatorWalletHome(node) });
const untilStatus = (node: number, status: string) =>
  waitFor(`node${node} to be ${status}`, async () => (await validator(node)).status === status, 400_000);

/** By CometBFT's own account, not the app's. */
async function powerAt(height: number, address: string) {
  await net.waitForHeight(height);
  const { validators } = await rpc(net.url(), "validators", { height: String(height) });
  return validators.find((member: { address: string }) => member.address === address)?.voting_power;
}

function untilSigning(address: string) {
  return waitFor(`${address} to sign a block`, async () => {
    const { signatures } = (await rpc(net.url(), "block")).block.last_commit;
    return signatures.some(
      (vote: { validator_address: string; block_id_flag: number }) =>
        vote.validator_address === address && vote.block_id_flag === COMMITTED_VOTE,
    );
  });
}

async function eventHeight(type: string, consensusKey: string) {
  const query = `${type}.validator='${consensusKey}'`;
  const { block } = await waitFor(
    `a ${type} event`,
    async () => (await rpc(net.url(), "block_search", { query })).blocks[0],
  );
  return Number(block.header.height);
}

async function expectOneAppHash(nodes: number[]) {
  const height = (await net.height()) + 2;
  const hashes = nodes.map(async (node) => {
    await net.waitForHeight(height, node);
    return (await rpc(net.url(node), "header", { height: String(height) })).header.app_hash;
  });
  expect(new Set(await Promise.all(hashes)).size).toBe(1);
}

describe("a fifth node", () => {
  const [payee, neverSynced] = [tempDir(), join(tempDir(), "wallet")];
  const privateBalance = async (label: string, home: string) =>
    (await net.wallet(["account", "get", "--account-id", label], { node: 4, home })).balance;

  test("joins by state sync, with no InitChain, and has the chain's id, parameters, validators and hashes", async () => {
    cpSync(net.walletHome, neverSynced, { recursive: true });
    const { address } = await net.wallet(["account", "new", "private", "--label", "savings"], {
      home: payee,
    });
    const paid = await net.wallet([
      "auth-transfer",
      "send",
      "--from",
      "alice-private",
      "--to",
      address,
      "--amount",
      "700",
    ]);
    await net.waitForHeight(Number(paid.height) + SNAPSHOT_INTERVAL + 3);

    expect(await net.addNode({ stateSync: true })).toBe(4);
    const synced = new Client(net.url(4));
    expect((await synced.status()).earliestHeight).toBeGreaterThan(Number(paid.height));
    const { chain_id, genesis_id, parameters, built_in_programs } = await client.query("chain", {});
    expect(await synced.query("chain", {})).toMatchObject({
      chain_id,
      genesis_id,
      parameters,
      built_in_programs,
    });
    expect((await synced.query("validators", {})).total_power).toBe("4000");
    await expectOneAppHash([0, 4]);
  });

  test("lets a wallet that talks only to it find and spend private funds from before the snapshot", async () => {
    expect(await privateBalance("savings", payee)).toBe("700");
    // The spent genesis account is not counted, so the nullifiers came too.
    expect(await privateBalance("alice-private", neverSynced)).toBe("999999300");
    const { account_id: bob } = await net.wallet(["account", "get", "--account-id", "bob"]);
    const before = await balanceOf(bob);
    const args = ["auth-transfer", "send", "--from", "savings", "--to", bob, "--amount", "450"];
    await net.waitForHeight(Number((await net.wallet(args, { node: 4, home: payee })).height) + 1);
    expect([await balanceOf(bob), await privateBalance("savings", payee)]).toEqual([before + 450n, "250"]);
  });

  test("registers, is in CometBFT's set two blocks later, signs and earns", async () => {
    await asOperator(4, ["auth-transfer", "init", "--account-id", "operator"]);
    const { account_id } = await asOperator(4, ["account", "get", "--account-id", "operator"]);
    await net.wallet(["auth-transfer", "send", "--from", "alice", "--to", account_id, "--amount", "600000"], {
      node: 4,
    });
    const height = Number((await asOperator(4, ["staking", "register", "--amount", "400000"])).height);
    const { address } = (await rpc(net.url(4), "status")).validator_info;
    expect([await powerAt(height + 1, address), await powerAt(height + 2, address)]).toEqual([
      undefined,
      "400",
    ]);

    const topUp = Number((await asOperator(4, ["staking", "stake", "--amount", "200000"])).height);
    expect(await powerAt(topUp + 2, address)).toBe("600");
    await untilSigning(address);
    await waitFor(
      "a reward",
      async () => (await client.query("stakes", { account_id })).stakes[0]!.rewards !== "0",
    );
    expect(await balanceOf(account_id)).toBe(0n);
    await net.waitForHeight(Number((await asOperator(4, ["staking", "withdraw"])).height) + 1);
    expect(await balanceOf(account_id)).toBeGreaterThan(0n);
  });

  test("unstakes, leaves the set two blocks later, and gets its tokens back", async () => {
    const { address, operator, consensus_key } = await validator(4);
    const before = await balanceOf(operator);
    const height = Number((await asOperator(4, ["staking", "unstake", "--amount", "all"])).height);
    expect([await powerAt(height + 1, address), await powerAt(height + 2, address)]).toEqual([
      "600",
      undefined,
    ]);
    expect(await eventHeight("unbonded", consensus_key)).toBe(height + 18);
    expect(await balanceOf(operator)).toBe(before + 600_000n);
    await expectOneAppHash([0, 1, 2, 3, 4]);
    await net.stopNode(4);
  });
});

test("a stopped validator is jailed while blocks go on, and returns when it asks", async () => {
  const { address, consensus_key } = await validator(2);
  await net.stopNode(2);
  await untilStatus(2, "jailed");
  expect(await powerAt((await eventHeight("jailed", consensus_key)) + 2, address)).toBeUndefined();

  await net.startNode(2);
  await net.waitForHeight(await net.height(), 2);
  const { height } = await asOperator(2, ["staking", "unjail"]);
  expect(await powerAt(Number(height) + 2, address)).toBe("1000");
  await untilSigning(address);
  expect(await validator(2)).toMatchObject({ status: "active", stake: "1000000" });
});

test("two nodes with one key are slashed and removed for good, while blocks go on", async () => {
  const { address, consensus_key } = await validator(3);
  const staked = await net.wallet([
    "staking",
    "stake",
    "--from",
    "carol",
    "--validator",
    "node3",
    "--amount",
    "200000",
  ]);
  await net.waitForHeight(Number(staked.height) + 2);
  await net.addTwin(3);
  await untilStatus(3, "tombstoned");

  const height = await eventHeight("tombstoned", consensus_key);
  const { evidence } = (await rpc(net.url(), "block", { height: String(height) })).block.evidence;
  expect(evidence[0]).toMatchObject({
    type: "tendermint/DuplicateVoteEvidence",
    value: { vote_a: { validator_address: address } },
  });
  expect(await powerAt(height + 2, address)).toBeUndefined();
  expect(await validator(3)).toMatchObject({ stake: "1140000", self_stake: "950000" });
  await net.waitForHeight(height + 1, 3);
  await expect(asOperator(3, ["staking", "unjail"])).rejects.toThrow("validator-tombstoned");

  await expectOneAppHash([0, 1, 2, 3]);
  const supply = await client.query("supply", {});
  const holdings = [supply.public, supply.private, supply.stake, supply.unbonding, supply.rewards];
  expect(supply.burned).toBe("60000");
  expect(holdings.reduce((total, part) => total + BigInt(part), 0n)).toBe(
    BigInt(supply.genesis) + BigInt(supply.minted) - 60_000n,
  );
});
