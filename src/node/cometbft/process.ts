import { availableParallelism } from "node:os";
import { type Child, spawnTied } from "../../system/child.js";
import type { Address } from "../ports.js";
import { nameLogFormat, proxyApp, type Transport } from "./config.js";
import { consensusFailureIn, rejectionIn } from "./log.js";

export interface CometbftLaunch {
  readonly binary: string;
  readonly home: string;
  readonly app: Address;
  readonly transport: Transport;
  readonly flags?: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
  readonly onLine?: (line: string) => void;
}

/**
 * After each CheckTx, CometBFT's flush timer spins until another of Go's threads takes up the sending goroutine.
 * With no more of them than cores, that one is often waiting for a core.
 */
const GO_THREADS_MIN = 4;

/** Without the two variables that would win over --home. */
export function cometbftEnvironment(more: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  const threads = String(Math.max(GO_THREADS_MIN, availableParallelism()));
  return { GOMAXPROCS: threads, ...process.env, ...more, CMTHOME: undefined, TMHOME: undefined };
}

export function spawnCometbft(launch: CometbftLaunch): Child {
  const { binary, home, app, transport, flags = [], onLine } = launch;
  nameLogFormat(home);
  const args = ["start", "--home", home, "--abci", transport, "--proxy_app", proxyApp(app, transport)];
  const child = spawnTied(binary, [...args, ...flags], {
    env: cometbftEnvironment({ ...launch.env, CMT_LOG_FORMAT: "json" }),
    onLine(line) {
      onLine?.(line);
      // After a panic in consensus, such as on a full disk, it would go on serving its last block for ever.
      // So it would in block sync, dropping each peer that sends the block which it cannot take.
      if (consensusFailureIn(line) || rejectionIn(line)) child.process.kill("SIGKILL");
    },
  });
  return child;
}
