// Two votes in each run: a move to protocol 2, which a chain that starts there ignores, and an amendment.
import type { ValidatorUpdate } from "../../src/app/index.js";
import { governance } from "../../src/programs/governance.js";
import { equalBytes } from "../../src/protocol/bytes.js";
import { ballotAddress } from "../../src/protocol/proposal.js";
import { proposalAt, signedVote } from "../governance/support.js";
import type { Seeded } from "../support/seeded.js";
import type { Action } from "./actions.js";
import { type Books, need } from "./model.js";
import { consensusOf, keyOf, OPERATORS, PEOPLE } from "./world.js";

const VOTERS = [...new Set([...OPERATORS, ...PEOPLE])];
const PROPOSALS = [
  {
    version: 1n,
    reward: 250n,
    proposal: proposalAt(7n, {
      protocolVersion: 2,
      set: { "rewards.block_reward": 250n, "gas.signature": 130n },
    }),
  },
  {
    version: 2n,
    reward: 40n,
    proposal: proposalAt(23n, {
      set: {
        "rewards.block_reward": 40n,
        "staking.tokens_per_power": 500n,
        "slashing.downtime_window_blocks": 9n,
      },
    }),
  },
];

const VOTES = await Promise.all(
  PROPOSALS.map(async ({ proposal }) => Promise.all(VOTERS.map((name) => signedVote(keyOf(name), proposal)))),
);

export const isNearASwitch = (height: bigint) =>
  PROPOSALS.some(({ proposal }) => height >= proposal.height - 1n && height <= proposal.height + 1n);

export const deployGovernance: Action = {
  kind: "deployment",
  signers: [],
  build: (chain, options) => chain.deploy(governance.bytecode, options),
  effect: (books) => books.once("governance is deployed"),
};

/** Mostly while a proposal is open, but also too early, too late, and on the wrong side of an earlier ballot. */
export function ballotActions(random: Seeded, books: Books, height: bigint): Action[] {
  const open = PROPOSALS.findIndex(
    ({ proposal: { closesAt } }) => height < closesAt && height >= closesAt - 5n,
  );
  return VOTERS.flatMap((name, voter): Action[] => {
    const held = Number(books.get(`ballot/${name}`)) - 1;
    const isDue = open >= 0 && held !== open && random.chance(70);
    if (!isDue && !random.chance(2)) return [];
    const index = isDue ? open : random.below(PROPOSALS.length);
    const replaces_open = random.chance(20);
    const args = { ...VOTES[index]![voter]!, replaces_open };
    const effect: Action["effect"] = (books, { height }) => {
      const earlier = PROPOSALS[Number(books.get(`ballot/${name}`)) - 1]?.proposal;
      need(height < PROPOSALS[index]!.proposal.closesAt);
      need(!earlier || (replaces_open ? height < earlier.closesAt : height >= earlier.height));
      books.amounts.set(`ballot/${name}`, BigInt(index + 1));
    };
    const { id } = keyOf(name);
    return [
      {
        kind: "ballot",
        signers: [name],
        build: (chain, options) => chain.call(governance, "Vote", [id, ballotAddress(id)], args, options),
        effect,
      },
    ];
  });
}

/** At the start of a block. `set` has every update so far. Says what was enacted, if anything was. */
export function tally(books: Books, height: bigint, set: readonly ValidatorUpdate[]) {
  const index = PROPOSALS.findIndex(({ proposal }) => proposal.height === height);
  const due = PROPOSALS[index];
  if (!due || books.get("protocol") !== due.version) return undefined;
  const backers = VOTERS.filter((name) => books.get(`ballot/${name}`) === BigInt(index + 1)).map(
    (name) => consensusOf(name).validator,
  );
  const powerOf = (members: readonly ValidatorUpdate[]) =>
    members.reduce((sum, { power }) => sum + power, 0n);
  if (
    3n * powerOf(set.filter(({ publicKey }) => backers.some((key) => equalBytes(key, publicKey)))) <=
    2n * powerOf(set)
  )
    return undefined;
  books.amounts.set("protocol", 2n).set("block reward", due.reward);
  return index === 0 ? "upgrade" : "amendment";
}
