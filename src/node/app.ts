import { readFileSync } from "node:fs";
import { type Logger, pino } from "pino";
import { z } from "zod";
import { serveAbci } from "../abci/index.js";
import { readKeyManifest } from "../app/blocks/init-chain.js";
import { bestSchnorr, createApp } from "../app/index.js";
import { readGenesisFile } from "../genesis/index.js";
import { openStore } from "../store/index.js";
import { checkFields } from "../system/editable.js";
import { printLogLine } from "../system/terminal.js";
import {
  assertCircuitsMatch,
  checkKeyFiles,
  checkVerifyingKeys,
  type KeyManifest,
  keyManifestSchema,
} from "../zk/keys/index.js";
import { Desk } from "./front/desk.js";
import type { AppMessage, Channel, FrontMessage } from "./front/messages.js";
import { isHalt } from "./halt-codes.js";
import type { AppConfig } from "./home/app-config.js";
import { appDataFolder, exportFile, genesisFile, keysFolder } from "./home/home.js";
import { storedMempoolLimits } from "./home/settings.js";
import { newRegistry, observed, serveMetrics } from "./metrics.js";
import { type Address, assertCanListen, formatAddress, httpUrl } from "./ports.js";
import { addProposalMetrics } from "./proposal-metrics.js";
import { rpcRelay } from "./relay.js";
import { claimRole, forgetRunning } from "./running.js";
import { openSearchIndex, startBackfill } from "./search.js";
import { whenAborted } from "./signals.js";

/** For CometBFT to save the last block that this node can run, and to pass it on to peers. */
const LAST_BLOCK_GRACE_MS = 3_000;

export interface AppOptions {
  /** Of this node's own CometBFT, if that is known. */
  readonly rpc: Address | undefined;
  /** To the supervisor, if there is one. */
  readonly front?: Channel<AppMessage, FrontMessage>;
  readonly snapshotHeightMin?: number | undefined;
  readonly stop: AbortSignal;
  readonly onListening?: () => void;
}

function newLogger(level: AppConfig["log_level"]): Logger {
  const formatters = { level: (label: string): object => ({ level: label }) };
  const options = { level, base: { name: "app" }, timestamp: pino.stdTimeFunctions.isoTime, formatters };
  return pino(options, { write: (record) => printLogLine(record.trimEnd()) });
}

const genesisFacts = z.object({
  chain_id: z.string(),
  app_state: z.object({ keys: keyManifestSchema.nullish() }),
});

/** Checks the whole genesis until a block has been built on it. After that, its size must not slow a restart. */
function checkGenesis(home: string, height: bigint): { chainId: string; keys: KeyManifest | undefined } {
  const file = genesisFile(home);
  if (height === 0n) return readGenesisFile(file);
  let json: unknown;
  try {
    json = JSON.parse(readFileSync(file, "utf8"));
  } catch {
    // The careful reader names the fault.
    return readGenesisFile(file);
  }
  const { chain_id, app_state } = checkFields(genesisFacts, json, file);
  return { chainId: chain_id, keys: app_state.keys ?? undefined };
}

async function checkKeys(home: string, manifest: KeyManifest | undefined): Promise<void> {
  if (!manifest) return;
  assertCircuitsMatch(manifest);
  await checkKeyFiles(manifest, keysFolder(home));
  await checkVerifyingKeys(manifest);
}

/** Serves a home's app until `stop`. A fault of the app's is thrown. */
export async function runApp(
  home: string,
  config: AppConfig,
  { rpc, front, snapshotHeightMin, stop, onListening }: AppOptions,
): Promise<void> {
  const { abci, snapshots, pruning } = config;
  const metrics = config.metrics?.enabled ? config.metrics.listen : undefined;
  const logger = newLogger(config.log_level);
  const closers: (() => unknown)[] = [];

  await claimRole(home, "app", [], { transport: abci.transport });
  try {
    const hint = "Stop the program that holds it, or change it in the home's config/app.toml.";
    await assertCanListen(abci.listen, "the app's ABCI", hint);
    if (metrics) await assertCanListen(metrics, "the app's metrics", hint);

    const store = openStore(appDataFolder(home), {
      snapshotInterval: snapshots.interval,
      keepSnapshots: snapshots.keep,
      onSnapshotError: (error) => logger.warn({ err: error }, "a snapshot failed"),
    });
    closers.push(() => store.close());
    const genesis = checkGenesis(home, store.height);
    // A vote may have added them since.
    const keys = (store.height > 0n && readKeyManifest(store.state)) || genesis.keys;
    await checkKeys(home, keys);
    const relay = rpc && rpcRelay(httpUrl(rpc), storedMempoolLimits(home), logger);
    closers.push(() => relay?.close());
    const search = openSearchIndex(home, logger);
    closers.push(() => search?.close());
    const faulted = new AbortController();
    const app = await createApp({
      store,
      search,
      keysDirectory: keysFolder(home),
      exportFile: exportFile(home),
      keepBlocks: pruning.keep_blocks,
      snapshotHeightMin,
      // Once a third of the power has stopped, nothing would ever ask this node about that block.
      onLeftBehind: (error) => setTimeout(() => faulted.abort(error), LAST_BLOCK_GRACE_MS).unref(),
      keepsPace: true,
      relay,
      logger,
    });
    closers.push(() => app.close());
    if (search && rpc) closers.push(startBackfill(search, home, { rpc, logger }));

    const registry = newRegistry(() => app.stats());
    addProposalMetrics(registry, () => app.proposals());
    if (metrics) closers.push(await serveMetrics(registry, metrics));
    const counted = observed(app, registry, logger);
    const server = await serveAbci(front ? new Desk(app, front).watching(counted) : counted, {
      transport: abci.transport,
      ...abci.listen,
      logger,
      onFatal: (error) => faulted.abort(error),
    });
    closers.push(() => server.close());

    const facts = {
      chain_id: genesis.chainId,
      height: Number(store.height),
      keys: keys?.label ?? "none",
      signatures: bestSchnorr().backend,
    };
    logger.info(
      { ...facts, abci: formatAddress(abci.listen), transport: abci.transport },
      "the app is listening",
    );
    if (facts.signatures === "wasm") {
      const hint =
        "Install python3, make and a C++ compiler, then install nssa-chain again with its install scripts.";
      logger.warn({ hint }, "the native signature library is missing, so checks are six times slower");
    }
    onListening?.();
    await Promise.race([whenAborted(stop), whenAborted(faulted.signal)]);
    if (faulted.signal.aborted) {
      if (!isHalt(faulted.signal.reason))
        logger.fatal({ err: faulted.signal.reason }, "the app has stopped on a fault");
      throw faulted.signal.reason;
    }
  } finally {
    for (const close of closers.reverse()) await close();
    forgetRunning(home, "app");
  }
}
