// Proposals, as a client reads them.

import { distinctIds, formatId } from "../../protocol/ids.js";
import { GOVERNANCE_PROGRAM_ID, type Proposal, tryDecodeProposal } from "../../protocol/proposal.js";
import { proposalTerms } from "../../protocol/proposal-json.js";
import { PROPOSERS_MAX, type ProposalJson } from "../../protocol/proposal-queries.js";
import type { QueryResponseOf } from "../../protocol/queries.js";
import { Refusal } from "../../protocol/refusal.js";
import { badReply } from "./bad-reply.js";
import type { Reader } from "./reader.js";

/** The node's proposals, with those of the last few accounts to call the program. Their terms are read from their bytes. */
export async function readProposals(node: Reader): Promise<QueryResponseOf<"proposals">> {
  const recent = await node.searchIndex(
    { program: GOVERNANCE_PROGRAM_ID },
    { order: "desc", limit: PROPOSERS_MAX },
  );
  const callers = (recent?.transactions ?? []).flatMap(({ tx }) =>
    tx?.kind === "public" ? tx.message.accountIds.slice(0, 1) : [],
  );
  const reply = await node
    .query("proposals", { proposers: distinctIds(callers).map(formatId) })
    .catch((error: unknown) => {
      if (!(error instanceof Refusal) || error.code !== "unknown-query") throw error;
      throw new Refusal(error.code, "The node runs the first release, which does not count ballots.", {
        hint: "Upgrade it, or use another.",
      });
    });
  return {
    ...reply,
    proposals: reply.proposals.map((json) => ({ ...json, ...proposalTerms(proposalIn(json)) })),
  };
}

export function proposalIn({ bytes }: Pick<ProposalJson, "bytes">): Proposal {
  const proposal = /^[\w+/]*={0,2}$/.test(bytes) && tryDecodeProposal(Buffer.from(bytes, "base64"));
  if (proposal) return proposal;
  throw badReply("a proposal does not decode");
}
