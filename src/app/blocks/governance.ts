// Joins the tally to blocks, and to CometBFT's own parameters.

import { decide, type Enactment, type InspectKeys } from "../../governance/enact.js";
import type { Judgement } from "../../governance/safety.js";
import type { Chain } from "../../ledger/chain.js";
import { NssaError } from "../../protocol/errors.js";
import { EVIDENCE_BYTES_MAX, evidenceWindow } from "../../protocol/parameters.js";
import type { StateReader } from "../../state/view.js";
import type { ConsensusParams } from "../consensus-interface.js";

/** What a node must install before it can follow a proposal. */
export type Shortfall = (judgement: Judgement) => string | undefined;

/** What the next block begins with. An error means that this node cannot run that block. */
export function nextEnactment(
  state: StateReader,
  before: Chain,
  inspectKeys: InspectKeys,
  shortfall: Shortfall,
): Enactment | NssaError | undefined {
  const passed = decide(state, before, inspectKeys);
  if (!passed) return undefined;
  const { bytes, power, totalPower, proposal, judgement } = passed;
  const lack = shortfall(judgement);
  if (lack || judgement.kind === "later")
    return new NssaError(
      "upgrade-needed",
      `The validators have voted for new rules from block ${proposal.height}, which this node cannot follow. It stops before that block, with its data intact.`,
      { hint: `${lack} Then start the node again.` },
    );
  const { protocol, parameters, keys } = judgement;
  return { bytes, power, totalPower, keys, before, after: { ...before, protocol, parameters } };
}

/** They act from the block after. */
export function consensusChanges({ before, after }: Enactment): ConsensusParams {
  const [old, { blocks, ms }] = [evidenceWindow(before.parameters), evidenceWindow(after.parameters)];
  const evidence = { maxAgeBlocks: blocks, maxAgeMs: ms, maxBytes: BigInt(EVIDENCE_BYTES_MAX) };
  return {
    version: { app: BigInt(after.protocol.version) },
    ...((blocks !== old.blocks || ms !== old.ms) && { evidence }),
  };
}
