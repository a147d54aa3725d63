import { NssaError } from "../protocol/errors.js";

/** Failures that only the operator can end, so that restarting the node would go in a circle. */
const HALT_CODES = ["diverged", "upgrade-needed", "evidence-unverifiable"];

/** EX_CONFIG. A service manager can be told not to restart on it. */
export const HALT_EXIT_CODE = 78;

export function isHalt(error: unknown): error is NssaError {
  return error instanceof NssaError && HALT_CODES.includes(error.code);
}
