import { availableParallelism } from "node:os";
import { type Child, spawnTied } from "../../system/child.js";
import type { Address } from "../ports.js";
import { proxyApp, type Transport } from "./config.js";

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

/** In either log format. Anchored, since other lines quote what peers and users send. */
const CONSENSUS_FAILURE = /^(?:E\[[^\]]*\] |\{"_msg":")CONSENSUS FAILURE!!!/;

export const isConsensusFailure = (line: string): boolean => CONSENSUS_FAILURE.test(line);

export function spawnCometbft(launch: CometbftLaunch): Child {
  const { binary, home, app, transport, flags = [], onLine } = launch;
  // Either variable would win over --home.
  const env = {
    GOMAXPROCS: String(Math.max(GO_THREADS_MIN, availableParallelism())),
    ...process.env,
    ...launch.env,
    CMTHOME: undefined,
    TMHOME: undefined,
  };
  const args = ["start", "--home", home, "--abci", transport, "--proxy_app", proxyApp(app, transport)];
  const child = spawnTied(binary, [...args, ...flags], {
    env,
    onLine(line) {
      onLine?.(line);
      // After a panic in consensus, such as on a full disk, it would go on serving its last block for ever.
      if (isConsensusFailure(line)) child.process.kill("SIGKILL");
    },
  });
  return child;
}
