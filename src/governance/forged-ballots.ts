// Under protocol 1, a forged proof could lock a ballot or take its account, and an operator cannot move to another.

import type { Ledger } from "../ledger/ledger.js";
import { isBlank, NO_DATA } from "../protocol/account.js";
import { ballotAddress, ballotIn, GOVERNANCE_PROGRAM_ID, signedProposal } from "../protocol/proposal.js";
import { VALIDATORS } from "../staking/tables.js";

/** Empties each operator's ballot that it has not signed for this chain. A balance there stays. */
export function emptyUnsignedBallots({ state, accounts, chain }: Ledger): void {
  for (const [, { operator }] of VALIDATORS.scan(state)) {
    const id = ballotAddress(operator);
    const account = accounts.get(id);
    const ballot = ballotIn(account);
    if (isBlank(account) || (ballot && signedProposal(ballot, operator, chain.chainId))) continue;
    accounts.set(id, { ...account, owner: GOVERNANCE_PROGRAM_ID, data: NO_DATA });
  }
}
