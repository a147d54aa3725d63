import { toHex } from "../protocol/bytes.js";
import { formatConsensusKey } from "../protocol/consensus-key.js";
import { formatAccountId } from "../protocol/ids.js";
import { type ParametersJson, parametersToJson } from "../protocol/parameters.js";
import { firstValidators } from "./consensus.js";
import { genesisSupply } from "./consistency.js";
import type { Genesis } from "./document.js";
import { takeoverWarnings } from "./takeover.js";

/** What operators compare before they start. */
export interface GenesisSummary {
  readonly chain_id: string;
  readonly genesis_hash: string;
  readonly genesis_time: string;
  readonly protocol_version: number;
  readonly supply: string;
  /** The chain that this one goes on from. The counts below include what its export holds. */
  readonly export: {
    readonly chain_id: string;
    readonly height: string;
    readonly app_hash: string;
    readonly is_embedded: boolean;
  } | null;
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
  readonly warnings: readonly string[];
}

export function summarizeGenesis({ document, appState, hash }: Genesis): GenesisSummary {
  const powers = new Map(firstValidators(appState).map(({ name, power }) => [name, power]));
  const { exported } = appState;
  return {
    chain_id: document.chain_id,
    genesis_hash: hash,
    genesis_time: document.genesis_time,
    protocol_version: appState.protocol.version,
    supply: String(genesisSupply(appState)),
    export: exported
      ? {
          chain_id: exported.chainId,
          height: String(exported.height),
          app_hash: toHex(exported.appHash),
          is_embedded: exported.bytes !== undefined,
        }
      : null,
    keys: appState.keys?.label ?? null,
    programs: appState.programs.map(({ name }) => name),
    public_accounts: appState.accounts.length + (exported?.publicAccounts ?? 0),
    private_accounts: appState.privateAccounts.length + (exported?.outputs ?? 0),
    validators: appState.validators.map(({ name, consensusKey, operator, stake }) => ({
      name,
      consensus_key: formatConsensusKey(consensusKey),
      operator: formatAccountId(operator),
      stake: String(stake),
      power: powers.get(name) ?? "0",
    })),
    parameters: parametersToJson(appState.parameters, appState.protocol),
    warnings: takeoverWarnings(appState),
  };
}
