// What the governance program's `Vote` takes.
import { ballotMessage, encodeProposal, type Proposal, proposalId } from "../../protocol/proposal.js";
import type { InputValues } from "../../vm/values.js";
import type { Signer } from "../sending/signer.js";

/** It checks nothing of the proposal. `replacesOpen` says that the voter's present ballot has not closed. */
export async function voteArguments(
  voter: Signer,
  chainId: string,
  proposal: Proposal,
  replacesOpen = false,
): Promise<InputValues> {
  const bytes = encodeProposal(proposal);
  const signature = await voter.sign(ballotMessage(chainId, proposalId(bytes)));
  return {
    closes_at: proposal.closesAt,
    height: proposal.height,
    public_key: voter.publicKey,
    signature_r: signature.subarray(0, 32),
    signature_s: signature.subarray(32),
    proposal: bytes,
    replaces_open: replacesOpen,
  };
}
