import type { Draft } from "../../client/index.js";
import type { Party } from "../input/party.js";
import type { Planner } from "./draft-planner.js";

/** A label, an id or an address for each role. */
export type Names = Readonly<Record<string, string | undefined>>;
export type Parties<N extends Names = Names> = {
  readonly [Role in keyof N]: undefined extends N[Role] ? Party | undefined : Party;
};

/** "all" is the whole balance, less the fee if that is paid from it. */
export type Amount = bigint | "all";

/** Something for a wallet to do, for any mix of public and private accounts. Give it to `wallet.submit`. */
export interface Operation<N extends Names = Names> {
  readonly name: string;
  readonly parties: N;
  /** With the name and the parties, all that was asked for: two operations equal in these are the same request. */
  readonly details: readonly unknown[];
  summary(parties: Parties<N>): string;
  /** Runs again, on the accounts as they are by then, when a proof has gone stale. */
  draft(planner: Planner, parties: Parties<N>): Promise<Draft>;
}

/** Lets the compiler work out an operation's roles from its `parties`. */
export function operation<N extends Names>(definition: Operation<N>): Operation {
  return definition;
}
