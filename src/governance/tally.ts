// Counting ballots. It reads one account for each validator, whatever strangers store.

import { readAccount } from "../ledger/accounts.js";
import { equalBytes, toHex } from "../protocol/bytes.js";
import { consensusAddress } from "../protocol/consensus-key.js";
import type { AccountId } from "../protocol/ids.js";
import {
  type Ballot,
  ballotAddress,
  ballotIn,
  type Proposal,
  proposalId,
  signedProposal,
} from "../protocol/proposal.js";
import { sum } from "../staking/amounts.js";
import { activeSet } from "../staking/validator-set.js";
import { validatorAt } from "../staking/validators.js";
import type { StateReader } from "../state/view.js";
import { isOverTwoThirds } from "./safety.js";

export interface Voter {
  readonly account: AccountId;
  readonly power: bigint;
}

/** A proposal, and those whose ballots hold it. */
export interface Backed {
  readonly bytes: Uint8Array;
  readonly proposal: Proposal;
  readonly voters: AccountId[];
  power: bigint;
}

export const totalPower = (state: StateReader): bigint => sum(activeSet(state).map(({ power }) => power));

/** The operator of each validator in the set, most power first. One may run several. */
export function* operators(state: StateReader): Generator<Voter> {
  for (const { publicKey, power } of activeSet(state))
    yield { account: validatorAt(state, consensusAddress(publicKey)).operator, power };
}

const ballotOf = (state: StateReader, voter: AccountId): Ballot | undefined =>
  ballotIn(readAccount(state, ballotAddress(voter)));

/** In the order first met. A ballot that its voter has not signed counts for nothing. */
export function countBallots(state: StateReader, chainId: string, voters: Iterable<Voter>): Backed[] {
  const counted = new Map<string, Backed>();
  for (const { account, power } of voters) {
    const ballot = ballotOf(state, account);
    const proposal = ballot && signedProposal(ballot, account, chainId);
    if (!proposal) continue;
    const id = toHex(proposalId(ballot.proposal));
    const backed = counted.get(id) ?? { bytes: ballot.proposal, proposal, voters: [], power: 0n };
    counted.set(id, backed);
    backed.power += power;
    if (!backed.voters.some((voter) => equalBytes(voter, account))) backed.voters.push(account);
  }
  return [...counted.values()];
}

/** The proposal for the next block that has over two thirds of the power. Each operator backs one, so there are never two. */
export function winnerFor(state: StateReader, chainId: string, height: bigint): Backed | undefined {
  const total = totalPower(state);
  const present: Voter[] = [];
  let possible = total;
  for (const voter of operators(state)) {
    if (ballotOf(state, voter.account)?.height === height) present.push(voter);
    else possible -= voter.power;
    // In most blocks this comes after the first few.
    if (!isOverTwoThirds(possible, total)) return undefined;
  }
  return countBallots(state, chainId, present).find(({ power }) => isOverTwoThirds(power, total));
}
