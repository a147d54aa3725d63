// What the front, in the supervisor's process, and the app say to each other.
import type { CheckResult } from "../../app/consensus-interface.js";

/** How long either end waits for a check that does not come. */
export const VERDICT_WAIT_MS = 60_000;

export type Verdict = Pick<CheckResult, "code" | "codespace" | "log">;

export type Question =
  | { readonly kind: "room" }
  /** Of the checks that began after `sinceMs`, for these hashes in base64. */
  | { readonly kind: "verdicts"; readonly hashes: readonly string[]; readonly sinceMs: number };

export type FrontMessage = Question & { readonly id: number };

export interface AppMessage {
  readonly id: number;
  readonly room?: number;
  readonly verdicts?: readonly Verdict[];
}

export interface Channel<Sent, Received> {
  send(message: Sent): void;
  listen(onMessage: (message: Received) => void): void;
}

/** On the system's monotonic clock, which both processes share. */
export function sharedNowMs(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1e3 + nanoseconds / 1e6;
}
