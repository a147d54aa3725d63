// Reading CometBFT's log. It runs with JSON records, since its plain format lets a peer start a line of its own.

import { z } from "zod";

const CONSENSUS_FAILURE = "CONSENSUS FAILURE!!!";
const INVALID_IN_BLOCK_SYNC = "Error in validation";

const errorSchema = z.object({ _msg: z.string(), err: z.string().catch("") });

/** The error of a record with exactly this message. Other records quote what peers and users send. */
function errorOf(line: string, message: string): string | undefined {
  if (!line.startsWith(`{"_msg":"${message}",`)) return undefined;
  try {
    return errorSchema.parse(JSON.parse(line)).err;
  } catch {
    return undefined;
  }
}

/** Why consensus has stopped, if the line says that it has. */
export function consensusFailureIn(line: string): string | undefined {
  const error = errorOf(line, CONSENSUS_FAILURE);
  return error === undefined ? undefined : `${CONSENSUS_FAILURE} ${error}`;
}

const SIGNED_BLOCK = /^(?:precommit step; \+2\/3 prevoted for|\+2\/3 committed) an invalid block: /;

export type Rejection =
  /** The network's result for this node's last block is not this node's. */
  | { readonly kind: "diverged"; readonly detail: string }
  /** The block holds evidence about a height whose header this node lacks. */
  | { readonly kind: "missing-header"; readonly height: number };

/** Why this node cannot take a block that over two thirds of the power have signed, if the line says so. */
export function rejectionIn(line: string): Rejection | undefined {
  const error =
    errorOf(line, INVALID_IN_BLOCK_SYNC) ?? errorOf(line, CONSENSUS_FAILURE)?.replace(SIGNED_BLOCK, "") ?? "";
  if (
    /^wrong Block\.Header\.(AppHash|LastResultsHash|Version|ConsensusHash|NextValidatorsHash)\b/.test(error)
  )
    return { kind: "diverged", detail: error.replace(/\s+/g, " ") };
  const height = /^don't have header (?:at height )?#(\d+)/.exec(error)?.[1];
  return height === undefined ? undefined : { kind: "missing-header", height: Number(height) };
}

/** The second is a line of the panic at a replay's end. With no hash expected, CometBFT has no blocks at all. */
const REPLAY_ERRORS = [
  /^panic: block\.AppHash does not match AppHash after replay/,
  /^[\dA-F]{64}, expected [\dA-F]{64}\.$/,
  /^(?:ERROR|Error): [\w :]*error on replay: wrong Block\.Header\./,
];

/** These are no records but its last words, so ask only once it has exited by itself. */
export function replayRejectionIn(lastLines: readonly string[]): Rejection | undefined {
  const hasFailed = lastLines.some((line) => REPLAY_ERRORS.some((pattern) => pattern.test(line.trim())));
  return hasFailed ? { kind: "diverged", detail: "a replayed block gave another app hash" } : undefined;
}
