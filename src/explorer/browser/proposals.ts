import type { ProposalJson } from "../../protocol/proposal-queries.js";
import type { ProposalsReply } from "../api-types.js";
import { get, type Page } from "./api.js";
import { h } from "./dom.js";
import { integer, percent, share, shorten, words } from "./format.js";
import {
  accountLink,
  amount,
  badge,
  blockLink,
  card,
  code,
  copyable,
  empty,
  facts,
  lines,
  meter,
  muted,
  title,
} from "./parts.js";

export async function proposalsPage(): Promise<Page> {
  const { protocol_version, proposals } = await get<ProposalsReply>("proposals");
  const none = h("section", { class: "card" }, empty("No ballot holds a proposal."));
  return {
    title: "Proposals",
    isLive: true,
    content: [
      title("Proposals", badge(`Protocol ${protocol_version}`, "accent")),
      proposals.length > 0 ? proposals.map(proposalCard) : none,
    ],
  };
}

function proposalCard(proposal: ProposalJson): HTMLElement {
  const { id, status, height, protocol_version, parameters, keys, voters, is_passing, problem, node_lacks } =
    proposal;
  const isLive = status === "open" || status === "closed";
  const backing = share(proposal.power, proposal.total_power);
  const changes = [
    ...(protocol_version === null ? [] : [`Protocol ${protocol_version}`]),
    ...Object.entries(parameters).map(([name, value]) => [code(name), ` = ${integer(value)}`]),
    ...keys.map((hash) => ["The keys ", code(hash)]),
  ];
  return card(
    proposal.title || `Proposal ${shorten(id)}`,
    badge(
      isLive && is_passing ? `${words(status)}, passing` : words(status),
      problem ? "bad" : is_passing ? "good" : "plain",
    ),
    facts([
      ["Id", copyable(id)],
      ["Brings", lines(changes)],
      ["From block", status === "enacted" ? blockLink(height) : amount(height)],
      isLive && ["Ballots close at", amount(proposal.closes_at)],
      [
        "Power",
        [
          percent(backing),
          isLive && muted(" · it needs over two thirds"),
          meter(backing, is_passing ? "good" : "accent"),
        ],
      ],
      voters.length > 0 && ["Voters", lines(voters.map(accountLink))],
      problem !== null && ["Ignored", problem],
      node_lacks !== null && ["This node", node_lacks],
    ]),
  );
}
