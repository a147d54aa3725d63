import { type Child, spawnTied } from "../child.js";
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

export function spawnCometbft(launch: CometbftLaunch): Child {
  const { binary, home, app, transport, flags = [], onLine } = launch;
  // Either variable would win over --home.
  const env = { ...process.env, ...launch.env, CMTHOME: undefined, TMHOME: undefined };
  const args = ["start", "--home", home, "--abci", transport, "--proxy_app", proxyApp(app, transport)];
  return spawnTied(binary, [...args, ...flags], { env, onLine });
}
