import { Gauge, type Registry } from "prom-client";
import type { ProposalsJson } from "../app/proposals.js";
import type { ProposalJson } from "../protocol/proposal-queries.js";

export function addProposalMetrics(registry: Registry, read: () => ProposalsJson | undefined): void {
  const sampled = (
    name: string,
    help: string,
    labelNames: string[],
    fill: (gauge: Gauge, now: ProposalsJson) => void,
  ): Gauge =>
    new Gauge({
      name: `nssa_${name}`,
      help,
      labelNames,
      registers: [registry],
      collect(): void {
        const now = read();
        this.reset();
        if (now) fill(this, now);
      },
    });
  const ofEach = (name: string, help: string, value: (proposal: ProposalJson) => number): Gauge =>
    sampled(name, help, ["proposal"], (gauge, { proposals }) => {
      for (const proposal of proposals)
        if (proposal.status === "open" || proposal.status === "closed")
          gauge.set({ proposal: proposal.id }, value(proposal));
    });
  sampled("protocol_version", "The protocol version in force", [], (gauge, now) =>
    gauge.set(now.protocol_version),
  );
  sampled("protocol_version_newest", "The newest that this release can run", [], (gauge, now) =>
    gauge.set(now.newest_version),
  );
  ofEach("proposal_height", "The height from which a proposal would be in force", ({ height }) =>
    Number(height),
  );
  ofEach(
    "proposal_power_ratio",
    "The share of voting power that backs it",
    (json) => Number(json.power) / Number(json.total_power),
  );
  ofEach("proposal_passing", "1 if it would pass now", ({ is_passing }) => Number(is_passing));
  ofEach("proposal_unfollowable", "1 if this node would stop at its height", ({ node_lacks }) =>
    Number(node_lacks !== null),
  );
}
