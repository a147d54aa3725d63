import { describe, expect, test } from "vitest";
import {
  buildAppState,
  decodeAppState,
  encodeAppState,
  generateGenesis,
  genesisSupply,
  loadGenesisConfig,
  parseGenesis,
} from "../../src/genesis/index.js";
import { Challenge, faucetAddress, PINATA_BALANCE, pinataAddress } from "../../src/programs/index.js";
import { equalBytes, toHex, utf8 } from "../../src/protocol/bytes.js";
import { formatCheckedId, formatId, parseId } from "../../src/protocol/ids.js";
import { WORD_MAX } from "../../src/protocol/limits.js";
import { openOutput } from "../../src/protocol/output.js";
import { DEFAULT_PARAMETERS } from "../../src/protocol/parameters.js";
import { commitmentOf } from "../../src/protocol/private-account.js";
import { accountOf, keyOf } from "../staking/harness.js";
import { ADDRESS, BIG, CONFIG, fileWith, idText, keyText, PRIVATE_KEYS } from "./samples.js";

const generate = (contents: string | Uint8Array, name?: string) =>
  generateGenesis(loadGenesisConfig({ file: fileWith(contents, name) }));
const reference = generate(CONFIG);
const { appState } = parseGenesis(reference);
const accountAt = (id: Uint8Array, state = appState) =>
  state.accounts.find((entry) => equalBytes(entry.id, id))?.account;

test("a config goes over the testnet preset, and keeps every digit of a big unquoted balance", () => {
  expect(reference).toMatchObject({ chain_id: "demo-1", genesis_time: "2030-01-31T12:00:00.120Z" });
  expect(appState.parameters).toMatchObject({
    staking: { unbondingSeconds: 86_400n },
    fees: { minGasPrice: 1n },
  });
  expect([accountOf("dora"), accountOf("a"), faucetAddress()].map((id) => accountAt(id)!.balance)).toEqual([
    BIG,
    10n ** 9n,
    1500n,
  ]);
  expect(Challenge.decode(accountAt(pinataAddress())!.data)!.difficulty).toBe(3n);
  expect(genesisSupply(appState)).toBe(BIG + 10n ** 9n + 1500n + 5_000_000n + PINATA_BALANCE);
});

test("the localnet preset is the defaults, and a chain can do without piñatas", () => {
  expect(loadGenesisConfig().parameters).toEqual(DEFAULT_PARAMETERS);
  const state = buildAppState(loadGenesisConfig({ overrides: { pinatas: false } }));
  expect(state.programs.map(({ name }) => name).join(" ")).toBe(
    "authenticated_transfer token amm ata clock vault faucet",
  );
  expect(accountAt(pinataAddress(), state)).toBeUndefined();
});

test("a funded private account's owner can open its output", () => {
  const genesis = parseGenesis(
    generate(`${CONFIG}[[private_accounts]]\naddress = "${ADDRESS}"\nbalance = 42`),
  );
  const { id, account, output } = genesis.appState.privateAccounts[0]!;
  const note = openOutput(output, PRIVATE_KEYS, { commitment: commitmentOf(id, account), index: 0 });
  expect(note?.account.balance).toBe(42n);
  expect(genesisSupply(genesis.appState)).toBe(genesisSupply(appState) + 42n);
});

test("an operator that is also a listed account keeps the listed balance", () => {
  const genesis = parseGenesis(generate(`${CONFIG}[[accounts]]\nid = "${idText("a")}"\nbalance = 5`));
  expect(accountAt(accountOf("a"), genesis.appState)!.balance).toBe(5n);
});

test("a supply with no room for rewards is refused by the generator, and accepted by the app", () => {
  const config = loadGenesisConfig({ file: fileWith(CONFIG.replace(`${BIG}`, `${WORD_MAX}`)) });
  expect(() => generateGenesis(config)).toThrow("leaves no room");
  const decoded = decodeAppState(utf8(JSON.stringify(encodeAppState(buildAppState(config)))));
  expect(genesisSupply(decoded)).toBeGreaterThan(WORD_MAX);
});

describe("an edited config gives the same genesis", () => {
  const utf16 = (text: string) => Buffer.from(text, "utf16le");
  test.each([
    ["with a byte-order mark and CRLF", `\ufeff${CONFIG.replaceAll("\n", "\r\n")}`],
    ["with CR alone", CONFIG.replaceAll("\n", "\r")],
    ["in UTF-16", utf16(`\ufeff${CONFIG}`)],
    ["in UTF-16 with no mark", utf16(CONFIG)],
    ["in big-endian UTF-16", utf16(`\ufeff${CONFIG}`).swap16()],
    ["with spaces around a name", CONFIG.replace('"Zoë"', '" Zoë "')],
    ["with decomposed accents", CONFIG.normalize("NFD")],
    ["with numbers in quotes", CONFIG.replace(`${BIG}`, `" ${BIG} "`).replace("86_400", '"86_400"')],
    [
      "with ids and keys in hex",
      CONFIG.replace(idText("dora"), toHex(accountOf("dora"))).replace(keyText("a"), toHex(keyOf("a"))),
    ],
    ["with the preset in capitals", `preset = "Testnet"\n${CONFIG}`],
  ])("%s", (_, contents) => {
    expect(generate(contents)).toEqual(reference);
  });

  test("as JSON, with the big number unquoted", () => {
    const json = JSON.stringify({
      chain_id: "demo-1",
      genesis_time: "2030-01-31T12:00:00.12Z",
      parameters: { staking: { unbonding_seconds: 86_400 } },
      validators: [{ name: "Zoë", consensus_key: keyText("a"), operator: idText("a"), stake: 5_000_000 }],
      faucet_payouts: [{ recipient: idText("eve"), amount: 1500 }],
      accounts: [{ id: idText("dora"), balance: "BIG" }],
    });
    expect(generate(json.replace('"BIG"', `${BIG}`), "network.json")).toEqual(reference);
  });
});

describe("a faulty config is refused by field", () => {
  const balance = (value: string) => CONFIG.replace(`${BIG}`, value);
  const validator = (name: string, key: string) =>
    `${CONFIG}[[validators]]\nname = "${name}"\nconsensus_key = "${key}"\noperator = "${idText("b")}"`;
  const time = (value: string) => CONFIG.replace(/genesis_time.*/, `genesis_time = ${value}`);
  test.each([
    [
      CONFIG.replace("balance", "ballance"),
      "accounts[0].ballance: is not a known key; the keys here are id, balance",
    ],
    [CONFIG.replace("unbonding_seconds", "unbonding"), "parameters.staking.unbonding: is not a known key"],
    [
      `${CONFIG}[[accounts]]\nid = "${toHex(accountOf("dora"))}"`,
      `accounts: ${idText("dora")} is listed twice`,
    ],
    [`${CONFIG}balance = 1`, "line 21 (balance) is not valid TOML"],
    [balance("1e30"), "accounts[0].balance: write a whole number"],
    [balance("1.000"), "accounts[0].balance: write a whole number"],
    [balance("1.5"), "accounts[0].balance: must be a whole number from 0"],
    [balance("-1"), "accounts[0].balance: must be a whole number from 0"],
    [balance('"1,000"'), "accounts[0].balance: must be a whole number from 0"],
    [balance(`${WORD_MAX + 1n}`), "accounts[0].balance: must be a whole number from 0"],
    [balance("1,000"), "line 20 (balance) is not valid TOML"],
    [
      CONFIG.replace(idText("dora"), idText("dora").replace("Public", "Private")),
      "accounts[0].id: must be a public account id",
    ],
    [
      CONFIG.replace("stake = 5_000_000", "stake = 5"),
      'validators: the stake of "Zoë", 5, is below min_self_stake',
    ],
    [validator("b", keyText("a")), `validators: the key ${keyText("a")} is listed twice`],
    [validator("Zoë", keyText("b")), 'validators: the name "Zoë" is listed twice'],
    [
      validator("b", `01${"00".repeat(31)}`),
      "validators[1].consensus_key: must be a 32-byte Ed25519 public key",
    ],
    [
      `${validator("b", keyText("b"))}\nbalance = 1\n[[accounts]]\nid = "${idText("b")}"`,
      "is given a balance twice",
    ],
    [
      `${CONFIG}[[private_accounts]]\naddress = "${ADDRESS.slice(0, -1)}"`,
      "private_accounts[0].address: must be a whole",
    ],
    [
      CONFIG + `[[private_accounts]]\naddress = "${ADDRESS}"\n`.repeat(2),
      "private_accounts[1].address: is listed twice",
    ],
    [time("2030-01-31T12:00:00"), "genesis_time: must be a time with its zone"],
    [time('"2030-02-30T12:00:00Z"'), "genesis_time: must be a time with its zone"],
    [CONFIG.replace("demo-1", "demo 1"), "chain_id: must be 1 to 50 letters"],
    [
      CONFIG.replace("unbonding_seconds = 86_400", "min_self_stake = 1"),
      "min_self_stake: must be at least tokens_per_power",
    ],
    [
      `${CONFIG}[parameters.slashing]\ndowntime_window_blocks = 10`,
      "missed_blocks_max: must be below downtime_window_blocks",
    ],
    [`${CONFIG}[parameters.fees]\nblock_gas_max = 1000`, "block_gas_max: must be at least gas."],
    [`version = 2\nnovelty = 1\n${CONFIG}`, "a later one needs a newer nssa-chain"],
    [Buffer.from(CONFIG, "latin1"), "line 1 is not valid UTF-8"],
    ["", "validators: a network needs at least one"],
  ])("case %#", (contents, message) => {
    expect(() => generate(contents)).toThrow(message);
  });

  test("a JSON key given twice, and a number that was rounded before it came", () => {
    expect(() => generate('{"pinatas": true,\n"pinatas": false}', "a.json")).toThrow("line 2 (pinatas)");
    expect(() => loadGenesisConfig({ overrides: { defaults: { balance: Number(BIG) } } })).toThrow(
      "defaults.balance",
    );
  });

  test("a secret pasted in place of a public key is not repeated", () => {
    const secret = Buffer.alloc(64, 7).toString("base64");
    expect(() => generate(validator("b", secret))).toThrow(/consensus_key: [^"]*hex\.$/);
  });
});

test("a bare date that the calendar lacks is refused with its line, though not in a comment or a string", () => {
  for (const day of ["2030-02-30", "2029-02-29", "2030-04-31"])
    expect(() => loadGenesisConfig({ file: fileWith(`\ngenesis_time = ${day}T12:00:00Z`) })).toThrow(
      "line 2 (genesis_time)",
    );
  const file = fileWith(
    '# Not 2030-02-30\nchain_id = "2030-02-31"\ngenesis_time = 2032-02-29T23:00:00-05:00',
  );
  expect(loadGenesisConfig({ file })).toMatchObject({
    chainId: "2030-02-31",
    time: new Date("2032-03-01T04:00:00Z"),
  });
});

test("an id that may have lost its last character is warned of, and refused beside the whole one", () => {
  const whole = formatId(new Uint8Array(32).fill(200));
  const cut = whole.slice(0, -1);
  const load = (...ids: string[]) =>
    loadGenesisConfig({ file: fileWith(ids.map((id) => `[[accounts]]\nid = "${id}"`).join("\n")) });
  expect(load(cut).warnings).toEqual([expect.stringContaining(cut)]);
  expect(() => load(whole, cut)).toThrow("without its last character");
  expect(load(whole).warnings).toEqual([]);
  expect(load(formatCheckedId(parseId(cut)))).toMatchObject({
    warnings: [],
    accounts: [{ id: parseId(cut) }],
  });
  expect(() => load(formatCheckedId(parseId(whole)).slice(0, -1))).toThrow("must be a public account id");
});
