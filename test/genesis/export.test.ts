import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { writeExport } from "../../src/genesis/export-file.js";
import { generateFromExport, inheritedSettings, outlineExport } from "../../src/genesis/from-export.js";
import {
  generateGenesis,
  loadGenesisConfig,
  parseGenesis,
  summarizeGenesis,
  type ValidatorInput,
} from "../../src/genesis/index.js";
import { formatAccountId } from "../../src/protocol/ids.js";
import { TABLE } from "../../src/protocol/state-keys.js";
import { auditStaking } from "../../src/staking/index.js";
import { COUNCIL, nodeKey, STAKE, startCouncil } from "../governance/support.js";
import { alice, bob, emptyNode, GENESIS_TIME_MS, type MockChain, testKey } from "../support/chain.js";
import { keysOf } from "../support/private.js";
import { tempDir } from "../support/temp.js";

const MEMBERS = COUNCIL.map(({ name, key, operator }) => ({
  name,
  consensusKey: key,
  operator: operator.id,
}));
const SURVIVORS = MEMBERS.slice(0, 2);
let old: MockChain;
let file: string;

beforeAll(async () => {
  old = await startCouncil({
    version: 1,
    inputs: { privateAccounts: [{ address: keysOf(1n).address, balance: 500n }] },
  });
  const validator = COUNCIL[3]!.key;
  await old.run(old.staking(alice, { kind: "stake", validator, amount: 9_000n }));
  await old.block([old.staking(alice, { kind: "unstake", validator, amount: 2_000n })], {
    proposer: COUNCIL[3]!.address,
  });
  file = join(tempDir(), "state.export");
  writeExport(old.store.at(), file);
});

async function genesisFrom(path: string, validators: ValidatorInput[], overrides: object = {}) {
  const outline = await outlineExport(path, [alice.id, ...validators.map(({ operator }) => operator)]);
  const genesis_time = new Date(Number(GENESIS_TIME_MS) + 3_600_000).toISOString();
  const config = loadGenesisConfig({
    preset: "localnet",
    inherited: inheritedSettings(outline),
    overrides: { genesis_time, ...overrides },
  });
  return parseGenesis(generateFromExport(outline, config, { validators }));
}

async function resumed(genesis: Awaited<ReturnType<typeof genesisFrom>>, exportFile?: string) {
  const { chainId, initialHeight, timeMs, document, appState } = genesis;
  const chain = await emptyNode({ chainId, initialHeight, app: { exportFile } }, appState);
  const request = {
    chainId,
    initialHeight,
    timeMs,
    consensusParams: {},
    validators: [],
    appState: Buffer.from(JSON.stringify(document.app_state)),
  };
  return { chain, init: () => chain.app.initChain(request) };
}

const entriesOf = (chain: MockChain) => [...chain.store.state.range({ end: Uint8Array.of(TABLE.chain) })];

test("every account, program, commitment, nullifier, output and stake is carried, to the named validators alone", async () => {
  const genesis = await genesisFrom(file, SURVIVORS);
  expect(summarizeGenesis(genesis)).toMatchObject({
    chain_id: "nssa-test-2",
    protocol_version: 2,
    supply: (await old.query("supply", {})).total,
  });
  const { chain, init } = await resumed(genesis);
  const first = await init();
  await chain.restart();
  expect(await init()).toEqual(first);
  expect(first.validators.map(({ publicKey }) => publicKey).sort()).toEqual(
    SURVIVORS.map(({ consensusKey }) => consensusKey).sort(),
  );
  expect(entriesOf(chain)).toEqual(entriesOf(old));
  const stakes = async (node: MockChain) =>
    (await node.query("stakes", { account_id: formatAccountId(alice.id) })).stakes;
  expect(await stakes(chain)).toEqual([{ ...(await stakes(old))[0], validator_status: "jailed" }]);
  expect((await chain.query("chain", {})).genesis_id).not.toBe((await old.query("chain", {})).genesis_id);

  const unstake = { kind: "unstake", validator: COUNCIL[3]!.key, amount: 7_000n } as const;
  const block = await chain.block(
    [old.transfer(alice, bob, 1n), chain.staking(alice, unstake, { chainId: genesis.chainId })],
    { timeMs: genesis.timeMs },
  );
  expect(block.codes).toEqual(["wrong-chain", "ok"]);
  auditStaking(chain.store.state);
});

test("a newcomer gets a stake and an account as in any genesis, and parameters can change", async () => {
  const operator = testKey("newcomer");
  const newcomer = {
    name: "new",
    consensusKey: nodeKey("new", operator).validator,
    operator: operator.id,
    balance: 5n,
  };
  const { chain, init } = await resumed(
    await genesisFrom(file, [...SURVIVORS, newcomer], { parameters: { staking: { tokens_per_power: 100 } } }),
  );
  expect((await init()).validators.map(({ power }) => power)).toEqual([10_000n, 10_000n, 10_000n]);
  expect(BigInt((await chain.query("supply", {})).total)).toBe(
    BigInt((await old.query("supply", {})).total) + STAKE + 5n,
  );
});

test.each<[object, string]>([
  [{ chain_id: "nssa-test" }, "evidence of double signing"],
  [{ initial_height: 2 }, "initial height"],
  [{ genesis_time: "2020-01-01T00:00:00Z" }, "its time is before"],
  [{ accounts: [{ id: formatAccountId(alice.id), balance: 1 }] }, "cannot be given a balance"],
  [{ parameters: { staking: { min_self_stake: 2_000_000 } } }, "less than min_self_stake"],
])("a genesis with %o is refused", async (overrides, problem) => {
  await expect(genesisFrom(file, SURVIVORS, overrides)).rejects.toThrow(problem);
});

test("an export that is cut short, or that someone has changed, starts no chain", async () => {
  const [bytes, damaged] = [readFileSync(file), join(tempDir(), "damaged")];
  writeFileSync(damaged, bytes.subarray(0, -10));
  await expect(genesisFrom(damaged, SURVIVORS)).rejects.toThrow("cut short");
  const balanceAt = bytes.indexOf(Buffer.from([TABLE.account, ...bob.id])) + 33 + 32;
  writeFileSync(damaged, bytes.with(balanceAt, bytes[balanceAt]! ^ 1));
  await expect((await resumed(await genesisFrom(damaged, SURVIVORS))).init()).rejects.toThrow(
    "do not hash to the app hash",
  );
});

test("a large export stays outside the genesis, and a node serves it", async () => {
  const data = (index: number) => ({ words: [], blob: new Uint8Array(100_000).fill(index + 1) });
  const heavy = Array.from({ length: 50 }, (_, index) => ({
    id: testKey(`heavy ${index}`).id,
    account: { ...old.account(bob), data: data(index) },
  }));
  const large = await startCouncil({
    edit: (state) => ({ ...state, accounts: [...state.accounts, ...heavy] }),
  });
  const path = join(tempDir(), "large.export");
  writeExport(large.store.at(), path);
  const genesis = await genesisFrom(path, SURVIVORS);
  expect(JSON.stringify(genesis.document).length).toBeLessThan(10_000);
  await expect((await resumed(genesis, `${path}.missing`)).init()).rejects.toMatchObject({
    code: "export-missing",
  });
  const { chain, init } = await resumed(genesis, path);
  await init();
  expect(chain.account(heavy[49]!.id)).toEqual(heavy[49]!.account);
  const { chunk } = await chain.query("export-chunk", { offset: statSync(path).size - 9, length: 100 });
  expect(Buffer.from(chunk, "base64")).toEqual(readFileSync(path).subarray(-9));
});

test("a genesis warns of a liquid balance that could take the network, and the testnet preset has none", () => {
  const warnings = (count: number, overrides: object = {}) => {
    const validators = Array.from({ length: count }, (_, index) => {
      const operator = testKey(`founder ${index}`);
      return {
        name: `f${index}`,
        consensusKey: nodeKey(`f${index}`, operator).validator,
        operator: operator.id,
      };
    });
    return summarizeGenesis(
      parseGenesis(generateGenesis(loadGenesisConfig({ preset: "testnet", overrides }), { validators })),
    ).warnings;
  };
  for (const count of [1, 2, 3, 4, 5, 10]) expect(warnings(count)).toEqual([]);
  expect(warnings(5, { defaults: { stake: 100_000_000 } })).toEqual(
    Array(5).fill(expect.stringMatching(/^The operator of "f\d" .* 73% .* decide every block/)),
  );
  expect(warnings(5, { accounts: [{ id: formatAccountId(bob.id), balance: 25_000_000_000 }] })).toEqual([
    expect.stringContaining("halt the chain"),
  ]);
});

test("a shorter unbonding reaches what began in the export's last block", async () => {
  const staking = { unbondingSeconds: 604_800n, unbondingBlocks: 3n };
  const slow = await startCouncil({ parameters: { staking } });
  const validator = COUNCIL[0]!.key;
  await slow.run(slow.staking(alice, { kind: "stake", validator, amount: 9_000n }));
  await slow.run(slow.staking(alice, { kind: "unstake", validator, amount: 2_000n }));
  const path = join(tempDir(), "state.export");
  writeExport(slow.store.at(), path);
  const genesis = await genesisFrom(path, SURVIVORS, { parameters: { staking: { unbonding_seconds: 5 } } });
  const { chain, init } = await resumed(genesis);
  await init();
  const { balance } = chain.account(alice.id);
  for (let minute = 0n; minute < 6n; minute++)
    await chain.block([], { timeMs: genesis.timeMs + minute * 60_000n });
  expect(chain.account(alice.id).balance).toBe(balance + 2_000n);
});
