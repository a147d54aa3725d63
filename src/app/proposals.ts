// The proposals as this node sees them: for queries, metrics, and its operator's log.

import type { Logger } from "pino";
import { type Enacted, type InspectKeys, latestEnacted, standingIn } from "../governance/enact.js";
import { isOverTwoThirds, judgeProposal } from "../governance/safety.js";
import { type Backed, countBallots, operators, totalPower } from "../governance/tally.js";
import type { Chain } from "../ledger/chain.js";
import { chainIn, nextBlock } from "../ledger/chain.js";
import { sha256, toHex } from "../protocol/bytes.js";
import { invariant } from "../protocol/errors.js";
import { type AccountId, formatAccountId } from "../protocol/ids.js";
import { tryDecodeProposal } from "../protocol/proposal.js";
import { changesOf, proposalTerms } from "../protocol/proposal-json.js";
import { PROPOSALS_LISTED_MAX, type ProposalJson } from "../protocol/proposal-queries.js";
import type { QueryResponseOf } from "../protocol/queries.js";
import { NEWEST_PROTOCOL } from "../protocol/versions.js";
import type { StateReader } from "../state/view.js";
import { hasKeyFiles } from "../zk/keys/files.js";
import { decodeKeyManifest } from "../zk/keys/manifest.js";
import type { Shortfall } from "./blocks/governance.js";

/** Fewer than the blocks between the close of the ballots and a proposal's height. */
const WATCH_BLOCKS = 5n;
const REMINDER_BLOCKS = 1_000n;

export type ProposalsJson = QueryResponseOf<"proposals">;

export class Proposals {
  readonly inspectKeys: InspectKeys;
  readonly #keysDirectory: string | undefined;
  readonly #logger: Logger | undefined;
  /** What the log last said of each. */
  #logged = new Map<string, string>();

  constructor(inspectKeys: InspectKeys, keysDirectory: string | undefined, logger: Logger | undefined) {
    this.inspectKeys = inspectKeys;
    this.#keysDirectory = keysDirectory;
    this.#logger = logger;
  }

  readonly shortfall: Shortfall = (judgement) => {
    if (judgement.kind === "later")
      return `Install a release of nssa-chain that runs protocol ${judgement.version}; this one runs up to ${NEWEST_PROTOCOL.version}.`;
    const directory = this.#keysDirectory;
    if (judgement.kind === "unsound" || directory === undefined) return undefined;
    const lacking = judgement.keys.find(
      ({ manifest }) => !hasKeyFiles(decodeKeyManifest(manifest), directory),
    );
    return (
      lacking &&
      `Get the key set ${toHex(sha256(lacking.manifest))} from its proposer, and install it with \`nssa keys install FOLDER\`.`
    );
  };

  list(state: StateReader, proposers: readonly AccountId[] = []): ProposalsJson {
    const chain = chainIn(state);
    const enacted = latestEnacted(state, PROPOSALS_LISTED_MAX).map(enactedJson);
    const backed = this.#backed(state, chain, proposers).filter(
      ({ id }) => !enacted.some((done) => done.id === id),
    );
    return {
      protocol_version: chain.protocol.version,
      newest_version: NEWEST_PROTOCOL.version,
      proposals: [...backed, ...enacted],
    };
  }

  /** Tells the operator of each proposal when it appears and when its outlook changes, and keeps warning of one that would stop the node. */
  watch(state: StateReader, height: bigint): void {
    if (!this.#logger || height % WATCH_BLOCKS !== 0n) return;
    const logged = new Map<string, string>();
    for (const json of this.#backed(state, chainIn(state), [])) {
      const { id, status, is_passing, node_lacks, problem } = json;
      if (status === "lapsed") continue;
      const outlook = JSON.stringify([
        status,
        is_passing,
        node_lacks,
        node_lacks && String(height / REMINDER_BLOCKS),
      ]);
      logged.set(id, outlook);
      if (this.#logged.get(id) === outlook) continue;
      const fields = {
        proposal: id,
        at_height: json.height,
        changes: changesOf(json),
        status,
        is_passing,
        problem: problem ?? undefined,
      };
      if (node_lacks)
        this.#logger.warn(
          { ...fields, hint: node_lacks },
          "this node cannot follow a proposal, and stops before its height if it passes",
        );
      else this.#logger.info(fields, "validators are voting on a proposal");
    }
    this.#logged = logged;
  }

  #backed(state: StateReader, chain: Chain, proposers: readonly AccountId[]): ProposalJson[] {
    const voters = [...operators(state), ...proposers.map((account) => ({ account, power: 0n }))];
    const counted = countBallots(state, chain.chainId, voters);
    if (counted.length === 0) return [];
    const [next, total] = [nextBlock(state).height, totalPower(state)];
    const standing = standingIn(state, chain, this.inspectKeys);
    const isLive = ({ proposal }: Backed): boolean => next <= proposal.height;
    counted.sort((a, b) => Number(isLive(b)) - Number(isLive(a)) || Number(b.power - a.power));
    return counted.slice(0, PROPOSALS_LISTED_MAX).map((backed) => {
      const { proposal, power } = backed;
      // Judging takes time, which an account with no power must not be able to spend.
      const judgement = isLive(backed) && power > 0n ? judgeProposal(proposal, standing) : undefined;
      const problem = judgement?.kind === "unsound" ? judgement.problem : null;
      return {
        ...proposalTerms(proposal),
        status: next < proposal.closesAt ? "open" : isLive(backed) ? "closed" : "lapsed",
        power: String(power),
        total_power: String(total),
        voters: backed.voters.map((voter) => formatAccountId(voter)),
        is_passing: isLive(backed) && !problem && isOverTwoThirds(power, total),
        problem,
        node_lacks: (judgement && this.shortfall(judgement)) ?? null,
      };
    });
  }
}

function enactedJson({ bytes, power, totalPower }: Enacted): ProposalJson {
  const proposal = tryDecodeProposal(bytes);
  invariant(proposal, "an enacted proposal decodes");
  const tally = { power: String(power), total_power: String(totalPower), voters: [] };
  return {
    ...proposalTerms(proposal),
    status: "enacted",
    ...tally,
    is_passing: true,
    problem: null,
    node_lacks: null,
  };
}
