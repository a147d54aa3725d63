import { base64 } from "@scure/base";
import { sha256, toHex } from "./bytes.js";
import { encodeProposal, type Proposal, proposalId } from "./proposal.js";
import type { ProposalJson } from "./proposal-queries.js";
import { printable } from "./text.js";

export type ProposalTerms = Pick<
  ProposalJson,
  "id" | "title" | "height" | "closes_at" | "protocol_version" | "parameters" | "keys" | "bytes"
>;

/** The fields of a proposal's JSON that follow from its bytes. */
export function proposalTerms(proposal: Proposal): ProposalTerms {
  const bytes = encodeProposal(proposal);
  return {
    id: toHex(proposalId(bytes)),
    title: proposal.title,
    height: String(proposal.height),
    closes_at: String(proposal.closesAt),
    protocol_version: proposal.protocolVersion ?? null,
    parameters: Object.fromEntries(proposal.parameters.map(({ name, value }) => [name, String(value)])),
    keys: proposal.keys.map((manifest) => toHex(sha256(manifest))),
    bytes: base64.encode(bytes),
  };
}

/** A line for each thing that it changes. */
export function changesOf({ protocol_version, parameters, keys }: ProposalTerms): string[] {
  return [
    ...(protocol_version === null ? [] : [`protocol ${protocol_version}`]),
    ...Object.entries(parameters).map(([name, value]) => `${printable(name)} = ${value}`),
    ...keys.map((hash) => `the keys ${hash}`),
  ];
}
