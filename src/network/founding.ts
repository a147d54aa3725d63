import {
  formatGenesis,
  type GenesisConfig,
  generateGenesis,
  loadGenesisConfig,
  readValidatorFile,
} from "../genesis/index.js";
import { type Genesis, readGenesisText, writeGenesis } from "../node/home/genesis.js";
import { type Home, handOverFile, keysFolder } from "../node/home/home.js";
import type { FundedAccounts } from "../node/home/wallets.js";
import type { Progress } from "../system/progress.js";
import { installKeySet, type KeySet, localKeySet, readSoundKeySet } from "../zk/keys/index.js";

/** What a new chain is made from. */
export interface ChainOptions {
  readonly preset?: string | undefined;
  /** The path of a genesis config. */
  readonly config?: string | undefined;
  readonly chainId?: string | undefined;
  /** The folder of a key set, in place of this machine's local one. */
  readonly keys?: string | undefined;
}

export interface ChainPlan {
  readonly config: GenesisConfig;
  readonly keySet: KeySet;
}

/** Does all that is slow, or that a mistake in the options can fail, before any home is written. */
export async function planChain(options: ChainOptions, progress: Progress): Promise<ChainPlan> {
  const overrides = options.chainId === undefined ? {} : { chain_id: options.chainId };
  const config = loadGenesisConfig({ preset: options.preset, file: options.config, overrides });
  for (const warning of config.warnings) progress(`Warning: ${warning}`);
  if (options.keys === undefined) return { config, keySet: await localKeySet({ progress }) };
  return { config, keySet: await readSoundKeySet(options.keys) };
}

/** Makes a genesis whose validators are these homes, and gives it and the proving keys to each. */
export function foundChain(
  { config, keySet }: ChainPlan,
  homes: readonly Home[],
  funded: FundedAccounts = {},
): Genesis {
  const validators = homes.map((home) => readValidatorFile(handOverFile(home.path)));
  const document = generateGenesis(config, { keys: keySet.manifest, validators, ...funded });
  const genesis = readGenesisText(formatGenesis(document), "The new genesis");
  for (const home of homes) {
    installKeySet(keySet, keysFolder(home.path));
    writeGenesis(home.path, genesis);
  }
  return genesis;
}
