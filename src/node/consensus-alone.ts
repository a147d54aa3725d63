import { setTimeout } from "node:timers/promises";
import { assertConsensusPortsFree, cometbftFor, startConsensus } from "./consensus.js";
import { failureOf } from "./failure.js";
import type { Home } from "./home/home.js";
import { readNodeSettings } from "./home/settings.js";
import { acceptsConnections, formatAddress, httpUrl } from "./ports.js";
import { claimRole, forgetRunning, runningAs } from "./running.js";
import { whenAborted } from "./signals.js";
import type { SupervisorOptions } from "./supervisor.js";

const POLL_MS = 200;

/** Runs CometBFT until `stop`, against an app that someone else starts, before or after. */
export async function runConsensusAlone(home: Home, options: SupervisorOptions): Promise<void> {
  const { overrides = {}, stop, write, progress } = options;
  await claimRole(home.path, "cometbft", ["supervisor"]);
  try {
    const cometbft = await Promise.race([cometbftFor(home, progress), whenAborted(stop)]);
    const stored = readNodeSettings(home.path, overrides);
    await assertConsensusPortsFree(stored);
    while (!stop.aborted && !(await acceptsConnections(stored.app.abci.listen))) {
      progress(`Waiting for the app on ${formatAddress(stored.app.abci.listen)}; \`nssa abci\` starts it`);
      await setTimeout(POLL_MS);
    }
    if (!cometbft || stop.aborted) return;

    const transport = overrides.transport ?? runningAs(home.path, "app")?.transport;
    progress(`Starting CometBFT, with its RPC on ${httpUrl(stored.rpc)}`);
    const child = startConsensus(
      home,
      cometbft,
      readNodeSettings(home.path, { ...overrides, transport }),
      write,
    );
    const exit = await Promise.race([child.exited, whenAborted(stop)]);
    await child.stop();
    if (exit) throw failureOf("CometBFT", child, exit);
  } finally {
    forgetRunning(home.path, "cometbft");
  }
}
