// Real networks under load, each beside the same network running CometBFT's own kvstore.
import { setTimeout } from "node:timers/promises";
import type { LoadMethod } from "../../src/localnet/load/generator.js";
import { BatchRpc } from "../../src/node/cometbft/batch-rpc.js";
import { at, invariant } from "../../src/protocol/errors.js";
import { plural } from "../../src/protocol/text.js";
import { atLeast, atMost, type Figure, figure, type Measure, under } from "../report.js";
import type { Sizes } from "../sizes.js";
import { onNewNetwork, type Shape } from "../support/loads.js";
import type { AppName } from "../support/network.js";
import type { Scope } from "../support/scope.js";
import { type Throughput, throughput } from "../support/throughput.js";
import { median, timeMs } from "../support/timing.js";

/** Near where the kvstore is quickest on two cores. A front slows its senders itself. */
const UNCOMMITTED_MAX = { alone: 9_000, withPeers: 4_000 };
const KVSTORE_QUIET_MS = 10_000;
const CONNECTIONS = 16;
const OVERLOAD_FACTOR = 3;
/** Far more than it takes to offer that much to nodes that do not slow their senders. */
const OVERLOAD_CONNECTIONS = 128;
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
  readonly overload: Throughput | undefined;
}

type Trials = Record<AppName, Trial>;

function trial(scope: Scope, sizes: Sizes, shape: Shape, method: LoadMethod): Promise<Trial> {
  const { app, validators, hasFront = true } = shape;
  return onNewNetwork(scope, sizes, shape, async ({ urls, txs: all, txBytes }) => {
    const { warmUpMs, loadMs, overloadMs, senders } = sizes;
    const willOverload = app === "nssa" && validators > 1;
    // Each phase has senders of its own, so that neither can use up the other's.
    const ofPhase = (phase: number): string[] => all.filter((_, index) => (index % senders) % 2 === phase);
    const txs = willOverload ? ofPhase(0) : all;
    const samples = validators > 1 && method === "async" ? sizes.latencySamples : 0;
    const latencies = await latenciesMs(urls, txs.slice(0, samples));

    const isCapped = (app === "kvstore" || !hasFront) && method === "async";
    const uncommittedMax = isCapped ? UNCOMMITTED_MAX[validators > 1 ? "withPeers" : "alone"] : undefined;
    const steady = { txs: txs.slice(samples), connections: CONNECTIONS, durationMs: warmUpMs + loadMs };
    // The kvstore loses some at the edge of its mempool, and those are not worth waiting for.
    const quietMs = app === "kvstore" ? KVSTORE_QUIET_MS : undefined;
    const peak = await throughput({ urls, method, uncommittedMax, quietMs, ...steady }, warmUpMs);
    if (!willOverload) return { txBytes, latenciesMs: latencies, peak, overload: undefined };

    const offeredPerSecond = OVERLOAD_FACTOR * peak.perSecond;
    const excess = {
      txs: ofPhase(1),
      connections: OVERLOAD_CONNECTIONS,
      durationMs: overloadMs,
      offeredPerSecond,
    };
    return {
      txBytes,
      latenciesMs: latencies,
      peak,
      overload: await throughput({ urls, method, ...excess }, 0),
    };
  });
}

async function sideBySide(
  scope: Scope,
  sizes: Sizes,
  validators: number,
  method: LoadMethod,
): Promise<Trials> {
  return {
    kvstore: await trial(scope, sizes, { app: "kvstore", validators }, method),
    nssa: await trial(scope, sizes, { app: "nssa", validators }, method),
  };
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

function overloadFigures(id: string, name: string, { peak, overload: run }: Trial): Figure[] {
  invariant(run, "a network of our app has been overloaded");
  const peakRate = peak.perSecond;
  const keptShare = run.committed / (run.committed + run.lost);
  return [
    figure(`${id}-offered`, `${name}: handed in over the peak rate`, run.offeredPerSecond / peakRate, ""),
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
  `Transfers between funded accounts are signed beforehand, and ${CONNECTIONS} senders send each once, in batches of 10 ` +
  "to all nodes, by broadcast_tx_async and then by broadcast_tx_sync. The rate is of transactions with code 0, from " +
  "the last commit of the warm-up to the last of the run. The baseline is the same localnet with --proxy_app " +
  "kvstore, transactions of the same size, and by async a cap on uncommitted ones. Each run has a new network. The " +
  "nodes and the load generator share the machine.";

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
    `turn before any load. After each rate, ${OVERLOAD_CONNECTIONS} senders try to offer ${OVERLOAD_FACTOR} times as much by the ` +
    "same call. Only what a node turns away to the sender's face is offered again.",
  async run(scope, sizes) {
    const network = { id: "network", validators: sizes.validators };
    const { figures, details } = await bothMethods(scope, sizes, network, { async: 0.37, sync: 0.27 });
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
      ...overloadFigures("network.overload", "Overload", details.nssa),
      ...overloadFigures("network.sync-overload", "Overload, sync", details.sync.nssa),
    );
    return { figures, details };
  },
};

export const withoutFront: Measure = {
  name: "no-front",
  isOptional: true,
  method:
    "The rate and the overload of `network` by broadcast_tx_async, with front = false, so that CometBFT's mempools " +
    "fill. The rate has the kvstore's cap on uncommitted transactions.",
  async run(scope, sizes) {
    const run = await trial(
      scope,
      sizes,
      { app: "nssa", validators: sizes.validators, hasFront: false },
      "async",
    );
    const rate = figure("no-front.rate", "No front: committed transfers", run.peak.perSecond, "tx/s");
    return {
      figures: [rate, ...overloadFigures("no-front.overload", "No front, overload", run)],
      details: run,
    };
  },
};
