// Takes a chain to the newest protocol, for someone who holds its validators' wallets.

import type { Client } from "../client/client.js";
import { assertCommitted } from "../client/sending/outcome.js";
import { isOverTwoThirds } from "../governance/safety.js";
import { equalBytes } from "../protocol/bytes.js";
import { NssaError } from "../protocol/errors.js";
import { parseId } from "../protocol/ids.js";
import { CLOSED_BLOCKS_MIN, type Proposal } from "../protocol/proposal.js";
import type { ValidatorJson } from "../protocol/staking-queries.js";
import { NEWEST_PROTOCOL } from "../protocol/versions.js";
import { sum } from "../staking/amounts.js";
import type { Progress } from "../system/progress.js";
import { newProposal, propose } from "../wallet/operations/governance.js";
import { allValidators } from "../wallet/operations/staking.js";
import type { Wallet } from "../wallet/wallet.js";

/** Blocks for the ballots to land in. A chain that outruns them gets twice as many, each time. */
const VOTING_BLOCKS = 16n;
const ATTEMPTS_MAX = 5;

export interface Electorate {
  readonly client: Client;
  readonly wallets: readonly Wallet[];
  /** Returns once that block has been committed. */
  reach(height: bigint): Promise<void>;
  readonly progress: Progress;
}

/** Gives the version that the chain had. */
export async function upgradeByVotes(electorate: Electorate): Promise<number> {
  const { client, reach, progress } = electorate;
  const first = (await client.head()).protocolVersion;
  for (let version = first, attempt = 0; version < NEWEST_PROTOCOL.version; ) {
    if (attempt === ATTEMPTS_MAX)
      throw new NssaError(
        "upgrade-failed",
        `No vote for protocol ${version + 1} has passed in ${ATTEMPTS_MAX} tries.`,
        { hint: "`nssa wallet governance list` shows the ballots." },
      );
    const latest = (await client.head()).height;
    const closesAt = latest + (VOTING_BLOCKS << BigInt(attempt));
    const proposal = newProposal(
      {
        closesAt,
        height: closesAt + CLOSED_BLOCKS_MIN,
        protocolVersion: version + 1,
        title: `Protocol ${version + 1}`,
      },
      latest,
    );
    progress(`Voting for protocol ${version + 1}, from block ${proposal.height}`);
    await castBallots(electorate, proposal);
    await reach(proposal.height);
    const now = (await client.head()).protocolVersion;
    [version, attempt] = [now, now > version ? 0 : attempt + 1];
  }
  return first;
}

async function castBallots({ client, wallets }: Electorate, proposal: Proposal): Promise<void> {
  const validators = (await allValidators(client)).filter(({ power }) => power !== "0");
  const walletOf = (operator: string): Wallet | undefined =>
    wallets.find(({ accounts }) => accounts.some(({ id }) => equalBytes(id, parseId(operator))));
  const held = validators.filter(({ operator }) => walletOf(operator));
  const powerOf = (some: readonly ValidatorJson[]): bigint => sum(some.map(({ power }) => BigInt(power)));
  if (!isOverTwoThirds(powerOf(held), powerOf(validators)))
    throw new NssaError(
      "upgrade-failed",
      "The wallets here do not hold the operators of over two thirds of the power.",
      { hint: "Vote with `nssa wallet governance propose` and `vote` instead." },
    );

  const cast = async (from: string): Promise<void> => {
    try {
      const receipt = await walletOf(from)?.submit(propose({ from, proposal }));
      if (receipt) assertCommitted(receipt.outcome);
    } catch (error) {
      if (!(error instanceof NssaError && ["ballot-closed", "outside-window"].includes(error.code)))
        throw error;
    }
  };
  const [firstVoter, ...others] = new Set(held.map(({ operator }) => operator));
  // The first may have to deploy the program.
  if (firstVoter) await cast(firstVoter);
  await Promise.all(others.map(cast));
}
