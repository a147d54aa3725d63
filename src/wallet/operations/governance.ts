// Proposing and voting. A ballot carries its whole proposal, so to propose is to cast the first one.

import { voteArguments } from "../../client/drafting/ballot.js";
import type { Client, Draft } from "../../client/index.js";
import { proposalIn, readProposals } from "../../client/reading/proposals.js";
import { type Judgement, judgeProposal } from "../../governance/safety.js";
import { governance } from "../../programs/governance.js";
import { equalBytes } from "../../protocol/bytes.js";
import { NssaError } from "../../protocol/errors.js";
import { parseId } from "../../protocol/ids.js";
import {
  ballotAddress,
  ballotIn,
  CLOSED_BLOCKS_MAX,
  CLOSED_BLOCKS_MIN,
  GOVERNANCE_PROGRAM_ID,
  type Proposal,
} from "../../protocol/proposal.js";
import { changesOf, proposalTerms } from "../../protocol/proposal-json.js";
import type { ValidatorJson } from "../../protocol/staking-queries.js";
import { quote } from "../../protocol/text.js";
import { protocolOf } from "../../protocol/versions.js";
import { least } from "../../staking/amounts.js";
import { type AnyManifest, decodeKeyManifest, encodeKeyManifest } from "../../zk/keys/manifest.js";
import { notOurs, type Party } from "../input/party.js";
import type { PublicKeys } from "../keys/types.js";
import {
  type Chosen,
  type Planner,
  publicAccount,
  signerOf,
  withWarnings,
} from "../spending/draft-planner.js";
import { type Operation, operation } from "../spending/operation.js";
import { allValidators } from "./staking.js";

/** Fewer digits of an id would let a stranger make another proposal that begins the same. */
export const PROPOSAL_ID_DIGITS_MIN = 16;

export interface ProposalRequest {
  /** The first block under the new rules. */
  readonly height: bigint;
  /** By default, after three quarters of the blocks until then. */
  readonly closesAt?: bigint | undefined;
  readonly title?: string | undefined;
  readonly protocolVersion?: number | undefined;
  /** By names such as `fees.min_gas_price`. */
  readonly parameters?: Readonly<Record<string, bigint>> | undefined;
  readonly keys?: readonly AnyManifest[] | undefined;
}

/** `latest` is the chain's height now. */
export function newProposal(request: ProposalRequest, latest: bigint): Proposal {
  const { height, title = "", protocolVersion, parameters = {}, keys = [] } = request;
  const quarter = least((height - latest) / 4n, CLOSED_BLOCKS_MAX);
  const closedBlocks = least(quarter > CLOSED_BLOCKS_MIN ? quarter : CLOSED_BLOCKS_MIN, height);
  return {
    height,
    closesAt: request.closesAt ?? height - closedBlocks,
    protocolVersion,
    title,
    keys: keys.map(encodeKeyManifest),
    parameters: Object.entries(parameters)
      .map(([name, value]) => ({ name, value }))
      .sort((a, b) => (a.name < b.name ? -1 : 1)),
  };
}

export function propose({
  from,
  proposal,
}: {
  readonly from: string;
  readonly proposal: Proposal;
}): Operation {
  const { id } = proposalTerms(proposal);
  return operation({
    name: "propose",
    parties: { from },
    details: [id],
    summary: ({ from }) => `propose ${id.slice(0, PROPOSAL_ID_DIGITS_MIN)} as ${from.name}`,
    draft: (planner, { from }) => draftVote(planner, from, proposal),
  });
}

/** `proposal` is an id, or its first 16 digits or more. */
export function vote({
  from,
  proposal: id,
}: {
  readonly from: string;
  readonly proposal: string;
}): Operation {
  const digits = id.trim().replace(/^0x/i, "").toLowerCase();
  if (!/^[\da-f]{1,64}$/.test(digits) || digits.length < PROPOSAL_ID_DIGITS_MIN)
    throw new NssaError(
      "unknown-proposal",
      `${quote(id)} is not a proposal's id, nor its first ${PROPOSAL_ID_DIGITS_MIN} digits or more.`,
      { hint: LIST_HINT },
    );
  return operation({
    name: "vote",
    parties: { from },
    details: [digits],
    summary: ({ from }) => `vote for ${digits.slice(0, PROPOSAL_ID_DIGITS_MIN)} as ${from.name}`,
    async draft(planner, { from }) {
      const matches = (await readProposals(planner.chain.client)).proposals.filter((json) =>
        json.id.startsWith(digits),
      );
      const [found, other] = matches;
      if (found && !other) return draftVote(planner, from, proposalIn(found));
      throw new NssaError(
        "unknown-proposal",
        `${found ? "Several proposals have" : "No ballot holds a proposal with"} the id ${digits}.`,
        { hint: LIST_HINT },
      );
    },
  });
}

export function withdrawBallot({ from }: { readonly from: string }): Operation {
  return operation({
    name: "withdraw-ballot",
    parties: { from },
    details: [],
    summary: ({ from }) => `withdraw the ballot of ${from.name}`,
    async draft(planner, { from }) {
      const keys = voterKeys(from);
      const { isOpen } = await presentBallot(planner, keys);
      return planner.call({
        program: governance,
        instruction: "Withdraw",
        args: { replaces_open: isOpen },
        accounts: accountsOf(keys),
      });
    },
  });
}

const LIST_HINT = "`nssa wallet governance list` shows the proposals.";

const accountsOf = (keys: PublicKeys): Chosen[] => [
  publicAccount(keys.id, keys),
  publicAccount(ballotAddress(keys.id)),
];

function voterKeys(from: Party): PublicKeys {
  if (from.kind === "public" && from.keys) return from.keys;
  if (from.kind === "public") throw notOurs(from, "it must sign");
  throw new NssaError("bad-voter", `${from.name} is private, and only a public account can vote.`, {
    hint: "A validator votes with its operator account.",
  });
}

async function presentBallot(
  { chain: { client } }: Planner,
  { id }: PublicKeys,
): Promise<{ isOpen: boolean }> {
  const [ballot, next] = [
    ballotIn(await client.account(ballotAddress(id))),
    (await client.head()).height + 1n,
  ];
  if (!ballot || next < ballot.closesAt || next >= ballot.height)
    return { isOpen: ballot !== undefined && next < ballot.closesAt };
  throw new NssaError(
    "ballot-closed",
    `This account's ballot has closed, and stands until block ${ballot.height}.`,
    { hint: "Vote again from then on." },
  );
}

async function draftVote(planner: Planner, from: Party, proposal: Proposal): Promise<Draft> {
  const { client, context, data } = planner.chain;
  const keys = voterKeys(from);
  const validators = await allValidators(client);
  await assertSound(client, proposal, validators);
  if (!(await client.findProgram(GOVERNANCE_PROGRAM_ID))) {
    const payers = {
      payer: await planner.publicPayer(),
      fallbackPayers: [signerOf(keys), ...planner.fallbackPayers()],
    };
    await planner.first(
      "deploy the governance program",
      await client.draftDeployment({ bytecode: governance.bytecode, maxFee: planner.fees.maxFee, ...payers }),
    );
  }
  const { isOpen } = await presentBallot(planner, keys);
  const args = await voteArguments(signerOf(keys), data.chainId, proposal, isOpen);
  const draft = await planner.call({
    program: governance,
    instruction: "Vote",
    args,
    accounts: accountsOf(keys),
  });
  const terms = proposalTerms(proposal);
  context.notify(
    `The proposal ${terms.id} brings, from block ${terms.height}: ${changesOf(terms).join("; ")}.`,
  );
  const hasPower = validators.some(
    ({ operator, power }) => power !== "0" && equalBytes(parseId(operator), keys.id),
  );
  return withWarnings(draft, [
    ...(isOpen ? ["An account has one ballot, so this replaces its last."] : []),
    ...(hasPower
      ? []
      : [`${from.name} runs no active validator, so its ballot shows the proposal and adds no power to it.`]),
  ]);
}

/** By the tally's own rules. A node that lies can only get a ballot cast which the tally then ignores. */
async function assertSound(
  client: Client,
  proposal: Proposal,
  validators: readonly ValidatorJson[],
): Promise<void> {
  const [head, supply, { keyInspector }] = await Promise.all([
    client.head(),
    client.query("supply", {}),
    import("../../zk/verify/voted-keys.js"),
  ]);
  if (proposal.closesAt <= head.height + 1n)
    throw new NssaError(
      "ballot-closed",
      `The proposal's ballots close at block ${proposal.closesAt}, and the chain is at ${head.height}.`,
      { hint: "Propose it with a later height." },
    );
  const protocol = protocolOf(head.protocolVersion);
  const contenders = validators
    .filter(({ status }) => status !== "jailed" && status !== "tombstoned")
    .map(({ stake, self_stake, power }) => ({
      stake: BigInt(stake),
      selfStake: BigInt(self_stake),
      isInSet: power !== "0",
    }));
  const judgement: Judgement = protocol
    ? judgeProposal(proposal, {
        protocol,
        parameters: head.parameters,
        supply: BigInt(supply.total),
        contenders: () => contenders,
        hasKeys: () => head.keysLabel !== null,
        inspectKeys: await keyInspector(),
      })
    : { kind: "later", version: head.protocolVersion };
  if (judgement.kind === "unsound")
    throw new NssaError("unsound-proposal", `The chain would ignore this proposal. ${judgement.problem}`, {
      hint: "Nothing was sent. docs/operators/governance.md has the rules.",
    });
  if (judgement.kind === "later")
    throw new NssaError(
      "unsound-proposal",
      `This release does not know protocol ${judgement.version}, so it cannot check the proposal, and its nodes would stop at it.`,
      { hint: "Upgrade nssa-chain first." },
    );
  // Keys can never be replaced, and no wallet would prove with other witness generators.
  const { assertSafeToProveWith } = await import("../../zk/keys/circuits.js");
  for (const { manifest } of judgement.keys) assertSafeToProveWith(decodeKeyManifest(manifest));
}
