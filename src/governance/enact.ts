// What the tally decides for the next block, and the writes with which that block begins.

import type { Chain } from "../ledger/chain.js";
import { nextBlock, writeChain } from "../ledger/chain.js";
import type { Ledger } from "../ledger/ledger.js";
import { toHex, toLittleEndian } from "../protocol/bytes.js";
import { byteString, struct, u64 } from "../protocol/codec.js";
import type { ChainEvent } from "../protocol/events.js";
import { chainEvent } from "../protocol/events.js";
import { PROPOSAL_BYTES_MAX, proposalId } from "../protocol/proposal.js";
import { keysKey, TABLE } from "../protocol/state-keys.js";
import type { StakingContext } from "../staking/context.js";
import { adoptParameters } from "../staking/lifecycle.js";
import { totalSupply } from "../staking/supply.js";
import { VALIDATORS } from "../staking/tables.js";
import { activeSet } from "../staking/validator-set.js";
import { isPunished, signingKeyOf } from "../staking/validators.js";
import { prefixRange, type StateReader } from "../state/view.js";
import { emptyUnsignedBallots } from "./forged-ballots.js";
import { type Amendment, type Contender, type Judgement, judgeProposal, type Standing } from "./safety.js";
import { type Backed, totalPower, winnerFor } from "./tally.js";

export type InspectKeys = Standing["inspectKeys"];

export function standingIn(
  state: StateReader,
  { protocol, parameters }: Chain,
  inspectKeys: InspectKeys,
): Standing {
  let contenders: Contender[] | undefined;
  return {
    protocol,
    parameters,
    supply: totalSupply(state),
    contenders: () => (contenders ??= contendersIn(state)),
    hasKeys: (circuits) => state.get(keysKey(circuits)) !== undefined,
    inspectKeys,
  };
}

function contendersIn(state: StateReader): Contender[] {
  const members = new Set(activeSet(state).map(({ publicKey }) => toHex(publicKey)));
  return VALIDATORS.scan(state).flatMap(([, validator]) => {
    const { stake, selfStake } = validator;
    return isPunished(validator)
      ? []
      : { stake, selfStake, isInSet: members.has(toHex(signingKeyOf(state, validator))) };
  });
}

export interface Passed extends Backed {
  readonly totalPower: bigint;
  readonly judgement: Exclude<Judgement, { kind: "unsound" }>;
}

/** It reads only the state after the last block, so a node that has synced to there agrees. */
export function decide(state: StateReader, chain: Chain, inspectKeys: InspectKeys): Passed | undefined {
  const winner = winnerFor(state, chain.chainId, nextBlock(state).height);
  if (!winner) return undefined;
  const judgement = judgeProposal(winner.proposal, standingIn(state, chain, inspectKeys));
  return judgement.kind === "unsound" ? undefined : { ...winner, totalPower: totalPower(state), judgement };
}

export interface Enacted {
  readonly bytes: Uint8Array;
  readonly power: bigint;
  readonly totalPower: bigint;
}

const enactedCodec = struct<Enacted>({
  bytes: byteString(PROPOSAL_BYTES_MAX, "a proposal"),
  power: u64,
  totalPower: u64,
});

/** A proposal that has passed, and that this release can follow. */
export interface Enactment extends Enacted {
  readonly before: Chain;
  readonly after: Chain;
  readonly keys: Amendment["keys"];
}

/** The ledger and the context have the new rules. */
export function enact(ledger: Ledger, context: StakingContext, enactment: Enactment): ChainEvent {
  const { state, height } = context;
  const { before, after, keys, bytes } = enactment;
  writeChain(state, after);
  for (const { circuits, manifest } of keys) state.set(keysKey(circuits), manifest);
  adoptParameters(context, before.parameters);
  if (after.protocol.guardsBallots && !before.protocol.guardsBallots) emptyUnsignedBallots(ledger);
  state.set(
    Uint8Array.of(TABLE.enacted, ...toLittleEndian(height, 8).reverse()),
    enactedCodec.encode(enactment),
  );
  const attributes = { proposal: toHex(proposalId(bytes)), protocol_version: after.protocol.version };
  return chainEvent("enacted", attributes, ["proposal"]);
}

/** Newest first. */
export function latestEnacted(state: StateReader, limit: number): Enacted[] {
  const entries = state.range({ ...prefixRange(Uint8Array.of(TABLE.enacted)), reverse: true, limit });
  return Array.from(entries, ([, value]) => enactedCodec.decode(value));
}
