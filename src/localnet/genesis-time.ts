// CometBFT sleeps until its genesis time, and opens no port before it.

import { readFileSync } from "node:fs";
import { genesisFile } from "../node/home/home.js";
import { type Localnet, nodeHome } from "./localnet.js";

/** The genesis time, if that is still to come. */
export function futureStart(net: Localnet): Date | undefined {
  // Not parsed, since a genesis may be hundreds of megabytes.
  const written = /"genesis_time"\s*:\s*"([^"]*)"/.exec(
    readFileSync(genesisFile(nodeHome(net, 0)), "latin1"),
  )?.[1];
  const time = new Date(written ?? 0);
  return time.getTime() > Date.now() ? time : undefined;
}
