// Proposals, and the ballots that carry them. Every release must read these, so their layout never changes.

import { schnorr } from "@noble/curves/secp256k1.js";
import type { AccountState } from "./account.js";
import { equalBytes, pad, sha256, toHex, utf8, wordsToBytes } from "./bytes.js";
import { byteString, checked, list, optional, struct, text, u8, u32, u64, u128 } from "./codec.js";
import { padWithZeros } from "./digests.js";
import { type AccountId, type ProgramId, parseId, publicAccountId, publicPda } from "./ids.js";
import { ACTIVE_VALIDATORS_MAX } from "./parameters.js";
import { Refusal } from "./refusal.js";
import type { Witness } from "./transaction.js";

/** Of `programs/governance.ts`. It is an ordinary program, which anyone may deploy. */
export const GOVERNANCE_PROGRAM_ID: ProgramId = parseId("BH5yQzX9btSQtmt9vWqrrn3bUM6AnRUhd9kVzoQzxndm");
export const BALLOT_SEED_PREFIX: Uint8Array = pad("/nssa-chain/v1/BallotSeed/");
const PROPOSAL_PREFIX = pad("/nssa-chain/v1/Proposal/");
const BALLOT_PREFIX = pad("/nssa-chain/v1/Ballot/");
const PROPOSAL_FORMAT = 1;

export const PROPOSAL_BYTES_MAX = 32 * 1024;
export const PROPOSAL_TITLE_BYTES_MAX = 200;
const PROPOSAL_ITEMS_MAX = 64;
const PARAMETER_NAME_BYTES_MAX = 64;
/** From the close of the ballots to the proposal's height. A ballot cannot change in between, so that is bounded too. */
export const CLOSED_BLOCKS_MIN = 10n;
export const CLOSED_BLOCKS_MAX = 100_000n;

export interface Proposal {
  /** The first block under the new rules. */
  readonly height: bigint;
  /** The first block that takes no ballot for it. */
  readonly closesAt: bigint;
  readonly protocolVersion: number | undefined;
  readonly title: string;
  /** Manifests of keys that the chain lacks, as the state would hold them. */
  readonly keys: readonly Uint8Array[];
  readonly parameters: readonly { readonly name: string; readonly value: bigint }[];
}

const proposalCodec = struct<Proposal & { readonly format: number }>({
  format: checked(u8, (format) => format === PROPOSAL_FORMAT, "its format is a later one"),
  height: u64,
  closesAt: u64,
  protocolVersion: optional(u32),
  title: text(PROPOSAL_TITLE_BYTES_MAX, "title"),
  keys: list(byteString(PROPOSAL_BYTES_MAX, "a key manifest"), PROPOSAL_ITEMS_MAX, "key manifests"),
  parameters: list(
    struct({ name: text(PARAMETER_NAME_BYTES_MAX, "a parameter's name"), value: u128 }),
    PROPOSAL_ITEMS_MAX,
    "parameters",
  ),
});

export function encodeProposal(proposal: Proposal): Uint8Array {
  const bytes = proposalCodec.encode({ ...proposal, format: PROPOSAL_FORMAT });
  if (bytes.length <= PROPOSAL_BYTES_MAX) return bytes;
  throw new Refusal(
    "limit-exceeded",
    `The proposal has ${bytes.length} bytes, where the limit is ${PROPOSAL_BYTES_MAX}.`,
  );
}

export function tryDecodeProposal(bytes: Uint8Array): Proposal | undefined {
  if (bytes.length > PROPOSAL_BYTES_MAX) return undefined;
  try {
    const { format: _, ...proposal } = proposalCodec.decode(bytes);
    return proposal;
  } catch {
    return undefined;
  }
}

export const proposalId = (bytes: Uint8Array): Uint8Array => sha256(PROPOSAL_PREFIX, bytes);

/** What a voter signs. A forged proof can write any account of a program, but cannot sign. */
export function ballotMessage(chainId: string, id: Uint8Array): Uint8Array {
  return sha256(BALLOT_PREFIX, id, utf8(chainId));
}

export function ballotAddress(voter: AccountId): AccountId {
  return publicPda(GOVERNANCE_PROGRAM_ID, sha256(BALLOT_SEED_PREFIX, voter));
}

/** As it is stored. Nothing in it has been checked. */
export interface Ballot extends Witness {
  /** The program holds the voter to these two, so they must be the proposal's. */
  readonly closesAt: bigint;
  readonly height: bigint;
  readonly proposal: Uint8Array;
}

export function ballotIn({ owner, data }: AccountState): Ballot | undefined {
  if (!equalBytes(owner, GOVERNANCE_PROGRAM_ID) || data.blob.length === 0) return undefined;
  const [_tag, closesAt = 0n, height = 0n, ...rest] = padWithZeros(data.words, 9);
  const [publicKey, signature] = [wordsToBytes(rest.slice(0, 2)), wordsToBytes(rest.slice(2))];
  return { closesAt, height, publicKey, signature, proposal: data.blob };
}

/** A few for each validator, since queries count the same ballots again and again. */
const VERDICTS_MAX = 4 * ACTIVE_VALIDATORS_MAX;
const verdicts = new Map<string, boolean>();

/** The ballot's proposal, if this voter has signed for it on this chain. */
export function signedProposal(ballot: Ballot, voter: AccountId, chainId: string): Proposal | undefined {
  const proposal = tryDecodeProposal(ballot.proposal);
  if (proposal?.height !== ballot.height || proposal.closesAt !== ballot.closesAt) return undefined;
  if (!equalBytes(publicAccountId(ballot.publicKey), voter)) return undefined;
  const message = ballotMessage(chainId, proposalId(ballot.proposal));
  const name = toHex(sha256(message, ballot.publicKey, ballot.signature));
  const holds = verdicts.get(name) ?? schnorr.verify(ballot.signature, message, ballot.publicKey);
  if (verdicts.size >= VERDICTS_MAX) verdicts.clear();
  verdicts.set(name, holds);
  return holds ? proposal : undefined;
}
