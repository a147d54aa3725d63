import { setTimeout } from "node:timers/promises";
import { assertConsensusPortsFree, cometbftFor, startConsensus } from "./consensus.js";
import { failureOf } from "./failure.js";
import { isHalt } from "./halt-codes.js";
import { assertNotDiverged, clearHalt, recordHalt } from "./home/halt.js";
import type { Home } from "./home/home.js";
import { readNodeSettings } from "./home/settings.js";
import { acceptsConnections, formatAddress, httpUrl } from "./ports.js";
import { claimRole, forgetRunning, runningAs } from "./running.js";
import { unlessAborted } from "./signals.js";
import type { SupervisorOptions } from "./supervisor.js";

const POLL_MS = 200;

/** Runs CometBFT until `stop`, against an app that someone else starts, before or after. */
export async function runConsensusAlone(home: Home, options: SupervisorOptions): Promise<void> {
  const { overrides = {}, stop, write, progress } = options;
  await claimRole(home.path, "cometbft", ["supervisor"]);
  try {
    assertNotDiverged(home.path);
    clearHalt(home.path);
    const cometbft = await unlessAborted(cometbftFor(home, progress), stop);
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
    const exit = await unlessAborted(child.exited, stop);
    await child.stop();
    if (exit) throw failureOf("CometBFT", child, exit);
  } catch (error) {
    if (isHalt(error)) recordHalt(home.path, error);
    throw error;
  } finally {
    forgetRunning(home.path, "cometbft");
  }
}
