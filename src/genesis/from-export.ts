// The genesis of a chain that goes on from an export.

import { readFileSync } from "node:fs";
import { readAccount } from "../ledger/accounts.js";
import { chainIn, readLastBlock } from "../ledger/chain.js";
import { readTreeHead } from "../ledger/commitment-tree.js";
import { BLANK_ACCOUNT, isBlank } from "../protocol/account.js";
import { at, NssaError } from "../protocol/errors.js";
import type { AccountId } from "../protocol/ids.js";
import { CHAIN_ID_BYTES_MAX } from "../protocol/limits.js";
import { parametersToJson } from "../protocol/parameters.js";
import { accountKey, keysKey, TABLE } from "../protocol/state-keys.js";
import { BASE_CIRCUITS } from "../protocol/versions.js";
import type { GenesisValidator } from "../staking/lifecycle.js";
import { totalSupply } from "../staking/supply.js";
import { VALIDATOR_TABLES } from "../staking/tables.js";
import { findValidator } from "../staking/validators.js";
import { toBinary } from "../state/binary.js";
import { Overlay } from "../state/overlay.js";
import type { StateReader } from "../state/view.js";
import { fieldError } from "../system/editable.js";
import { digestFile } from "../zk/keys/files.js";
import { decodeKeyManifest } from "../zk/keys/manifest.js";
import type { AppState, ExportReference } from "./app-state.js";
import type { GenesisConfig } from "./config.js";
import type { GenesisDocument } from "./document.js";
import { EMBEDDED_EXPORT_BYTES_MAX, exportAt, exportedChunks, readExportHeader } from "./export-file.js";
import { type GenesisInputs, genesisDocument, newGenesisValidator, operatorAccounts } from "./generate.js";
import { resumptionProblem } from "./resumption.js";

/** What a genesis needs to know of an export, short of its millions of entries. */
export interface ExportOutline {
  readonly reference: ExportReference;
  /** The chain's own records, the validators, and the accounts that were asked for. */
  readonly state: StateReader;
}

const OUTLINED_TABLES = new Set<number>([
  TABLE.treeHead,
  TABLE.supply,
  TABLE.chain,
  TABLE.keys,
  TABLE.lastBlock,
  ...VALIDATOR_TABLES,
]);

export async function outlineExport(path: string, accounts: readonly AccountId[]): Promise<ExportOutline> {
  const source = exportAt(path);
  const { header } = readExportHeader(source);
  const wanted = new Set(accounts.map((id) => toBinary(accountKey(id))));
  const state = new Overlay();
  let publicAccounts = 0;
  for await (const entries of exportedChunks(source)) {
    for (const [key, value] of entries) {
      const isAccount = key[0] === TABLE.account;
      if (isAccount) publicAccounts++;
      if (isAccount ? wanted.has(toBinary(key)) : OUTLINED_TABLES.has(at(key, 0)))
        state.set(key, Uint8Array.from(value));
    }
  }
  const digest = await digestFile(path);
  const reference = {
    chainId: chainIn(state).chainId,
    height: readLastBlock(state).height,
    appHash: Buffer.from(header.app_hash, "hex"),
    ...digest,
    supply: totalSupply(state),
    publicAccounts,
    outputs: readTreeHead(state).size - 1,
    bytes: digest.size <= EMBEDDED_EXPORT_BYTES_MAX ? readFileSync(path) : undefined,
  };
  return { reference, state };
}

/** The settings that a config goes over, in place of a preset's. */
export function inheritedSettings({ state, reference }: ExportOutline): object {
  return {
    chain_id: nextChainId(reference.chainId),
    initial_height: String(reference.height + 1n),
    parameters: parametersToJson(chainIn(state).parameters, chainIn(state).protocol),
  };
}

/** `test-4` becomes `test-5`, and `test` becomes `test-2`. */
function nextChainId(chainId: string): string {
  const [, stem = chainId, number = "1"] = /^(.*)-(\d{1,9})$/.exec(chainId) ?? [];
  const suffix = `-${Number(number) + 1}`;
  return stem.slice(0, CHAIN_ID_BYTES_MAX - suffix.length) + suffix;
}

/** A validator that the export has goes on with its own stakes. Any other is new, as in any genesis. */
export function resumedAppState(
  { state, reference }: ExportOutline,
  config: GenesisConfig,
  inputs: GenesisInputs,
): AppState {
  const { protocol, parameters, defaults, source } = config;
  if (config.privateAccounts.length + config.faucetPayouts.length > 0)
    throw fieldError(source, [], "cannot add private accounts or faucet payouts to an export");
  const named = [...config.validators, ...(inputs.validators ?? [])];
  const validators = named.map((input): GenesisValidator => {
    const known = findValidator(state, input.consensusKey);
    if (!known) return newGenesisValidator(input, config);
    const { name, operator, stake, commissionBasisPoints } = known;
    return {
      name,
      consensusKey: input.consensusKey,
      operator,
      stake,
      commissionBasisPoints,
      isCarried: true,
    };
  });
  const newcomers = named.filter(
    ({ consensusKey, operator }) =>
      !findValidator(state, consensusKey) && isBlank(readAccount(state, operator)),
  );
  const manifest = state.get(keysKey(BASE_CIRCUITS));
  return {
    protocol,
    parameters,
    keys: inputs.keys ?? (manifest && decodeKeyManifest(manifest)),
    programs: [],
    accounts: [...config.accounts, ...operatorAccounts(newcomers, config.accounts, source)].map(
      ({ id, balance }) => ({
        id,
        account: {
          ...BLANK_ACCOUNT,
          owner: chainIn(state).transferProgram,
          balance: balance ?? defaults.balance,
        },
      }),
    ),
    privateAccounts: [],
    faucetPayouts: [],
    validators,
    exported: reference,
  };
}

export function generateFromExport(
  outline: ExportOutline,
  config: GenesisConfig,
  inputs: GenesisInputs,
): GenesisDocument {
  const time = config.time ?? new Date();
  const state = resumedAppState(outline, config, inputs);
  const start = {
    chainId: config.chainId,
    height: config.initialHeight - 1n,
    timeMs: BigInt(time.getTime()),
  };
  const problem = resumptionProblem(outline.state, state, start);
  if (problem) throw new NssaError("bad-genesis", `The genesis does not fit its export: ${problem}.`);
  return genesisDocument(state, config, config.chainId, time);
}
