// Joins staking to the ledger's accounts.
import type { AccountDraft } from "../../ledger/accounts.js";
import type { BlockTime, Chain } from "../../ledger/chain.js";
import type { Ledger, Rules } from "../../ledger/ledger.js";
import { ProgramCache } from "../../ledger/programs.js";
import { equalBytes } from "../../protocol/bytes.js";
import type { AccountId } from "../../protocol/ids.js";
import { runStakingAction, type StakingContext } from "../../staking/index.js";
import type { StateView } from "../../state/view.js";

function stakingContext(
  chain: Chain,
  state: StateView,
  block: BlockTime,
  accounts: Pick<AccountDraft, "get" | "set">,
): StakingContext {
  return {
    state,
    parameters: chain.parameters,
    chainId: chain.chainId,
    height: block.height,
    timeMs: block.timeMs,
    accounts: {
      balanceOf: (id: AccountId): bigint | undefined => {
        const { owner, balance } = accounts.get(id);
        return equalBytes(owner, chain.transferProgram) ? balance : undefined;
      },
      setBalance: (id: AccountId, balance: bigint): void =>
        accounts.set(id, { ...accounts.get(id), balance }),
    },
  };
}

/** For what staking does outside transactions, where nothing can fail. */
export function blockStakingContext({ chain, state, block, accounts }: Ledger): StakingContext {
  return stakingContext(chain, state, block, accounts);
}

export function rulesOf(chain: Chain): Rules {
  return {
    chain,
    programs: new ProgramCache(),
    runStaking: (state, accounts, block, { signers, action }) =>
      runStakingAction(stakingContext(chain, state, block, accounts), signers, action),
  };
}
