// Real networks under load, each beside the same network running CometBFT's own kvstore.
import { setTimeout } from "node:timers/promises";
import type { LoadMethod } from "../../src/localnet/load/generator.js";
import { BatchRpc } from "../../src/node/cometbft/batch-rpc.js";
import { at, invariant } from "../../src/protocol/errors.js";
import { plural } from "../../src/protocol/text.js";
import { atLeast, atMost, type Figure, figure, type Measure, under } from "../report.js";
import type { Sizes } from "../sizes.js";
import { onNewNetwork } from "../support/loads.js";
import type { AppName } from "../support/network.js";
import type { Scope } from "../support/scope.js";
import { type Throughput, throughput } from "../support/throughput.js";
import { median, timeMs } from "../support/timing.js";

/** Near where each app is quickest on two cores. */
const UNCOMMITTED_MAX: Record<AppName, { readonly alone: number; readonly withPeers: number }> = {
  nssa: { alone: 9_000, withPeers: 3_000 },
  kvstore: { alone: 9_000, withPeers: 4_000 },
};
const ASYNC_CONNECTIONS_PER_NODE = 2;
const SYNC_CONNECTIONS = 16;
const OVERLOAD_FACTOR = 3;
/** Enough for senders who wait to offer that much. */
const OVERLOAD_SYNC_CONNECTIONS = 256;
/** It shares no factor with the time between blocks, so the samples fall all over it. */
const LATENCY_GAP_MS = 173;

async function latenciesMs(urls: readonly string[], txs: readonly string[]): Promise<number[]> {
  type Committed = Record<"check_tx" | "tx_result", { code: number }>;
  const sample = async (tx: string, index: number): Promise<number> => {
    await setTimeout(index * LATENCY_GAP_MS);
    const rpc = new BatchRpc(at(urls, index % urls.length));
    return timeMs(async () => {
      const { check_tx, tx_result } = await rpc.call<Committed>("broadcast_tx_commit", { tx });
      invariant(check_tx.code === 0 && tx_result.code === 0, "an idle network takes a transaction");
    }).finally(() => rpc.close());
  };
  return Promise.all(txs.map(sample));
}

interface Trial {
  readonly txBytes: number;
  readonly latenciesMs: readonly number[];
  readonly peak: Throughput;
}

type Trials = Record<AppName, Trial>;

async function sideBySide(
  scope: Scope,
  sizes: Sizes,
  validators: number,
  method: LoadMethod,
): Promise<Trials> {
  const trial = (app: AppName): Promise<Trial> =>
    onNewNetwork(scope, sizes, { app, validators }, async ({ urls, txs, txBytes }) => {
      const samples = validators > 1 && method === "async" ? sizes.latencySamples : 0;
      const latencies = await latenciesMs(urls, txs.slice(0, samples));
      const senders =
        method === "sync"
          ? { connections: SYNC_CONNECTIONS }
          : {
              connections: ASYNC_CONNECTIONS_PER_NODE * validators,
              uncommittedMax: UNCOMMITTED_MAX[app][validators > 1 ? "withPeers" : "alone"],
            };
      const durationMs = sizes.warmUpMs + sizes.loadMs;
      const load = { urls, txs: txs.slice(samples), method, durationMs, ...senders };
      return { txBytes, latenciesMs: latencies, peak: await throughput(load, sizes.warmUpMs) };
    });
  return { kvstore: await trial("kvstore"), nssa: await trial("nssa") };
}

function rateFigures(id: string, name: string, { nssa, kvstore }: Trials, least: number): Figure[] {
  const [ours, theirs] = [nssa.peak.perSecond, kvstore.peak.perSecond];
  invariant(nssa.peak.lost === 0, "a network commits all that it has accepted");
  return [
    figure(`${id}rate`, `${name}: committed transfers`, ours, "tx/s"),
    figure(`${id}kvstore-rate`, `${name}: the kvstore`, theirs, "tx/s"),
    figure(`${id}rate-ratio`, `${name}: transfers over the kvstore`, ours / theirs, "", atLeast(least)),
  ];
}

async function bothMethods(
  scope: Scope,
  sizes: Sizes,
  { id, validators }: { readonly id: string; readonly validators: number },
  least: Record<LoadMethod, number>,
): Promise<{ figures: Figure[]; details: Trials & { sync: Trials } }> {
  const name = plural(validators, "validator");
  const unwaited = await sideBySide(scope, sizes, validators, "async");
  const sync = await sideBySide(scope, sizes, validators, "sync");
  const figures = [
    ...rateFigures(`${id}.`, name, unwaited, least.async),
    ...rateFigures(`${id}.sync-`, `${name}, sync`, sync, least.sync),
  ];
  return { figures, details: { ...unwaited, sync } };
}

function overload(scope: Scope, sizes: Sizes, method: LoadMethod, peakRate: number): Promise<Throughput> {
  const { validators, overloadMs } = sizes;
  const connections = method === "sync" ? OVERLOAD_SYNC_CONNECTIONS : ASYNC_CONNECTIONS_PER_NODE * validators;
  const load = { method, connections, durationMs: overloadMs, offeredPerSecond: OVERLOAD_FACTOR * peakRate };
  return onNewNetwork(scope, sizes, { app: "nssa", validators }, ({ urls, txs }) =>
    throughput({ urls, txs, ...load }, 0),
  );
}

function overloadFigures(id: string, name: string, run: Throughput, peakRate: number): Figure[] {
  const keptShare = run.committed / (run.committed + run.lost);
  return [
    figure(`${id}-offered`, `${name}: offered over the peak rate`, run.offeredPerSecond / peakRate, ""),
    figure(
      `${id}-ratio`,
      `${name}: committed over the peak rate`,
      run.perSecond / peakRate,
      "",
      atLeast(0.7),
    ),
    figure(`${id}-gap`, `${name}: longest time between blocks`, run.longestGapMs / 1000, "s", atMost(3)),
    figure(`${id}-kept`, `${name}: accepted, and then committed`, 100 * keptShare, "%", atLeast(100)),
  ];
}

const RATE_METHOD =
  "Transfers between funded accounts are signed beforehand and sent to all nodes in batches of 10, each once: by " +
  `broadcast_tx_async with a cap on uncommitted ones, and by ${SYNC_CONNECTIONS} senders on broadcast_tx_sync with ` +
  "none. The rate is of transactions with code 0, from the last commit of the warm-up to the last of the run. " +
  "The baseline is the same localnet with --proxy_app kvstore, and transactions of the same size. Each run has " +
  "a new network. The nodes and the load generator share the machine.";

export const oneValidator: Measure = {
  name: "node",
  method: RATE_METHOD,
  run: (scope, sizes) =>
    bothMethods(scope, sizes, { id: "node", validators: 1 }, { async: 0.45, sync: 0.35 }),
};

export const manyValidators: Measure = {
  name: "network",
  method:
    `${RATE_METHOD} Latency is the time of broadcast_tx_commit, sent every ${LATENCY_GAP_MS} ms to each node in ` +
    `turn before any load. Overload offers ${OVERLOAD_FACTOR} times the async rate with no cap, by async and by ` +
    `${OVERLOAD_SYNC_CONNECTIONS} senders on sync. Only what a node turns away to the sender's face is offered again.`,
  async run(scope, sizes) {
    const network = { id: "network", validators: sizes.validators };
    const { figures, details } = await bothMethods(scope, sizes, network, { async: 0.37, sync: 0.27 });
    const peakRate = details.nssa.peak.perSecond;
    const overloads = {
      async: await overload(scope, sizes, "async", peakRate),
      sync: await overload(scope, sizes, "sync", peakRate),
    };
    const [ours, theirs] = [median(details.nssa.latenciesMs), median(details.kvstore.latenciesMs)];
    figures.push(
      figure("network.latency", "Idle network: broadcast to commit, median", ours, "ms", under(1000)),
      figure("network.kvstore-latency", "Idle network: the kvstore", theirs, "ms"),
      figure(
        "network.latency-ratio",
        "Idle network: latency over the kvstore's",
        ours / theirs,
        "",
        atMost(1.2),
      ),
      ...overloadFigures("network.overload", "Overload", overloads.async, peakRate),
      ...overloadFigures("network.sync-overload", "Overload, sync", overloads.sync, peakRate),
    );
    return { figures, details: { ...details, overloads } };
  },
};
