import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  decodeAppState,
  encodeAppState,
  formatGenesis,
  generateGenesis,
  genesisHash,
  loadGenesisConfig,
  parseGenesis,
  readGenesisFile,
} from "../../src/genesis/index.js";
import { utf8 } from "../../src/protocol/bytes.js";
import { PARAMETER_RULES } from "../../src/protocol/parameters.js";
import { nssa, nssaJson } from "../support/cli.js";
import { tempDir } from "../support/temp.js";
import { ADDRESS, BIG, CONFIG, fileWith, idText, keyText } from "./samples.js";

const overrides = { private_accounts: [{ address: ADDRESS }] };
const document = generateGenesis(loadGenesisConfig({ file: fileWith(CONFIG), overrides }));
const text = formatGenesis(document);

/** A copy of the genesis with the value at a dotted path replaced, or removed. */
function edited(path: string, value: unknown) {
  const copy = JSON.parse(text);
  const keys = path.split(".");
  keys.slice(0, -1).reduce((node, key) => node[key], copy)[keys.at(-1)!] = value;
  return JSON.parse(JSON.stringify(copy));
}

test("the app state survives being written and read", () => {
  expect(encodeAppState(decodeAppState(utf8(JSON.stringify(document.app_state))))).toEqual(
    document.app_state,
  );
});

test("InitChain names an app state that is missing, is no JSON, or has a bare big number", () => {
  const bare = JSON.stringify(document.app_state).replace(`"${BIG}"`, `${BIG}`);
  expect(() => decodeAppState(utf8(""))).toThrow("is missing");
  expect(() => decodeAppState(utf8("{"))).toThrow("is not valid JSON");
  expect(() => decodeAppState(utf8(bare))).toThrow("accounts[0].balance: must be a whole number");
});

test("the hash ignores spelling and key order, and covers every part", () => {
  const reversed = JSON.parse(text, (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value,
  );
  const same = [
    reversed,
    edited("initial_height", "0"),
    edited("genesis_time", "2030-01-31T12:00:00.120000Z"),
  ];
  expect(new Set([document, ...same].map(genesisHash))).toEqual(
    new Set([readGenesisFile(fileWith(text)).hash]),
  );
  const others = [
    edited("chain_id", "demo-2"),
    edited("initial_height", "2"),
    edited("genesis_time", "2030-01-31T12:00:00.120000001Z"),
    edited("genesis_time", "2030-01-31T12:00:10Z"),
    edited("genesis_time", "2030-01-31T12:00:01Z"),
    edited("consensus_params.block.max_bytes", "2000000"),
    edited("validators", []),
    edited("app_state.accounts.0.balance", "1"),
  ];
  expect(new Set([document, ...others].map(genesisHash)).size).toBe(others.length + 1);
});

test.each([
  [1n, 3n],
  [30n, 30n],
  [PARAMETER_RULES.staking.unbondingSeconds.max, PARAMETER_RULES.staking.unbondingBlocks.max],
])(
  "evidence expires before an unbonding of %s s and %s blocks ends, at an age that cosmjs reads",
  (seconds, blocks) => {
    const staking = { unbonding_seconds: seconds, unbonding_blocks: blocks };
    const config = loadGenesisConfig({ file: fileWith(CONFIG), overrides: { parameters: { staking } } });
    const { evidence } = parseGenesis(generateGenesis(config)).document.consensus_params;
    expect(BigInt(evidence.max_age_num_blocks) + 2n).toBeLessThanOrEqual(blocks);
    expect(BigInt(evidence.max_age_duration)).toBeLessThan(seconds * 10n ** 9n);
    expect(Number(evidence.max_age_duration)).toBeLessThan(2 ** 53);
  },
);

test.each([
  ["consensus_params.evidence.max_age_duration", "172800000000000", "max_age_duration: must be at most"],
  ["consensus_params.evidence.max_age_num_blocks", "150000", "max_age_num_blocks: must be at most"],
  ["consensus_params.block.max_bytes", "22020096", "consensus_params.block.max_bytes: must be"],
  ["consensus_params.block.max_gas", "1000", "consensus_params.block.max_gas: must be -1"],
  ["consensus_params.version.app", "1", "consensus_params.version.app: must be 2"],
  ["validators.0.power", "1", "validators: does not match"],
  ["genesis_time", "2030-01-31T13:00:00+01:00", "genesis_time: must be a UTC time"],
  ["app_state", undefined, "app_state: is missing"],
  ["app_state.version", 3, "a later one needs a newer nssa-chain"],
  ["app_state.validators", [], "validators: a network needs at least one"],
  [
    "app_state.validators.0.operator",
    idText("nobody"),
    "must be an account that authenticated transfer owns",
  ],
  ["app_state.accounts.0.balance", 5, "accounts[0].balance: must be a whole number"],
  ["app_state.accounts.2.data", undefined, "accounts: must hold the clock account"],
  ["app_state.faucet_payouts.0.amount", "1", "faucet_payouts: add up to 1, which must be exactly"],
  ["app_state.private_accounts.0.id", "ff".repeat(32), "private_accounts[0].id: is no private account's id"],
  ["app_state.programs", [], "programs: must hold authenticated_transfer"],
  ["app_state.programs.1.id", "00".repeat(32), "programs[1].id: is not the bytecode's"],
  ["app_state.programs.1.bytecode", "AAAA", "programs[1].bytecode: "],
  ["app_state.parameters.gas.byte", undefined, "parameters.gas.byte: is missing"],
  ["app_state.keys", { version: 1 }, "keys.label: "],
])("a genesis with a wrong %s is refused by field", (path, value, message) => {
  expect(() => parseGenesis(edited(path, value))).toThrow(message);
});

test("a genesis file with a bare big number, or in an encoding that CometBFT refuses, is named", () => {
  expect(() => readGenesisFile(fileWith(text.replace(`"${BIG}"`, `${BIG}`)))).toThrow(
    `in quotes, not ${BIG}`,
  );
  expect(() => readGenesisFile(fileWith(`\ufeff${text}`))).toThrow("CometBFT reads neither");
  expect(readGenesisFile(fileWith(text.replaceAll("\n", "\r\n"))).hash).toBe(genesisHash(document));
});

describe("nssa genesis", () => {
  const handover = (name: string, more = {}) =>
    fileWith(
      JSON.stringify({
        version: 1,
        name,
        consensus_key: keyText(name),
        operator: idText(name),
        peer: `${name}@h:1`,
        ...more,
      }),
    );

  test("assembles operators' public files, never overwrites unasked, and validates to the same hash", async () => {
    const cwd = tempDir();
    const args = [
      "genesis",
      "generate",
      "--no-keys",
      "--validator",
      handover("a"),
      "--validator",
      handover("b"),
    ];
    const made = await nssaJson([...args, "--chain-id", "pair", "--time", "2030-01-31 12:00:00Z"], { cwd });
    expect(made).toMatchObject({
      chain_id: "pair",
      keys: null,
      peers: ["a@h:1", "b@h:1"],
      parameters: { fees: { min_gas_price: "1" } },
    });
    expect(made.validators).toMatchObject([
      { name: "a", power: "10000000" },
      { name: "b", operator: idText("b") },
    ]);
    expect((await nssa(args, { cwd })).stderr).toContain("error[file-exists]");
    expect((await nssa(["genesis", "validate"], { cwd })).stdout).toContain(made.genesis_hash);
    expect(JSON.parse(readFileSync(join(cwd, "genesis.json"), "utf8")).genesis_time).toBe(
      "2030-01-31T12:00:00Z",
    );
  });

  test("does not let an operator's file name its own stake", async () => {
    const args = ["genesis", "generate", "--no-keys", "--validator", handover("a", { stake: "99999999999" })];
    expect(await nssa(args, { cwd: tempDir() })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("stake: is not a known key"),
    });
  });
});
