// The JSON of the `proposals` query.

/** Of those that have ballots, and again of those that have been enacted. */
export const PROPOSALS_LISTED_MAX = 32;
export const PROPOSERS_MAX = 25;

/**
 * - `open`: it takes ballots.
 * - `closed`: it takes no more, and its height is still to come.
 * - `enacted`: it passed, and is in force.
 * - `lapsed`: its height came, and it did not pass.
 */
export type ProposalStatus = "open" | "closed" | "enacted" | "lapsed";

export interface ProposalJson {
  /** Hex. */
  readonly id: string;
  readonly title: string;
  readonly height: string;
  readonly closes_at: string;
  readonly protocol_version: number | null;
  /** By names such as `fees.min_gas_price`. */
  readonly parameters: Readonly<Record<string, string>>;
  /** The SHA-256 of each key manifest that it adds, in hex. */
  readonly keys: readonly string[];
  /** All of the above, in base64. The id is the hash of these bytes, so a client need trust nothing else. */
  readonly bytes: string;
  readonly status: ProposalStatus;
  /** Of the validators whose operators' ballots hold it now. Once it is enacted, of those that did then. */
  readonly power: string;
  readonly total_power: string;
  /** The accounts whose ballots hold it now. */
  readonly voters: readonly string[];
  /** Whether it would pass if its height came now. */
  readonly is_passing: boolean;
  /** Why the tally ignores it, whatever its power. */
  readonly problem: string | null;
  /** What this node would have to install to follow it. */
  readonly node_lacks: string | null;
}

export interface ProposalQueries {
  /** The validators' proposals, most power first, then the latest that were enacted. `proposers` adds other accounts'. */
  readonly proposals: {
    readonly request: { readonly proposers?: readonly string[] };
    readonly response: {
      readonly protocol_version: number;
      /** The newest that this node's release can run. */
      readonly newest_version: number;
      readonly proposals: readonly ProposalJson[];
    };
  };
}
