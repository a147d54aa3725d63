// One network's life: from the first release, through an upgrade, to a new start from its export.
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { voteArguments } from "../../src/client/drafting/ballot.js";
import { Client, keySigner, signerId } from "../../src/client/index.js";
import { logFile } from "../../src/node/home/home.js";
import { governance } from "../../src/programs/governance.js";
import { ballotAddress } from "../../src/protocol/proposal.js";
import { packagePath } from "../../src/system/paths.js";
import { createWalletHome } from "../../src/wallet/create.js";
import { transfer } from "../client/support.js";
import { proposalAt } from "../governance/support.js";
import { rpc } from "../support/cometbft.js";
import { nssaInForeground } from "../support/foreground.js";
import { localnetSite, type TestLocalnet } from "../support/localnet.js";
import { earliestAt, headerAt } from "../support/observe.js";
import { waitFor } from "../support/wait.js";
import { firstRelease } from "./first-release.js";

const HOLDINGS = "--user-holding-a golds --user-holding-b irons";
const LAGGARD = 3;
let net: TestLocalnet;
let old: Awaited<ReturnType<typeof firstRelease>>;
let client: Client;
let switchHeight: number;

const oldNssa = (args: string) => old.json(args.split(" "), net);
const oldWallet = (args: string) => oldNssa(`wallet ${args} --url ${net.url()} --home ${net.walletHome}`);
const asOperator = (node: number, args: string) =>
  net.wallet(args.split(" "), { home: net.operatorWalletHome(node) });
const signerIn = async (home: string, label: string) =>
  keySigner(
    (await createWalletHome(home, { public: [label] })).public.find((keys) => keys.label === label)!
      .secretKey,
  );
const logOf = (node: number) => readFileSync(logFile(net.home(node)), "utf8");
const stateOf = async (node: number) => (await net.status("--node", String(node))).nodes[0]!;
const metrics = async (node: number) => (await fetch((await stateOf(node)).metrics_url)).text();

async function resultsAt(node: number, height: number) {
  const { app_hash, txs_results, validator_updates } = await rpc(net.url(node), "block_results", {
    height: String(height),
  });
  return {
    app_hash,
    validator_updates,
    txs: (txs_results ?? []).map(({ code, gas_used, events }) => ({ code, gas_used, events })),
  };
}

/** Pays through each node in turn, until it is told to stop. Gives how many payments were committed. */
async function startLoad() {
  const [from, to] = [
    await signerIn(net.walletHome, "carol"),
    signerId(await signerIn(net.walletHome, "bob")),
  ];
  let [isOn, committed] = [true, 0];
  const done = (async () => {
    for (let turn = 0; isOn; turn++) {
      const node = new Client(net.url(turn % 4));
      const burst = await Promise.allSettled(
        Array.from({ length: 10 }, () => node.call(transfer(from, to, 1n), { timeoutMs: 5_000 })),
      );
      committed += burst.filter(
        (sent) => sent.status === "fulfilled" && sent.value.status === "committed",
      ).length;
    }
  })();
  return async () => {
    isOn = false;
    await done;
    return committed;
  };
}

beforeAll(async () => {
  [old, net] = await Promise.all([firstRelease(), localnetSite()]);
  client = new Client(net.url());
  await oldNssa("localnet start --validators 4 --no-explorer --snapshot-interval 25");
  await oldNssa(`program build --out built ${packagePath("examples", "hello")}`);
  for (const args of [
    "token new --name Gold --total-supply 10000 --definition-account-id gold --supply-account-id golds",
    "token new --name Iron --total-supply 10000 --definition-account-id iron --supply-account-id irons",
    `amm new ${HOLDINGS} --user-holding-lp lp --balance-a 1000 --balance-b 4000`,
    "deploy-program built/hello.nssa",
    "staking stake --from alice --validator node0 --amount 300000",
    "account new private --label savings",
    "auth-transfer send --from alice --to savings --amount 900",
    "token send --from golds --to savings --amount 70",
  ])
    await oldWallet(args);
});

test("nodes move to this release one at a time under load, and agree with the first on every block", async () => {
  const stopLoad = await startLoad();
  const first = await net.height();
  for (const node of [0, 1, 2]) {
    await net.stopNode(node);
    await net.startNode(node);
  }
  await net.waitForBlocks(5);
  expect(await stopLoad()).toBeGreaterThan(30);
  expect((await client.head()).protocolVersion).toBe(1);
  await expect(asOperator(0, "staking edit --name north")).rejects.toThrow("needs-upgrade");
  await expect(asOperator(0, "governance propose --set fees.min_gas_price=1 --in-blocks 99")).rejects.toThrow(
    "only a proposal that moves to protocol 2",
  );

  const last = await net.height(LAGGARD);
  await net.waitForHeight(last + 1, LAGGARD);
  for (const node of [0, 1, 2]) await net.waitForHeight(last + 1, node);
  for (let height = first; height <= last; height++)
    expect(await Promise.all([0, 1, 2].map((node) => resultsAt(node, height)))).toEqual(
      Array(3).fill(await resultsAt(LAGGARD, height)),
    );
  expect(logOf(LAGGARD)).not.toContain("restarting");
});

test("a vote brings protocol 2 and a new parameter at its height, with no restart", async () => {
  const pids = await net.pids(0);
  const stopLoad = await startLoad();
  const proposed = await asOperator(
    0,
    "governance propose --protocol-version 2 --set staking.unbonding_blocks=36 --in-blocks 56",
  );
  switchHeight = Number(proposed.proposal_height);
  await Promise.all([1, 2].map((node) => asOperator(node, `governance vote ${proposed.proposal_id}`)));
  expect(await metrics(1)).toContain(`nssa_proposal_passing{proposal="${proposed.proposal_id}"} 1`);
  await net.waitForHeight(switchHeight + 2);
  await stopLoad();

  expect(
    [await headerAt(net.url(), switchHeight), await headerAt(net.url(), switchHeight + 1)].map(
      ({ version }) => version.app,
    ),
  ).toEqual(["1", "2"]);
  expect((await rpc(net.url(), "consensus_params")).consensus_params.evidence.max_age_num_blocks).toBe("24");
  expect((await asOperator(1, "governance list")).proposals).toMatchObject([
    { id: proposed.proposal_id, status: "enacted" },
  ]);
  expect(await metrics(1)).toMatch(/^nssa_protocol_version 2$/m);
  expect(await net.pids(0)).toEqual(pids);
});

test("the node that stayed behind is told that it has diverged, and one command brings it back", async () => {
  await waitFor("the first release to run the switch", () =>
    logOf(LAGGARD).includes(`"height":${switchHeight},"txs"`),
  );
  await net.stopNode(LAGGARD);
  const node = nssaInForeground(["start", "--home", net.home(LAGGARD)], net);
  expect((await node.exited).code).toBe(78);
  expect(node.output()).toMatch(/error\[diverged\][\s\S]*nssa rollback/);
  expect(await stateOf(LAGGARD)).toMatchObject({
    state: "stopped",
    problem: expect.stringContaining("nssa rollback"),
  });
  await expect(fetch(`${net.url(LAGGARD)}/health`)).rejects.toThrow();

  const signerState = () =>
    readFileSync(join(net.home(LAGGARD), "data", "priv_validator_state.json"), "utf8");
  const before = signerState();
  expect(await net.nssaJson(["rollback", "--home", net.home(LAGGARD)])).toMatchObject({
    height: switchHeight - 1,
  });
  expect(signerState()).toBe(before);
  await net.startNode(LAGGARD);
  expect(await resultsAt(LAGGARD, switchHeight)).toEqual(await resultsAt(0, switchHeight));
});

test("the first release's wallet spends everything that it made", async () => {
  for (const args of [
    `amm swap-exact-input ${HOLDINGS} --token-definition gold --amount-in 250 --min-amount-out 800`,
    `amm remove-liquidity ${HOLDINGS} --user-holding-lp lp --balance-lp 500 --min-amount-a 1 --min-amount-b 1`,
    "token send --from savings --to golds --amount all",
    "auth-transfer send --from savings --to bob --amount all",
    "call built/hello.nssa greet --account card --arg message=Hello",
    "staking withdraw --from alice",
    "staking unstake --from alice --amount all",
  ]) {
    if (args.startsWith("call")) await oldWallet("account new public --label card");
    expect((await oldWallet(args)).status, args).toBe("committed");
  }
  expect((await oldWallet("account get savings")).balance).toBe("0");
});

test("a new node replays from genesis and takes over a validator's signing, and another state-syncs", async () => {
  const replayed = await net.addNode();
  expect(await resultsAt(replayed, switchHeight)).toEqual(await resultsAt(0, switchHeight));
  await asOperator(2, "staking edit --name south --commission 11");
  const { height } = await asOperator(2, `staking rotate-key --node-home ${net.home(replayed)}`);
  await net.waitForHeight(Number(height) + 3);
  await net.stopNode(2);
  const { address } = (await rpc(net.url(replayed), "status")).validator_info;
  await waitFor("the new key's vote", async () =>
    (await rpc(net.url(), "block")).block.last_commit.signatures.some(
      (vote) => vote.validator_address === address,
    ),
  );
  expect(await client.query("validator", { validator: address })).toMatchObject({
    name: "south",
    commission_basis_points: 1100,
    status: "active",
  });

  const synced = await net.addNode({ stateSync: true });
  expect(await earliestAt(net.url(synced))).toBeGreaterThan(switchHeight);
  expect((await new Client(net.url(synced)).head()).protocolVersion).toBe(2);
  await net.stopNode(synced);
});

let haltHeight: bigint;
let held: unknown;
const balances = () => net.wallet(["account", "list"]);

test("nodes that lack a voted version warn, and stop cleanly before it", async () => {
  await expect(asOperator(0, "governance propose --protocol-version 3 --in-blocks 99")).rejects.toThrow(
    "does not know protocol 3",
  );
  await waitFor("the unbonding", async () => (await client.query("supply", {})).unbonding === "0");
  held = await balances();
  const { height, chainId } = await client.head();
  const proposal = proposalAt(height + 25n, { protocolVersion: 3 });
  haltHeight = proposal.height;
  const voters = await Promise.all(
    [0, 1, 2].map((node) => signerIn(net.operatorWalletHome(node), "operator")),
  );
  await Promise.all(
    voters.map(async (voter) => {
      const args = await voteArguments(voter, chainId, proposal);
      const outcome = await new Client(net.url()).call({
        program: governance,
        instruction: "Vote",
        args,
        accounts: [voter, ballotAddress(signerId(voter))],
      });
      expect(outcome.status).toBe("committed");
    }),
  );
  for (const node of [0, 1]) {
    await waitFor(`node${node} to stop`, async () => (await stateOf(node)).state === "stopped");
    expect((await stateOf(node)).problem).toContain("Install a release of nssa-chain that runs protocol 3");
    expect(logOf(node)).toMatch(/cannot follow a proposal[\s\S]*has halted, and is not restarted/);
    expect(logOf(node)).not.toContain("restarting the app");
  }
  await net.stop();
});

test("two of four validators are deleted, and the rest go on from an export with no balance changed", async () => {
  for (const node of [2, 3, 4, 5]) rmSync(net.home(node), { recursive: true });
  const exported = await Promise.all(
    [0, 1].map((node) => net.nssaJson(["export", "--home", net.home(node), "--out", `${node}.export`])),
  );
  expect(exported[0]).toMatchObject({ height: String(haltHeight - 1n), app_hash: exported[1].app_hash });
  const survivors = [0, 1].map((node) => join(net.home(node), "validator.json"));
  await net.nssaJson(["genesis", "generate", "--from-export", "0.export", "--validator", ...survivors]);
  for (const node of [0, 1]) {
    await net.nssaJson(["reset", "--force", "--home", net.home(node)]);
    await net.nssaJson(["init", "--genesis", "genesis.json", "--home", net.home(node)]);
    nssaInForeground(["start", "--home", net.home(node)], net);
  }
  await net.waitForHeight(Number(haltHeight) + 2);

  expect(await balances()).toEqual(held);
  const { validators } = await client.query("validators", {});
  expect(validators.map(({ status, stake }) => [status, stake])).toEqual(
    ["active", "active", "jailed", "jailed"].map((status) => [status, "1000000"]),
  );
  expect(
    (await net.wallet(["auth-transfer", "send", "--from", "alice-private", "--to", "bob", "--amount", "5"]))
      .status,
  ).toBe("committed");
});
