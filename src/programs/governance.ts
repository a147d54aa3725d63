// Ballots. It only stores them, so a chain of any version can run it; nodes do the counting.
import { BALLOT_SEED_PREFIX, CLOSED_BLOCKS_MAX, CLOSED_BLOCKS_MIN } from "../protocol/proposal.js";
import {
  type Account,
  assert,
  type Bool,
  bool,
  bytes,
  bytes32,
  instruction,
  layout,
  program,
  sha256,
  u64,
  validBlocks,
  when,
} from "../sdk/index.js";

const fields = {
  closes_at: u64,
  height: u64,
  public_key: bytes32,
  signature_r: bytes32,
  signature_s: bytes32,
  proposal: bytes,
};

export const Ballot = layout("Ballot", fields);

/** A ballot stands from its close until its height. A program cannot read the height, so the voter says which side it is on. */
function release(voter: Account, ballot: Account, isStillOpen: Bool): void {
  voter.mustSign();
  const seed = sha256(BALLOT_SEED_PREFIX, voter.id);
  ballot.mustBePda(seed);
  when(ballot.holds(Ballot), () => {
    const { closes_at, height } = ballot.read(Ballot);
    when(isStillOpen, () => validBlocks({ before: closes_at })).otherwise(() =>
      validBlocks({ from: height }),
    );
  });
  ballot.claimIfUnowned(seed);
}

export const governance = program(
  "governance",
  {
    Vote: instruction(
      {
        summary: "Puts a signed proposal on the voter's ballot, in place of any other.",
        accounts: ["voter", "ballot"],
        args: { ...fields, replaces_open: bool },
      },
      ({ voter, ballot }, { replaces_open, ...vote }) => {
        release(voter, ballot, replaces_open);
        assert(
          vote.closes_at.add(CLOSED_BLOCKS_MIN).lte(vote.height),
          "the ballots close too near the height",
        );
        assert(
          vote.height.lte(vote.closes_at.add(CLOSED_BLOCKS_MAX)),
          "the ballots close too long before the height",
        );
        validBlocks({ before: vote.closes_at });
        ballot.write(Ballot, vote);
      },
    ),

    Withdraw: instruction(
      {
        summary: "Empties the voter's ballot.",
        accounts: ["voter", "ballot"],
        args: { replaces_open: bool },
      },
      ({ voter, ballot }, { replaces_open }) => {
        assert(ballot.holds(Ballot), "the ballot is empty");
        release(voter, ballot, replaces_open);
        ballot.clear();
      },
    ),
  },
  { summary: "Holds each account's ballot on a change of the chain's rules." },
);
