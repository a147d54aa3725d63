import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { pino } from "pino";
import { describe, expect, test } from "vitest";
import { blockStakingContext, rulesOf } from "../../src/app/blocks/staking.js";
import { decide, enact as enactOn } from "../../src/governance/enact.js";
import { chainIn } from "../../src/ledger/chain.js";
import { readTreeHead } from "../../src/ledger/commitment-tree.js";
import { Ledger } from "../../src/ledger/ledger.js";
import { Ballot, governance } from "../../src/programs/governance.js";
import { token } from "../../src/programs/index.js";
import { type AccountState, NO_DATA } from "../../src/protocol/account.js";
import { sha256, toHex, utf8, wordPair } from "../../src/protocol/bytes.js";
import { accountDigest } from "../../src/protocol/digests.js";
import { withPlaceholders } from "../../src/protocol/gas.js";
import { formatAccountId, PUBLIC_PDA_PREFIX } from "../../src/protocol/ids.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import {
  BALLOT_SEED_PREFIX,
  ballotAddress,
  encodeProposal,
  GOVERNANCE_PROGRAM_ID,
} from "../../src/protocol/proposal.js";
import { encodeTransaction } from "../../src/protocol/transaction-codec.js";
import { BASE_CIRCUITS, NEWEST_PROTOCOL } from "../../src/protocol/versions.js";
import type { KeyPair } from "../../src/secrets/signing.js";
import { auditStaking } from "../../src/staking/index.js";
import { Overlay } from "../../src/store/index.js";
import { circuitHash, installKeySet, localKeySet } from "../../src/zk/keys/index.js";
import { encodeKeyManifest } from "../../src/zk/keys/manifest.js";
import { KEY_FILE_KINDS, keyFilePath } from "../../src/zk/keys/names.js";
import { alice, bob, carol, emptyNode, type MockChain } from "../support/chain.js";
import { tempDir } from "../support/temp.js";
import {
  approach,
  ballot,
  COUNCIL,
  cast,
  enact,
  MAJORITY,
  nodeKey,
  proposalAt,
  proposalOn,
  proposalsOf,
  runTo,
  STAKE,
  signedVote,
  startCouncil,
  VOTERS,
  wasEnacted,
} from "./support.js";

const [north, east, south, west] = VOTERS as [KeyPair, KeyPair, KeyPair, KeyPair];
const REWARD = { set: { "rewards.block_reward": 7n } };
const versionOf = async (chain: MockChain, height = 0n) =>
  (await chain.query("chain", {}, height)).protocol_version;

test("the ids that the rules hold are those of the program and of the circuits", () => {
  expect(governance.id).toEqual(GOVERNANCE_PROGRAM_ID);
  expect(BASE_CIRCUITS.hash).toBe(circuitHash());
});

describe("a move to protocol 2", () => {
  test("is in force in the block at its height, and not before, for nodes that replay or sync too", async () => {
    const chain = await startCouncil({ version: 1, store: { snapshotInterval: 1 } });
    const edit = () => chain.staking(north, { kind: "edit", validator: COUNCIL[0]!.key, name: "pole" });
    expect((await chain.block([edit()])).results[0]).toMatchObject({
      code: 1,
      gasWanted: 0n,
      log: expect.stringContaining("later protocol"),
    });
    const { height } = await approach(chain, { protocolVersion: 2, ...REWARD });
    expect([await versionOf(chain), chain.app.info().appVersion]).toEqual([1, 1n]);
    expect(await proposalsOf(chain)).toMatchObject([
      { status: "closed", is_passing: true, power: "3000", total_power: "4000" },
    ]);

    const synced = await emptyNode({}, chain.genesis);
    await chain.store.snapshots.idle();
    const [snapshot] = chain.app.listSnapshots();
    await synced.app.offerSnapshot(snapshot!, chain.blocks[Number(snapshot!.height) - 1]!.appHash);
    await synced.app.applySnapshotChunk({
      index: 0,
      chunk: await chain.app.loadSnapshotChunk(snapshot!.height, 1, 0),
      sender: "",
    });
    await chain.restart();

    expect(await chain.submit(edit())).toEqual(["ok"]);
    const block = await chain.mine();
    expect(block).toMatchObject({ codes: ["ok"], consensusParams: { version: { app: 2n } } });
    expect(block.events[0]!.attributes).toMatchObject([{ key: "amount", value: "7" }]);
    expect([
      await versionOf(chain, height - 1n),
      await versionOf(chain),
      chain.app.info().appVersion,
    ]).toEqual([1, 2, 2n]);
    expect(await proposalsOf(chain)).toMatchObject([{ status: "enacted", height: String(height) }]);
    expect((await chain.block()).consensusParams).toBeUndefined();
    for (const { txs, info } of chain.blocks.slice(Number(snapshot!.height))) await synced.block(txs, info);
    expect([synced.store.root, (await chain.replica()).store.root]).toEqual([
      chain.store.root,
      chain.store.root,
    ]);
  });

  test.each([REWARD, { protocolVersion: 3 }])(
    "is the only thing that can pass under protocol 1: %o",
    async (terms) => {
      expect(wasEnacted(await enact(await startCouncil({ version: 1 }), terms, VOTERS))).toBe(false);
    },
  );
});

describe("the tally", () => {
  test("needs more than two thirds of the power, as it is before the height", async () => {
    const chain = await startCouncil();
    const stake = (amount: bigint) =>
      chain.staking(alice, { kind: "stake", validator: COUNCIL[3]!.key, amount });
    await chain.run(stake(STAKE / 2n - 1_000n));
    expect(wasEnacted(await enact(chain, REWARD))).toBe(true);
    const proposal = proposalOn(chain, { set: { "rewards.block_reward": 8n } });
    await cast(chain, proposal);
    await runTo(chain, proposal.height - 2n);
    await chain.run(stake(1_000n));
    expect(wasEnacted(await chain.block())).toBe(false);
    expect(await proposalsOf(chain)).toMatchObject([
      { status: "lapsed", power: "3000", total_power: "4500" },
      { status: "enacted" },
    ]);
  });

  test("gives a stranger's ballot no power, and lists it only when asked", async () => {
    const chain = await startCouncil();
    expect(wasEnacted(await enact(chain, REWARD, [alice, bob, north, east]))).toBe(false);
    await cast(chain, proposalOn(chain, { title: "mine", ...REWARD }), [carol]);
    expect((await proposalsOf(chain)).map(({ title }) => title)).toEqual([""]);
    const asked = await chain.query("proposals", { proposers: [formatAccountId(carol.id)] });
    expect(asked.proposals[0]).toMatchObject({ title: "mine", status: "open", power: "0" });
  });

  test("ignores a ballot whose close is not its proposal's", async () => {
    const chain = await startCouncil();
    const proposal = proposalOn(chain, REWARD);
    await cast(chain, proposal, [north, east]);
    await runTo(chain, proposal.closesAt);
    expect(
      await cast(chain, proposal, [south], { closes_at: proposal.height, height: proposal.height + 10n }),
    ).toEqual(["ok"]);
    await runTo(chain, proposal.height - 1n);
    expect(wasEnacted(await chain.block())).toBe(false);
  });
});

test("a ballot can be changed or withdrawn until it closes, and again from its height", async () => {
  const chain = await startCouncil();
  const withdraw = (replaces_open: boolean) =>
    chain.call(governance, "Withdraw", [south, ballotAddress(south.id)], { replaces_open });
  const proposal = proposalAt(8n, REWARD);
  const other = proposalAt(100n, { title: "other", ...REWARD });
  await cast(chain, other);
  expect(await cast(chain, proposal, MAJORITY, { replaces_open: true })).toEqual(["ok", "ok", "ok"]);
  expect(await chain.run(withdraw(true))).toBe("ok");
  expect(await proposalsOf(chain)).toMatchObject([{ power: "2000", is_passing: false }]);
  await cast(chain, proposal, [south]);
  await runTo(chain, proposal.closesAt - 1n);
  const tooLate = [
    withdraw(true),
    withdraw(false),
    await ballot(chain, west, proposal),
    await ballot(chain, south, other),
    await ballot(chain, south, other, { replaces_open: true }),
  ];
  expect((await chain.block(tooLate)).codes).toEqual(Array(5).fill("outside-window"));
  await runTo(chain, proposal.height - 1n);
  const block = await chain.block([await ballot(chain, south, other)]);
  expect([wasEnacted(block), block.codes]).toEqual([true, ["ok"]]);
});

describe("a forged proof", () => {
  const output = { ephemeralKey: new Uint8Array(33), viewTag: 0, ciphertext: new Uint8Array(512) };

  /** Goes in past the verifier. Gives the code, and the state that it leaves. */
  function forge(chain: MockChain, voter: KeyPair, after: AccountState, disclosesSeed = false) {
    const state = new Overlay(chain.store.state);
    const ledger = new Ledger(rulesOf(chainIn(state)), state, chain.nextBlock());
    const id = ballotAddress(voter.id);
    const input = [PUBLIC_PDA_PREFIX, GOVERNANCE_PROGRAM_ID, sha256(BALLOT_SEED_PREFIX, voter.id)].flatMap(
      wordPair,
    );
    const open = { from: 0n, to: undefined };
    const message = {
      publicAccounts: [{ id, beforeDigest: accountDigest(id, chain.account(id)), after }],
      privateAccounts: [{ nullifier: 1n, commitment: 2n, output }],
      root: readTreeHead(state).root,
      blockWindow: open,
      timeWindow: open,
      disclosedHashes: disclosesSeed ? [{ input, output: id }] : [],
      isFeePrivate: false,
      ...chain.envelope({ gas: 100_000n }),
    };
    const tx = withPlaceholders({ kind: "private", message });
    const outcome = ledger.run({ tx, bytes: encodeTransaction(tx), intrinsicGas: 0n });
    ledger.accounts.flush();
    return { code: outcome.status === "ok" ? "ok" : outcome.refusal.code, state };
  }

  test("can write a ballot under protocol 1, and it counts only with its operator's own signature", async () => {
    const chain = await startCouncil({ version: 1 });
    const proposal = await approach(chain, { protocolVersion: 2 }, [north, east]);
    const passes = ({ replaces_open: _, ...fields }: Record<string, unknown>) => {
      const { code, state } = forge(chain, south, {
        owner: GOVERNANCE_PROGRAM_ID,
        balance: 0n,
        data: Ballot.encode(fields as never),
      });
      expect(code).toBe("ok");
      return decide(state, chainIn(state), () => ({ problem: "no keys" })) !== undefined;
    };
    const [own, strangers] = [await signedVote(south, proposal), await signedVote(alice, proposal)];
    const forAnother = await signedVote(south, { ...proposal, title: "another" });
    expect(passes(strangers)).toBe(false);
    expect(passes({ ...strangers, public_key: south.publicKey })).toBe(false);
    expect(passes(await signedVote(north, proposal))).toBe(false);
    expect(passes(await signedVote(south, proposal, "another-chain"))).toBe(false);
    expect(passes({ ...forAnother, proposal: encodeProposal(proposal) })).toBe(false);
    expect(
      passes({ ...own, signature_r: new Uint8Array(32).fill(0xff), signature_s: new Uint8Array(32) }),
    ).toBe(false);
    expect(passes(own)).toBe(true);
  });

  test("keeps no hold on a ballot past the move to protocol 2", async () => {
    const chain = await startCouncil({ version: 1 });
    const proposal = await approach(chain, { protocolVersion: 2 });
    const { replaces_open: _, ...fields } = await signedVote(west, proposal);
    const locked = Ballot.encode({ ...fields, closes_at: 0n, height: 2n ** 64n - 1n } as never);
    for (const taken of [
      { owner: GOVERNANCE_PROGRAM_ID, data: locked },
      { owner: token.id, data: NO_DATA },
    ]) {
      const { code, state } = forge(chain, west, { ...taken, balance: 0n });
      expect(code).toBe("ok");
      const before = chainIn(state);
      const passed = decide(state, before, () => ({ problem: "no keys" }))!;
      const after = { ...before, protocol: NEWEST_PROTOCOL };
      const ledger = new Ledger(rulesOf(after), state, chain.nextBlock());
      enactOn(ledger, blockStakingContext(ledger), { ...passed, before, after, keys: [] });
      const ballotOf = ({ id }: KeyPair) => ledger.accounts.get(ballotAddress(id));
      expect(ballotOf(west)).toMatchObject({ owner: GOVERNANCE_PROGRAM_ID, data: NO_DATA });
      expect(ballotOf(north)).toEqual(chain.account(ballotAddress(north.id)));
    }
  });

  test("can neither erase a ballot nor take its account under protocol 2", async () => {
    const chain = await startCouncil();
    await approach(chain, REWARD);
    const taken = { owner: token.id, balance: 0n, data: NO_DATA };
    expect(forge(chain, north, { ...taken, owner: GOVERNANCE_PROGRAM_ID }).code).toBe("protected-account");
    expect(forge(chain, west, taken).code).toBe("claim-refused");
    expect(forge(chain, west, taken, true).code).toBe("protected-account");
  });
});

test.each<[string, Parameters<typeof proposalOn>[1], string]>([
  ["nothing", {}, "changes nothing"],
  ["a version out of turn", { protocolVersion: 4 }, "not to 4"],
  ["an unknown name", { set: { "fees.gas_price": 1n } }, "no parameter"],
  ["a figure out of range", { set: { "staking.max_validators": 0n } }, "from 1 to 200"],
  ["a figure that only genesis reads", { set: { "pinata.difficulty": 1n } }, "Only genesis"],
  ["a weight that no block holds", { set: { "fees.block_gas_max": 1_000n } }, "must be at least gas."],
  ["no room for a ballot", { set: { "gas.byte": 2_000n } }, "a ballot could need"],
  ["a price that nobody can pay", { set: { "fees.min_gas_price": 10n ** 12n } }, "no vote could undo"],
  ["free work", { set: { "gas.hash": 0n } }, "times as long"],
  ["endless blocks", { set: { "fees.block_gas_max": 10n ** 12n } }, "times as long"],
  [
    "a reward that overflows the supply",
    { set: { "rewards.block_reward": WORD_MAX / 1000n } },
    "no room in 128 bits",
  ],
  ["a stake that no validator has", { set: { "staking.min_self_stake": STAKE + 1n } }, "No validator"],
  ["a window that cannot be missed", { set: { "slashing.missed_blocks_max": 3_600n } }, "must be below"],
  ["keys that are not JSON", { keys: [utf8("{")] }, "not JSON"],
  ["a title that moves the cursor", { title: "\u001b[2J", ...REWARD }, "unprintable"],
])("a proposal with %s is ignored, though all vote for it", async (_, terms, problem) => {
  const chain = await startCouncil();
  await approach(chain, terms, VOTERS);
  expect(await proposalsOf(chain)).toMatchObject([
    { is_passing: false, power: "4000", problem: expect.stringContaining(problem) },
  ]);
  const before = await chain.query("parameters", {});
  expect(wasEnacted(await chain.block())).toBe(false);
  expect(await chain.query("parameters", {})).toEqual(before);
});

describe("new parameters", () => {
  test("may not let in validators that could halt the chain", async () => {
    const chain = await startCouncil({ parameters: { staking: { minSelfStake: 10_000n } } });
    const { validator, keyProof } = nodeKey("giant", alice);
    await chain.block([
      chain.staking(alice, {
        kind: "register",
        validator,
        keyProof,
        name: "giant",
        commissionBasisPoints: 0,
        amount: 10_000n,
      }),
      chain.staking(alice, { kind: "unstake", validator, amount: 1n }, { nonces: [1n] }),
      chain.staking(bob, { kind: "stake", validator, amount: 2n * STAKE }),
    ]);
    await approach(chain, { set: { "staking.min_self_stake": 1_000n } });
    expect((await proposalsOf(chain))[0]!.problem).toContain("could halt the chain");
  });

  test("may not do so by rounding stakes to power either", async () => {
    const chain = await startCouncil({ parameters: { staking: { maxValidators: 4n } } });
    const amount = STAKE / 2n + 1n;
    for (const [name, operator] of Object.entries({ alice, bob })) {
      const action = { ...nodeKey(name, operator), name, commissionBasisPoints: 0, amount };
      await chain.run(chain.staking(operator, { kind: "register", ...action }));
    }
    const set = {
      "staking.max_validators": 6n,
      "staking.min_self_stake": amount,
      "staking.tokens_per_power": amount,
    };
    await approach(chain, { set });
    expect((await proposalsOf(chain))[0]!.problem).toContain("could halt the chain");
  });

  test("change the validator set at once, and CometBFT's evidence window with unbonding", async () => {
    const chain = await startCouncil();
    await chain.block(
      MAJORITY.map((voter, index) =>
        chain.staking(voter, { kind: "stake", validator: COUNCIL[index]!.key, amount: STAKE }),
      ),
    );
    const set = {
      "staking.min_self_stake": STAKE + 1n,
      "staking.tokens_per_power": 10_000n,
      "staking.unbonding_blocks": 90n,
    };
    const { validatorUpdates, consensusParams } = await enact(chain, { set });
    expect(validatorUpdates.map(({ power }) => power)).toEqual([200n, 200n, 200n, 0n]);
    expect(consensusParams!.evidence).toMatchObject({ maxAgeBlocks: 60n, maxAgeMs: 20_000n });
    auditStaking(chain.store.state);
    expect((await enact(chain, { set: { "staking.min_self_stake": 10_000n } })).validatorUpdates).toEqual([
      { publicKey: COUNCIL[3]!.key, power: 100n },
    ]);
  });

  test("let no long unbonding hold up a shorter one behind it", async () => {
    const chain = await startCouncil({
      parameters: { staking: { unbondingSeconds: 100_000n, unbondingBlocks: 3n } },
    });
    const unstake = (index: number) =>
      chain.run(
        chain.staking(VOTERS[index]!, { kind: "unstake", validator: COUNCIL[index]!.key, amount: 5n }),
      );
    await unstake(0);
    await enact(chain, { set: { "staking.unbonding_seconds": 5n } });
    await unstake(1);
    const [{ unbonding }] = (await chain.query("stakes", { account_id: formatAccountId(north.id) }))
      .stakes as [never];
    expect(unbonding).toMatchObject([{ completion_time_ms: String(chain.nextBlock().timeMs + 3_000n) }]);
    await runTo(chain, chain.store.height + 5n);
    expect((await chain.query("supply", {})).unbonding).toBe("0");
  });

  test("start each downtime window afresh when its length changes", async () => {
    const chain = await startCouncil({
      parameters: { slashing: { downtimeWindowBlocks: 8n, missedBlocksMax: 7n } },
    });
    const absent = { votes: [{ address: COUNCIL[3]!.address, power: 1n, signed: false }] };
    for (let block = 0; block < 6; block++) await chain.block([], absent);
    await enact(chain, {
      set: { "slashing.downtime_window_blocks": 100n, "slashing.missed_blocks_max": 50n },
    });
    for (let block = 0; block < 12; block++) await chain.block([], absent);
    expect((await chain.query("validator", { validator: toHex(COUNCIL[3]!.address) })).uptime).toEqual({
      missed: 12,
      counted: 12,
      window: 100,
    });
  });

  test("keep the waiting transactions that they allow, and charge them as a node that never saw them does", async () => {
    const chain = await startCouncil();
    await approach(chain, { set: { "fees.min_gas_price": 1n, "gas.signature": 150n, "gas.call": 40n } });
    const node = await emptyNode({}, chain.genesis);
    await node.initChain();
    for (const { txs, info } of chain.blocks.slice(0, -1)) await node.block(txs, info);
    const [free, paying] = [chain.transfer(alice, bob, 1n), chain.transfer(bob, carol, 1n, { fee: 5_000n })];
    expect(await node.submit(free, paying)).toEqual(["ok", "ok"]);
    const verified = node.app.stats().verifiedTxs;
    expect((await node.block([], chain.blocks.at(-1)!.info)).evicted).toEqual(["fee-too-low"]);
    const [mined, unseen] = [await node.mine(), await chain.block([paying])];
    expect([mined.results, mined.appHash]).toEqual([unseen.results, unseen.appHash]);
    expect(node.app.stats().verifiedTxs).toBe(verified);
  });
});

describe("a node that cannot follow", () => {
  test("a later version warns ahead, commits the block before, and then stops with its data good", async () => {
    const lines: string[] = [];
    const chain = await startCouncil({
      app: { logger: pino({}, { write: (line) => void lines.push(line) }) },
    });
    const { height } = await approach(chain, { protocolVersion: 3, set: { "gas.new_kind": 1n } });
    expect(
      lines.filter((line) => /cannot follow a proposal/.test(line) && line.includes("runs protocol 3")),
    ).toHaveLength(1);
    const { root } = chain.store;
    const stop = {
      code: "upgrade-needed",
      message: expect.stringContaining(`from block ${height}`),
      hint: expect.stringContaining("protocol 3"),
    };
    await expect(chain.accepts([])).rejects.toMatchObject(stop);
    await expect(chain.block()).rejects.toMatchObject(stop);
    await expect(chain.restart()).rejects.toMatchObject(stop);
    expect([chain.store.height, chain.store.root]).toEqual([height - 1n, root]);
  });

  test("keys that it lacks goes on once they are installed, and no later vote replaces them", async () => {
    const [keySet, keysDirectory] = [await localKeySet(), tempDir()];
    const keys = [encodeKeyManifest(keySet.manifest)];
    const chain = await startCouncil({ app: { keysDirectory } });
    const { account } = keySet.manifest.circuits;
    const forgeable = {
      ...account,
      verifying_key: { ...account.verifying_key, delta: account.verifying_key.gamma },
    };
    expect(
      wasEnacted(
        await enact(chain, {
          keys: [
            encodeKeyManifest({
              ...keySet.manifest,
              circuits: { ...keySet.manifest.circuits, account: forgeable },
            }),
          ],
        }),
      ),
    ).toBe(false);
    await approach(chain, { keys });
    await expect(chain.block()).rejects.toMatchObject({
      code: "upgrade-needed",
      hint: expect.stringContaining("nssa keys install"),
    });
    installKeySet(keySet, keysDirectory);
    const file = keyFilePath(keysDirectory, "account", KEY_FILE_KINDS[0]);
    const ofAnotherSetup = readFileSync(file).reverse();
    rmSync(file);
    writeFileSync(file, ofAnotherSetup);
    await expect(chain.restart()).rejects.toMatchObject({ code: "upgrade-needed" });
    rmSync(file);
    installKeySet(keySet, keysDirectory);
    await chain.restart();
    expect(wasEnacted(await chain.block())).toBe(true);
    expect(await chain.query("keys", {})).toEqual({ manifest: keySet.manifest });
    expect(wasEnacted(await enact(chain, { keys }))).toBe(false);
  });
});
