import { formatConsensusKey } from "../protocol/consensus-key.js";
import { formatAccountId } from "../protocol/ids.js";
import { type ParametersJson, parametersToJson } from "../protocol/parameters.js";
import { firstValidators } from "./consensus.js";
import { genesisSupply } from "./consistency.js";
import type { Genesis } from "./document.js";

/** What operators compare before they start. */
export interface GenesisSummary {
  readonly chain_id: string;
  readonly genesis_hash: string;
  readonly genesis_time: string;
  readonly supply: string;
  /** Where the proving keys came from. Null if the chain refuses private transactions. */
  readonly keys: "local" | "ceremony" | null;
  readonly programs: readonly string[];
  readonly public_accounts: number;
  readonly private_accounts: number;
  readonly validators: readonly {
    readonly name: string;
    readonly consensus_key: string;
    readonly operator: string;
    readonly stake: string;
    readonly power: string;
  }[];
  readonly parameters: ParametersJson;
}

export function summarizeGenesis({ document, appState, hash }: Genesis): GenesisSummary {
  const powers = new Map(firstValidators(appState).map(({ name, power }) => [name, power]));
  return {
    chain_id: document.chain_id,
    genesis_hash: hash,
    genesis_time: document.genesis_time,
    supply: String(genesisSupply(appState)),
    keys: appState.keys?.label ?? null,
    programs: appState.programs.map(({ name }) => name),
    public_accounts: appState.accounts.length,
    private_accounts: appState.privateAccounts.length,
    validators: appState.validators.map(({ name, consensusKey, operator, stake }) => ({
      name,
      consensus_key: formatConsensusKey(consensusKey),
      operator: formatAccountId(operator),
      stake: String(stake),
      power: powers.get(name) ?? "0",
    })),
    parameters: parametersToJson(appState.parameters),
  };
}
