export type { AppState } from "./app-state.js";
export { decodeAppState, encodeAppState } from "./app-state-json.js";
export {
  type AccountInput,
  type ConfigOptions,
  type GenesisConfig,
  loadGenesisConfig,
  PRESETS,
  type Preset,
  type PrivateAccountInput,
  readValidatorFile,
  type ValidatorInput,
} from "./config.js";
export { checkRewardRoom, genesisSupply } from "./consistency.js";
export {
  formatGenesis,
  type Genesis,
  type GenesisDocument,
  genesisHash,
  parseGenesis,
  readGenesisFile,
} from "./document.js";
export { buildAppState, type GenesisInputs, generateGenesis } from "./generate.js";
export { type GenesisSummary, summarizeGenesis } from "./summary.js";
