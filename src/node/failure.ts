import { NssaError } from "../protocol/errors.js";
import { printable } from "../protocol/text.js";
import { type Child, describeExit, type Exit } from "../system/child.js";
import { consensusFailureIn, type Rejection, rejectionIn, replayRejectionIn } from "./cometbft/log.js";

/** What CometBFT says when it gives up, and what to do about it. */
const KNOWN_CAUSES: readonly (readonly [RegExp, string])[] = [
  [/address already in use/, "Stop the program that holds the port, or change it in config/config.toml."],
  [
    /app block height \(\d+\) is higher than core|AppHash does not match/i,
    "The app's data is ahead of CometBFT's blocks. `nssa reset --app-only` rebuilds it from them.",
  ],
  [
    /app block height \(\d+\) is too far below/i,
    "The blocks that would rebuild the app were pruned or never fetched. Run `nssa reset --keep-signer-state` and sync again.",
  ],
  [
    /private validator socket client/,
    "Start the remote signer first: it dials the address at priv_validator_laddr in config/config.toml.",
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
    fatal.length > 0 ? fatal : lines.filter((line) => /^(?!\{.*"level":"(info|debug)")\S/.test(line));
  return chosen
    .slice(-LINES_QUOTED)
    .map((line) => `\n  ${line.slice(0, LINE_LENGTH_MAX)}`)
    .join("");
}

function rejectionError(rejection: Rejection): NssaError {
  if (rejection.kind === "diverged")
    return new NssaError(
      "diverged",
      `This node's state has diverged from its network's: ${printable(rejection.detail.slice(0, LINE_LENGTH_MAX))}.`,
      {
        hint: "Install the release that the network runs, run `nssa rollback`, and start the node again. If the app's data is another chain's, `nssa reset --app-only` rebuilds it.",
      },
    );
  return new NssaError(
    "evidence-unverifiable",
    `A block holds evidence about height ${rejection.height}. This node has no blocks from then, so CometBFT cannot go past it.`,
    {
      hint: "Run `nssa reset --keep-signer-state`, then `nssa join RPC_URL` on the same home; with --state-sync, once there is a snapshot after that block.",
    },
  );
}

export function failureOf(name: "CometBFT" | "The app", child: Child, exit: Exit): NssaError {
  const lines = name === "CometBFT" ? child.lastLines : [];
  const rejection =
    lines.map(rejectionIn).find(Boolean) ?? (exit.signal ? undefined : replayRejectionIn(lines));
  if (rejection) return rejectionError(rejection);
  const halt = lines.map(consensusFailureIn).find(Boolean);
  const cause = halt ? causeIn([printable(halt)]) : exit.signal === "SIGKILL" ? "" : causeIn(child.lastLines);
  return new NssaError(
    name === "CometBFT" ? "cometbft-failed" : "app-failed",
    `${name} ${halt ? "halted" : describeExit(exit)}${cause ? `:${cause}` : "."}`,
    { hint: KNOWN_CAUSES.find(([pattern]) => pattern.test(cause))?.[1] },
  );
}
