import { messageOf, NssaError } from "../protocol/errors.js";
import type { Child } from "../system/child.js";
import { pause } from "../system/pause.js";
import type { Progress } from "../system/progress.js";
import { type AppChild, spawnApp } from "./app-child.js";
import type { Cometbft } from "./cometbft/binary.js";
import { assertConsensusPortsFree, assertRpcPortFree, cometbftFor, startConsensus } from "./consensus.js";
import { exposureWarnings } from "./exposure.js";
import { failureOf } from "./failure.js";
import { AppLink } from "./front/app-link.js";
import { serveFront } from "./front/front.js";
import { isHalt } from "./halt-codes.js";
import { assertNotDiverged, clearHalt, recordHalt } from "./home/halt.js";
import type { Home } from "./home/home.js";
import { type NodeSettings, type Overrides, readNodeSettings } from "./home/settings.js";
import { type Address, acceptsConnections, freeLoopbackAddress, httpUrl } from "./ports.js";
import { prepareResync } from "./resync.js";
import { claimRole, forgetRunning, type RunDetails, recordRunning } from "./running.js";
import { unlessAborted } from "./signals.js";
import { Upkeep } from "./upkeep.js";

const RESTART_DELAY_MS_MIN = 100;
const RESTART_DELAY_MS_MAX = 10_000;
/** A node that has run this long was healthy, so its next restart is prompt again. */
const HEALTHY_AFTER_MS = 10_000;
const POLL_MS = 100;

export interface SupervisorOptions {
  readonly overrides?: Overrides;
  readonly stop: AbortSignal;
  readonly write: (line: string) => void;
  readonly progress: Progress;
}

/**
 * Runs a node's app and CometBFT until `stop`. If the first start fails, this throws the cause. After
 * that, when either process ends both are started again: only then does CometBFT's handshake bring the
 * two back to one height. A failure that a restart cannot end is recorded, and thrown.
 */
export async function supervise(home: Home, options: SupervisorOptions): Promise<void> {
  const { overrides, stop, write, progress } = options;
  const log = (level: string, msg: string, fields: object = {}): void =>
    write(JSON.stringify({ level, time: new Date().toISOString(), name: "supervisor", ...fields, msg }));
  const publish = (details: RunDetails): void => {
    try {
      recordRunning(home.path, "supervisor", process.pid, details);
    } catch (error) {
      log("warn", `could not record the node's state: ${messageOf(error)}`);
    }
  };

  await claimRole(home.path, "supervisor", ["app", "cometbft"]);
  try {
    assertNotDiverged(home.path);
    clearHalt(home.path);
    const cometbft = await unlessAborted(cometbftFor(home, progress), stop);
    const upkeep = new Upkeep(home, log);
    let delayMs = RESTART_DELAY_MS_MIN;
    let snapshotHeightMin: number | undefined;
    let hasBeenUp = false;
    for (let restarts = 0; cometbft && !stop.aborted; ) {
      let upSince: number | undefined;
      let settings: NodeSettings | undefined;
      try {
        settings = readNodeSettings(home.path, overrides);
        const { rpc } = settings;
        if (!hasBeenUp) for (const warning of exposureWarnings(settings)) log("warn", warning);
        await runPair({ home, cometbft, settings, upkeep, snapshotHeightMin }, options, () => {
          [upSince, hasBeenUp] = [Date.now(), true];
          publish({ restarts });
          log("info", "the node is up", { rpc: httpUrl(rpc), node_id: home.node_id });
        });
        if (!stop.aborted) await upkeep.trim();
      } catch (error) {
        if (stop.aborted) break;
        const isStuck = isHalt(error) && error.code === "evidence-unverifiable";
        const resumeAt = isStuck && settings ? await prepareResync(home, settings, upkeep.status) : undefined;
        if (resumeAt !== undefined) {
          snapshotHeightMin = resumeAt;
          log("warn", "syncing again, from the first snapshot past the evidence", {
            cause: messageOf(error),
            height: resumeAt,
          });
          publish({ restarts: ++restarts, problem: messageOf(error) });
          continue;
        }
        if (!hasBeenUp || isHalt(error)) throw error;
        const wasHealthy = upSince !== undefined && Date.now() - upSince > HEALTHY_AFTER_MS;
        delayMs = wasHealthy ? RESTART_DELAY_MS_MIN : Math.min(2 * delayMs, RESTART_DELAY_MS_MAX);
        const hint = error instanceof NssaError ? error.hint : undefined;
        log("error", "restarting the app and CometBFT", { cause: messageOf(error), hint, in_ms: delayMs });
        publish({ restarts: ++restarts, problem: messageOf(error) });
        await pause(delayMs, stop);
      }
    }
    log("info", "the node has stopped");
  } catch (error) {
    if (isHalt(error)) {
      log("error", "the node has halted, and is not restarted", {
        code: error.code,
        cause: error.message,
        hint: error.hint,
      });
      recordHalt(home.path, error);
    }
    throw error;
  } finally {
    forgetRunning(home.path, "supervisor");
  }
}

interface Pair {
  readonly home: Home;
  readonly cometbft: Cometbft;
  readonly settings: NodeSettings;
  readonly upkeep: Upkeep;
  readonly snapshotHeightMin: number | undefined;
}

/** Returns on `stop` or when upkeep is due, and throws if a process ends. Either way, both are gone by then. */
async function runPair(
  { home, cometbft, settings, upkeep, snapshotHeightMin }: Pair,
  { stop, write }: SupervisorOptions,
  onUp: () => void,
): Promise<void> {
  await assertConsensusPortsFree(settings);
  const ended = new AbortController();
  const end = (): void => ended.abort();
  stop.addEventListener("abort", end);
  if (stop.aborted) end();

  const rpc = settings.front ? await freeLoopbackAddress() : settings.rpc;
  const app = spawnApp({ home: home.path, config: settings.app, rpc, snapshotHeightMin }, write);
  let closeFront: (() => void) | undefined;
  let consensus: Child | undefined;
  let failure: NssaError | undefined;
  let isUpkeepDue = false;
  const fail = (error: NssaError): void => {
    failure ??= error;
    end();
  };
  void app.failure.then(fail);
  try {
    // CometBFT waits three seconds between dials, so it starts only once the app listens.
    await unlessAborted(app.listening, ended.signal);
    if (!ended.signal.aborted) {
      const child = startConsensus(home, cometbft, { ...settings, rpc }, write);
      consensus = child;
      void child.exited.then((exit) => fail(failureOf("CometBFT", child, exit)));
      if (await staysUp(rpc, ended.signal)) {
        closeFront = await openFront(settings, rpc, app);
        onUp();
        isUpkeepDue = await upkeep.watch(httpUrl(rpc), settings.app.pruning, ended.signal);
      }
    }
  } finally {
    stop.removeEventListener("abort", end);
    closeFront?.();
    // CometBFT cannot finish a block without its app, and over gRPC would wait for one for ever.
    await consensus?.stop(failure ? "SIGKILL" : "SIGTERM");
    await app.stop();
    for (const role of ["app", "cometbft"] as const) forgetRunning(home.path, role);
  }
  if (stop.aborted || isUpkeepDue) return;
  // CometBFT ends when its app does, and may be the first that we hear of.
  const appFailedToo = !isHalt(failure) && (await app.exited).code !== 0;
  throw appFailedToo ? await app.failure : failure;
}

async function openFront(
  settings: NodeSettings,
  cometbft: Address,
  app: AppChild,
): Promise<(() => void) | undefined> {
  if (!settings.front) return undefined;
  // The port may have been taken while CometBFT was starting.
  await assertRpcPortFree(settings.rpc);
  return serveFront({ ...settings.front, listen: settings.rpc, cometbft, app: new AppLink(app.front) });
}

/** CometBFT opens its RPC port just before its last steps, which can still fail; hence two looks. */
async function staysUp(rpc: Address, ended: AbortSignal): Promise<boolean> {
  for (let looks = 0; looks < 2 && !ended.aborted; ) {
    await pause(POLL_MS, ended);
    if (await acceptsConnections(rpc)) looks++;
  }
  return !ended.aborted;
}
