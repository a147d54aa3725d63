// What the front, in the supervisor's process, and the app say to each other about one request.
import type { CheckResult } from "../../app/consensus-interface.js";

export type Verdict = Pick<CheckResult, "code" | "codespace" | "log">;

/** Hashes are in base64. */
export type FrontMessage =
  /** Asks for a turn, and that the verdicts on `watched` be noted from then on. */
  | { readonly kind: "enter"; readonly id: number; readonly txs: number; readonly watched: readonly string[] }
  /** Asks for those of them that CometBFT has taken. It ends the turn. */
  | { readonly kind: "collect"; readonly id: number; readonly hashes: readonly string[] }
  | { readonly kind: "leave"; readonly id: number };

export type AppMessage =
  | { readonly kind: "entered"; readonly id: number }
  | { readonly kind: "verdicts"; readonly id: number; readonly verdicts: readonly Verdict[] };

export interface Channel<Sent, Received> {
  send(message: Sent): void;
  listen(onMessage: (message: Received) => void): void;
}
