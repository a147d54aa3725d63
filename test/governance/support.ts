import { voteArguments } from "../../src/client/drafting/ballot.js";
import { keySigner } from "../../src/client/index.js";
import { governance } from "../../src/programs/governance.js";
import { sha256, utf8 } from "../../src/protocol/bytes.js";
import { consensusAddress, proveConsensusKey } from "../../src/protocol/consensus-key.js";
import { ballotAddress, CLOSED_BLOCKS_MIN, type Proposal } from "../../src/protocol/proposal.js";
import { protocolOf } from "../../src/protocol/versions.js";
import type { KeyPair } from "../../src/secrets/signing.js";
import {
  CHAIN_ID,
  type ChainOptions,
  type MockChain,
  startChain,
  type TxOptions,
  testKey,
} from "../support/chain.js";

export const STAKE = 1_000_000n;
export const nodeKey = (name: string, operator: KeyPair) =>
  proveConsensusKey(sha256(utf8(`node ${name}`)), CHAIN_ID, operator.id);

/** Four validators of equal stake. */
export const COUNCIL = ["north", "east", "south", "west"].map((name) => {
  const operator = testKey(name);
  const key = nodeKey(name, operator).validator;
  return { name, operator, key, address: consensusAddress(key) };
});
export const VOTERS = COUNCIL.map(({ operator }) => operator);
export const MAJORITY = VOTERS.slice(0, 3);

/** A chain of those four, with the governance program deployed in block 1. */
export async function startCouncil({
  version = 2,
  inputs,
  edit = (state) => state,
  ...options
}: ChainOptions & { version?: number } = {}) {
  const validators = COUNCIL.map(({ name, operator, key }) => ({
    name,
    operator: operator.id,
    consensusKey: key,
    stake: STAKE,
  }));
  const chain = await startChain({
    ...options,
    inputs: { validators, ...inputs },
    edit: (state) => edit({ ...state, protocol: protocolOf(version)! }),
  });
  await chain.run(chain.deploy(governance.bytecode, { signers: [VOTERS[0]!] }));
  return chain;
}

type Terms = Partial<Omit<Proposal, "parameters">> & { set?: Record<string, bigint> };

export function proposalAt(closesAt: bigint, { set = {}, ...terms }: Terms): Proposal {
  const parameters = Object.entries(set).map(([name, value]) => ({ name, value }));
  return {
    closesAt,
    height: closesAt + CLOSED_BLOCKS_MIN,
    protocolVersion: undefined,
    title: "",
    keys: [],
    parameters,
    ...terms,
  };
}

/** Its ballots are open for three more blocks. */
export const proposalOn = (chain: MockChain, terms: Terms) => proposalAt(chain.store.height + 4n, terms);

export const signedVote = (voter: KeyPair, proposal: Proposal, chainId = CHAIN_ID) =>
  voteArguments(keySigner(voter.secretKey), chainId, proposal);

/** As a wallet that checks nothing would send it. */
export async function ballot(
  chain: MockChain,
  voter: KeyPair,
  proposal: Proposal,
  args: object = {},
  options: TxOptions = {},
) {
  const vote = { ...(await signedVote(voter, proposal)), ...args };
  return chain.call(governance, "Vote", [voter, ballotAddress(voter.id)], vote, { gas: 50_000n, ...options });
}

export async function cast(chain: MockChain, proposal: Proposal, voters = MAJORITY, args: object = {}) {
  return (await chain.block(await Promise.all(voters.map((voter) => ballot(chain, voter, proposal, args)))))
    .codes;
}

export async function runTo(chain: MockChain, height: bigint) {
  while (chain.store.height < height) await chain.block();
}

/** Votes for it, and stops just before its height. */
export async function approach(chain: MockChain, terms: Terms, voters = MAJORITY) {
  const proposal = proposalOn(chain, terms);
  const codes = await cast(chain, proposal, voters);
  if (codes.some((code) => code !== "ok")) throw new Error(`The ballots got ${codes}.`);
  await runTo(chain, proposal.height - 1n);
  return proposal;
}

/** Gives the result of the block at its height. */
export async function enact(chain: MockChain, terms: Terms, voters = MAJORITY) {
  await approach(chain, terms, voters);
  return chain.block();
}

export const wasEnacted = ({ beginEvents }: { beginEvents: readonly { type: string }[] }) =>
  beginEvents.some(({ type }) => type === "enacted");
export const proposalsOf = async (chain: MockChain) => (await chain.query("proposals", {})).proposals;
