import { messageOf, NssaError } from "../../protocol/errors.js";

/** Rethrows, and ends the process once the error is printed: a build that ran beside the failed step goes on otherwise. */
export function exitAfterError(error: unknown): never {
  setTimeout(() => process.exit(1), 100).unref();
  throw error;
}

/** An error as it stands in a log. */
export function errorText(error: unknown): string {
  const known = error instanceof NssaError ? error : undefined;
  return `error[${known?.code ?? "unexpected"}]: ${messageOf(error)}${known?.hint ? `\n${known.hint}` : ""}`;
}
