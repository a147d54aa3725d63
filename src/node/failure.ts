import { NssaError } from "../protocol/errors.js";
import { type Child, describeExit, type Exit } from "../system/child.js";
import { isConsensusFailure } from "./cometbft/process.js";

/** What CometBFT says when it gives up, and what to do about it. */
const KNOWN_CAUSES: readonly (readonly [RegExp, string])[] = [
  [/address already in use/, "Stop the program that holds the port, or change it in config/config.toml."],
  [
    /app block height \(\d+\) is higher than core|AppHash does not match/i,
    "The app's data is ahead of CometBFT's blocks, or does not belong to them. `nssa reset --app-only` rebuilds it from them.",
  ],
  [
    /app block height \(\d+\) is too far below/i,
    "The blocks that would rebuild the app were pruned or never fetched. Run `nssa reset --keep-signer-state` and sync again.",
  ],
  [/no space left on device/i, "Free some disk space."],
  [
    /priv_validator_state\.json/,
    "Restore the file: without it, a validator could sign one height twice. If it is lost, delete what is left of it, and run `nssa reset --keep-signer-state` once the chain has moved on.",
  ],
  [/config file|While parsing config/, "Correct config/config.toml."],
];

const LINES_QUOTED = 3;
const LINE_LENGTH_MAX = 400;

/** The lines that say why a process ended: Go's panics and final errors, else its last words. */
function causeIn(lines: readonly string[]): string {
  const fatal = lines.filter((line) => /^(panic:|fatal error:|ERROR:|Error:|FATAL ERROR)/.test(line));
  const chosen =
    fatal.length > 0 ? fatal : lines.filter((line) => /^(?![ID]\[|\{"level":"(info|debug))\S/.test(line));
  return chosen
    .slice(-LINES_QUOTED)
    .map((line) => `\n  ${line.slice(0, LINE_LENGTH_MAX)}`)
    .join("");
}

export function failureOf(name: "CometBFT" | "The app", child: Child, exit: Exit): NssaError {
  const halt = child.lastLines.find(isConsensusFailure)?.replace(/(?: stack=|,"stack":).*/, "");
  const cause = halt ? causeIn([halt]) : exit.signal === "SIGKILL" ? "" : causeIn(child.lastLines);
  return new NssaError(
    name === "CometBFT" ? "cometbft-failed" : "app-failed",
    `${name} ${halt ? "halted" : describeExit(exit)}${cause ? `:${cause}` : "."}`,
    { hint: KNOWN_CAUSES.find(([pattern]) => pattern.test(cause))?.[1] },
  );
}
