export { runStakingAction } from "./actions.js";
export { auditStaking } from "./audit.js";
export type { StakingAccounts, StakingContext } from "./context.js";
export {
  adoptParameters,
  beginStakingBlock,
  endStakingBlock,
  type GenesisValidator,
  initStaking,
  restartStaking,
} from "./lifecycle.js";
export { queryStakes, queryValidator, queryValidators } from "./queries.js";
export { assertSupply, type StakingTotals, stakingTotals } from "./supply.js";
export type { ValidatorPower } from "./tables.js";
export { activeSet } from "./validator-set.js";
