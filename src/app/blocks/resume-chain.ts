// A genesis from an export: the old chain's state, under a new name and new validators.

import type { AppState } from "../../genesis/app-state.js";
import { addedSupply } from "../../genesis/consistency.js";
import { resumptionProblem } from "../../genesis/resumption.js";
import { emptyUnsignedBallots } from "../../governance/forged-ballots.js";
import { type BlockTime, chainIn, writeChain } from "../../ledger/chain.js";
import { Ledger } from "../../ledger/ledger.js";
import { readSupply, writeSupply } from "../../ledger/supply.js";
import { NssaError } from "../../protocol/errors.js";
import { TABLE } from "../../protocol/state-keys.js";
import { adoptParameters, restartStaking } from "../../staking/lifecycle.js";
import type { StateView } from "../../state/view.js";
import type { ValidatorUpdate } from "../consensus-interface.js";
import { blockStakingContext, rulesOf } from "./staking.js";

export interface ChainStart extends BlockTime {
  readonly chainId: string;
}

export interface FirstLedger {
  readonly ledger: Ledger;
  readonly validators: ValidatorUpdate[];
}

export function resumeChain(state: StateView, genesis: AppState, start: ChainStart): FirstLedger {
  const old = chainIn(state);
  const problem = resumptionProblem(state, genesis, start);
  if (problem) throw new NssaError("bad-genesis", `The genesis does not fit its export: ${problem}.`);
  const { protocol, parameters } = genesis;
  const chain = { ...old, protocol, parameters, chainId: start.chainId, genesisId: new Uint8Array(32) };
  writeChain(state, chain);
  state.delete(Uint8Array.of(TABLE.milestones));
  const supply = readSupply(state);
  writeSupply(state, { ...supply, genesis: supply.genesis + addedSupply(genesis) });

  const ledger = new Ledger(rulesOf(chain), state, start);
  for (const { id, account } of genesis.accounts) ledger.accounts.set(id, account);
  const context = blockStakingContext(ledger);
  // New parameters come before a block's transactions, and the export's last block has had its own.
  adoptParameters({ ...context, height: context.height + 1n }, old.parameters);
  const validators = restartStaking(context, genesis.validators);
  emptyUnsignedBallots(ledger);
  return { ledger, validators };
}
