// What must hold between a genesis and the export that it names. Its generator and InitChain both ask here.

import { readAccount } from "../ledger/accounts.js";
import { type BlockTime, chainIn, readLastBlock } from "../ledger/chain.js";
import { isBlank } from "../protocol/account.js";
import { equalBytes } from "../protocol/bytes.js";
import { formatAccountId } from "../protocol/ids.js";
import { quote } from "../protocol/text.js";
import type { GenesisValidator } from "../staking/lifecycle.js";
import { totalSupply } from "../staking/supply.js";
import { findValidator, hasEnoughStake, isTombstoned, signingKeyOf } from "../staking/validators.js";
import type { StateReader } from "../state/view.js";
import type { AppState } from "./app-state.js";

/** `start` is the new chain's id, and the height and time before its first block. */
export function resumptionProblem(
  old: StateReader,
  genesis: AppState,
  start: BlockTime & { readonly chainId: string },
): string | undefined {
  const [chain, last] = [chainIn(old), readLastBlock(old)];
  if (start.chainId === chain.chainId)
    return `the chain id must not stay ${quote(chain.chainId)}, or votes on the old chain would be evidence of double signing on the new`;
  if (start.height < last.height) return `its initial height must be above the export's, ${last.height}`;
  if (start.timeMs < last.timeMs) return "its time is before that of the export's last block";
  if (genesis.protocol.version < chain.protocol.version)
    return `the export has protocol ${chain.protocol.version} already`;
  if (genesis.exported?.supply !== totalSupply(old)) return `the export's supply is ${totalSupply(old)}`;
  const taken = genesis.accounts.find(({ id }) => !isBlank(readAccount(old, id)));
  if (taken) return `${formatAccountId(taken.id)} is in the export, so it cannot be given a balance`;
  return genesis.validators.map((validator) => validatorProblem(old, genesis, validator)).find(Boolean);
}

function validatorProblem(
  old: StateReader,
  genesis: AppState,
  { name, consensusKey, operator, stake, isCarried }: GenesisValidator,
): string | undefined {
  const known = findValidator(old, consensusKey);
  if (!known) {
    const { owner } =
      genesis.accounts.find(({ id }) => equalBytes(id, operator))?.account ?? readAccount(old, operator);
    if (isCarried) return `the export has no validator with the key of ${quote(name)}`;
    if (stake < genesis.parameters.staking.minSelfStake)
      return `the stake of ${quote(name)} is below min_self_stake`;
    return equalBytes(owner, chainIn(old).transferProgram)
      ? undefined
      : `authenticated transfer does not own the operator of ${quote(name)}`;
  }
  if (!isCarried || stake !== known.stake || !equalBytes(operator, known.operator))
    return `${quote(name)} is not as the export has it`;
  if (isTombstoned(known)) return `${quote(name)} is tombstoned, and needs a new consensus key`;
  if (!equalBytes(signingKeyOf(old, known), consensusKey))
    return `${quote(name)} has changed to another consensus key`;
  return hasEnoughStake(known, genesis.parameters)
    ? undefined
    : `the operator of ${quote(name)} has less than min_self_stake staked`;
}
