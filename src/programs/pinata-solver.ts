import { sha256Binary } from "../platform/hashes.js";
import { NssaError } from "../protocol/errors.js";
import type { Progress } from "../system/progress.js";

/** Each byte multiplies the work by 256: four take about an hour on one core, and five would take days. */
export const SOLVABLE_DIFFICULTY_MAX = 4;
const TRIES_PER_REPORT = 2 ** 18;

/** The smallest solution. */
export function solvePinata(
  challenge: { readonly difficulty: bigint | number; readonly seed: Uint8Array },
  progress?: Progress,
): bigint {
  const difficulty = Number(challenge.difficulty);
  if (difficulty > SOLVABLE_DIFFICULTY_MAX) {
    throw new NssaError(
      "pinata-too-hard",
      `A piñata of difficulty ${difficulty} would take too long to solve here.`,
      {
        hint: "Solve it elsewhere, and give the solution.",
      },
    );
  }
  const zeros = "\0".repeat(difficulty);
  const attempt = Buffer.concat([challenge.seed, new Uint8Array(16)]);
  for (let solution = 0; ; solution++) {
    attempt.writeUIntLE(solution, challenge.seed.length, 6);
    if (sha256Binary(attempt).startsWith(zeros)) return BigInt(solution);
    // The chance of having found one by now.
    if (solution % TRIES_PER_REPORT === 0)
      progress?.("Solving the piñata", 1 - Math.exp(-solution / 256 ** difficulty));
  }
}
