import { existsSync } from "node:fs";
import { Command, Option } from "commander";
import type { GenesisDocument } from "../../genesis/document.js";
import { generateFromExport, inheritedSettings, outlineExport } from "../../genesis/from-export.js";
import {
  checkRewardRoom,
  formatGenesis,
  type GenesisSummary,
  generateGenesis,
  loadGenesisConfig,
  PRESETS,
  parseGenesis,
  readGenesisFile,
  readValidatorFile,
  summarizeGenesis,
} from "../../genesis/index.js";
import { NssaError } from "../../protocol/errors.js";
import { printable } from "../../protocol/text.js";
import { writeFileAtomic } from "../../system/files.js";
import { print, printNotice } from "../../system/terminal.js";
import {
  assertSafeToProveWith,
  checkVerifyingKeys,
  type KeySet,
  localKeySet,
  readSoundKeySet,
} from "../../zk/keys/index.js";
import type { KeyManifest } from "../../zk/keys/manifest.js";
import { printJson, printTable, terminalProgress } from "../output.js";

interface GenerateOptions {
  readonly preset?: string;
  readonly config?: string;
  readonly validator?: readonly string[];
  readonly fromExport?: string;
  readonly chainId?: string;
  readonly time?: string;
  readonly keys?: string | false;
  readonly out: string;
  readonly force?: boolean;
  readonly json?: boolean;
}

const KEY_NOTES = {
  local: "local: whoever made them could forge private transactions",
  ceremony: "from a ceremony",
  none: "none: the chain refuses private transactions",
};

export function command(): Command {
  const genesis = new Command("genesis").description("Write or check a network's genesis file");
  genesis
    .command("generate")
    .description("Write a genesis from a preset or a config, and the operators' public files")
    .addOption(
      new Option("--preset <name>", "the settings to start from (default: the config's, or testnet)").choices(
        PRESETS,
      ),
    )
    .option("--config <file>", "settings and funded accounts, in TOML or JSON")
    .option("--validator <files...>", "the validator.json that `nssa init` wrote, for each operator")
    .option(
      "--from-export <file>",
      "go on from the state that `nssa export` wrote, with only these validators",
    )
    .option("--chain-id <id>", "in place of the config's")
    .option("--time <time>", "when the network starts, such as 2030-01-31T12:00:00Z (default: now)")
    .option("--keys <dir>", "the proving keys, such as a ceremony's (default: this machine's local keys)")
    .option("--no-keys", "make a chain that refuses private transactions")
    .option("--out <file>", "where to write it", "genesis.json")
    .option("--force", "replace the file if it exists")
    .option("--json", "print one JSON value")
    .addHelpText(
      "after",
      "\nExample:\n  nssa genesis generate --config network.toml --validator ada.json --validator bo.json",
    )
    .action(generate);
  genesis
    .command("validate")
    .description("Check a genesis file, and show its hash and validators")
    .argument("[file]", "the genesis file", "genesis.json")
    .option("--json", "print one JSON value")
    .action(validate);
  return genesis;
}

async function generate(options: GenerateOptions): Promise<void> {
  const { out } = options;
  if (!options.force && existsSync(out))
    throw new NssaError("file-exists", `${printable(out)} exists already.`, {
      hint: "Pass --force to replace it, or --out to write elsewhere.",
    });
  const settings = {
    preset: options.preset ?? (options.config === undefined ? "testnet" : undefined),
    file: options.config,
    overrides: { chain_id: options.chainId, genesis_time: options.time },
  };
  const config = loadGenesisConfig(settings);
  for (const warning of config.warnings) printNotice(`Warning: ${warning}`);
  const validators = (options.validator ?? []).map(readValidatorFile);
  const { fromExport } = options;
  let documentWith = (keys?: KeyManifest): GenesisDocument => generateGenesis(config, { validators, keys });
  if (fromExport !== undefined) {
    if (options.keys === false)
      throw new NssaError("usage", "--no-keys would freeze the export's private accounts.", {
        hint: "Leave it out.",
      });
    const operators = [...config.validators, ...validators].map(({ operator }) => operator);
    const outline = await outlineExport(fromExport, [...operators, ...config.accounts.map(({ id }) => id)]);
    const resumed = loadGenesisConfig({ ...settings, inherited: inheritedSettings(outline) });
    documentWith = (keys) => generateFromExport(outline, resumed, { validators, keys });
  }
  // Once without keys, so that a slip in the config shows before minutes go into making them.
  documentWith();
  const keySet = await keySetFor(options.keys ?? (fromExport === undefined ? undefined : false));
  const genesis = parseGenesis(documentWith(keySet?.manifest));
  writeFileAtomic(out, formatGenesis(genesis.document));

  const summary = summarizeGenesis(genesis);
  const peers = validators.flatMap(({ peer }) => peer ?? []);
  if (options.json)
    return printJson({ file: out, keys_directory: keySet?.directory ?? null, peers, ...summary });
  print(`Wrote ${out}`);
  printSummary(summary);
  if (keySet) print("", `Each node needs a copy of the proving keys in ${keySet.directory}`);
  if (summary.export?.is_embedded === false)
    print("", `Each validator needs a copy of ${fromExport} too, for \`nssa init --export\`.`);
  if (peers.length > 0) print(`Peers: ${peers.join(",")}`);
}

async function keySetFor(directory: string | false | undefined): Promise<KeySet | undefined> {
  if (directory === false) return undefined;
  if (directory === undefined) return localKeySet({ progress: terminalProgress() });
  return readSoundKeySet(directory);
}

async function validate(file: string, { json }: { readonly json?: boolean }): Promise<void> {
  const genesis = readGenesisFile(file);
  checkRewardRoom(genesis.appState, file);
  if (genesis.keys) {
    assertSafeToProveWith(genesis.keys);
    await checkVerifyingKeys(genesis.keys);
  }
  const summary = summarizeGenesis(genesis);
  if (json) return printJson({ file, ...summary });
  print(`${file} is valid`);
  printSummary(summary);
}

function printSummary(summary: GenesisSummary): void {
  printTable([
    ["Chain id", summary.chain_id],
    ["Genesis hash", summary.genesis_hash],
    ["Starts", summary.genesis_time],
    ["Protocol", String(summary.protocol_version)],
    ...(summary.export
      ? [
          [
            "Goes on from",
            `${summary.export.chain_id} at height ${summary.export.height}, app hash ${summary.export.app_hash}`,
          ],
        ]
      : []),
    ["Supply", summary.supply],
    ["Accounts", `${summary.public_accounts} public, ${summary.private_accounts} private`],
    ["Programs", summary.programs.join(", ") || "those of the export"],
    ["Proving keys", KEY_NOTES[summary.keys ?? "none"]],
  ]);
  print("");
  printTable([
    ["Validator", "Stake", "Power", "Consensus key", "Operator"],
    ...summary.validators.map((v) => [v.name, v.stake, v.power, v.consensus_key, v.operator]),
  ]);
  for (const warning of summary.warnings) printNotice(`Warning: ${warning}`);
}
