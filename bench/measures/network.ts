// Real networks under load, each beside the same network running CometBFT's own kvstore.
import { setTimeout } from "node:timers/promises";
import { at, invariant } from "../../src/protocol/errors.js";
import { plural } from "../../src/protocol/text.js";
import { type LoadOptions, runLoad, successesAt } from "../load/generator.js";
import { Rpc } from "../load/rpc.js";
import { kvstoreLanes, type Lane, loadKeys, transferLanes } from "../load/transactions.js";
import { atLeast, atMost, type Figure, figure, type Measure, under } from "../report.js";
import type { Sizes } from "../sizes.js";
import { type AppName, CHAIN_ID, createNetwork, levelNodes, startNetwork } from "../support/network.js";
import type { Scope } from "../support/scope.js";
import { median, timeMs } from "../support/timing.js";

/** Near where each app is quickest on two cores. */
const UNCOMMITTED_MAX: Record<AppName, { readonly alone: number; readonly withPeers: number }> = {
  nssa: { alone: 4_600, withPeers: 1_800 },
  kvstore: { alone: 9_000, withPeers: 4_000 },
};
/** The kvstore gets through more. */
const KVSTORE_LOAD_FACTOR = 3;
const OVERLOAD_FACTOR = 3;
/** It shares no factor with the time between blocks, so the samples fall all over it. */
const LATENCY_GAP_MS = 173;

interface Throughput {
  readonly perSecond: number;
  /** Committed and successful, in the blocks that count. */
  readonly successes: number;
  readonly offeredPerSecond: number;
  readonly longestGapMs: number;
  readonly uncommittedMax: number | undefined;
  readonly blocks: readonly { readonly seenMs: number; readonly txs: number }[];
}

/** From one commit to a later one, so that no part of a block is counted or lost. */
async function throughput(options: LoadOptions, warmUpMs: number): Promise<Throughput> {
  await levelNodes(options.urls);
  const { blocks, offered, elapsedMs } = await runLoad(options);
  await levelNodes(options.urls);
  const fromMs = blocks.findLast(({ seenMs }) => seenMs <= warmUpMs)?.seenMs ?? 0;
  const counted = blocks.filter(({ seenMs }) => seenMs > fromMs);
  invariant(counted.length > 0, "the network commits blocks under load");
  const rpc = new Rpc(at(options.urls, 0));
  let successes = 0;
  try {
    for (const { height } of counted) successes += await successesAt(rpc, height);
  } finally {
    rpc.close();
  }
  const times = [0, ...blocks.map(({ seenMs }) => seenMs), elapsedMs];
  return {
    perSecond: (1000 * successes) / (at(counted, counted.length - 1).seenMs - fromMs),
    successes,
    offeredPerSecond: (1000 * offered) / elapsedMs,
    longestGapMs: Math.max(...times.slice(1).map((time, index) => time - at(times, index))),
    uncommittedMax: options.uncommittedMax,
    blocks: blocks.map(({ seenMs, txs }) => ({ seenMs: Math.round(seenMs), txs: txs.length })),
  };
}

/** Of each lane's first transaction. */
async function latenciesMs(urls: readonly string[], lanes: readonly Lane[]): Promise<number[]> {
  type Committed = Record<"check_tx" | "tx_result", { code: number }>;
  const sample = async (lane: Lane, index: number): Promise<number> => {
    await setTimeout(index * LATENCY_GAP_MS);
    const rpc = new Rpc(at(urls, index % urls.length));
    return timeMs(async () => {
      const { check_tx, tx_result } = await rpc.call<Committed>("broadcast_tx_commit", { tx: at(lane, 0) });
      invariant(check_tx.code === 0 && tx_result.code === 0, "an idle network takes a transaction");
    }).finally(() => rpc.close());
  };
  return Promise.all(lanes.map(sample));
}

interface Load {
  readonly senders: ReturnType<typeof loadKeys>;
  readonly txBytes: number;
  readonly transfers: readonly Lane[];
}

let signedLoad: Load | undefined;

/** Every network starts from the same accounts, so one load serves them all. */
function loadOf({ senders: count, transfersPerSender: perSender }: Sizes): Load {
  if (signedLoad) return signedLoad;
  const senders = loadKeys(count);
  const transfers = transferLanes({ chainId: CHAIN_ID, senders, perSender });
  signedLoad = { senders, transfers, txBytes: Buffer.byteLength(at(at(transfers, 0), 0), "base64") };
  return signedLoad;
}

interface Trial {
  readonly txBytes: number;
  readonly latenciesMs: readonly number[];
  readonly peak: Throughput;
  readonly overload: Throughput | undefined;
}

async function trial(scope: Scope, sizes: Sizes, app: AppName, validators: number): Promise<Trial> {
  const { senders, transfers, txBytes } = loadOf(sizes);
  const { warmUpMs, loadMs, overloadMs } = sizes;
  const all =
    app === "nssa"
      ? transfers
      : kvstoreLanes(KVSTORE_LOAD_FACTOR * senders.length, sizes.transfersPerSender, txBytes);
  const network = await createNetwork(scope, validators, app === "nssa" ? senders : []);
  await startNetwork(scope, network, app);

  const { urls } = network;
  const samples = validators > 1 ? sizes.latencySamples : 0;
  const latencies = await latenciesMs(urls, all.slice(0, samples));
  const willOverload = app === "nssa" && validators > 1;
  // Each phase has senders of its own, so that neither can use up the other's.
  const lanes = all.slice(samples);
  const split = willOverload ? Math.floor(lanes.length / 3) : lanes.length;
  const uncommittedMax = UNCOMMITTED_MAX[app][validators > 1 ? "withPeers" : "alone"];
  const steady = { urls, lanes: lanes.slice(0, split), durationMs: warmUpMs + loadMs, uncommittedMax };
  const peak = await throughput(steady, warmUpMs);
  if (!willOverload) return { txBytes, latenciesMs: latencies, peak, overload: undefined };

  const offeredPerSecond = OVERLOAD_FACTOR * peak.perSecond;
  const overload = await throughput(
    { urls, lanes: lanes.slice(split), durationMs: overloadMs, offeredPerSecond },
    0,
  );
  return { txBytes, latenciesMs: latencies, peak, overload };
}

async function sideBySide(scope: Scope, sizes: Sizes, validators: number): Promise<Record<AppName, Trial>> {
  return {
    kvstore: await scope.within((inner) => trial(inner, sizes, "kvstore", validators)),
    nssa: await scope.within((inner) => trial(inner, sizes, "nssa", validators)),
  };
}

function rateFigures(
  name: string,
  validators: number,
  { nssa, kvstore }: Record<AppName, Trial>,
  least: number,
): Figure[] {
  const network = plural(validators, "validator");
  const [ours, theirs] = [nssa.peak.perSecond, kvstore.peak.perSecond];
  return [
    figure(`${name}.rate`, `${network}: committed transfers`, ours, "tx/s"),
    figure(`${name}.kvstore-rate`, `${network}: the kvstore`, theirs, "tx/s"),
    figure(`${name}.rate-ratio`, `${network}: transfers over the kvstore`, ours / theirs, "", atLeast(least)),
  ];
}

const RATE_METHOD =
  "Transfers between funded accounts are signed beforehand and sent to all nodes by broadcast_tx_async, in " +
  "batches of 10, with a cap on uncommitted ones. The rate is of transactions with code 0, from the last commit " +
  "of the warm-up to the last of the run. The baseline is the same localnet with --proxy_app kvstore, and " +
  "transactions of the same size. The nodes and the load generator share the machine.";

export const oneValidator: Measure = {
  name: "node",
  method: RATE_METHOD,
  async run(scope, sizes) {
    const trials = await sideBySide(scope, sizes, 1);
    return { figures: rateFigures("node", 1, trials, 0.25), details: trials };
  },
};

export const manyValidators: Measure = {
  name: "network",
  method:
    `${RATE_METHOD} Latency is the time of broadcast_tx_commit, sent every ${LATENCY_GAP_MS} ms to each node in ` +
    `turn before any load. Overload offers ${OVERLOAD_FACTOR} times the measured rate with no cap, and offers ` +
    "again what the nodes turn away.",
  async run(scope, sizes) {
    const trials = await sideBySide(scope, sizes, sizes.validators);
    const { peak, overload } = trials.nssa;
    invariant(overload, "a network of our app has been overloaded");
    const [ours, theirs] = [median(trials.nssa.latenciesMs), median(trials.kvstore.latenciesMs)];
    const figures = [
      ...rateFigures("network", sizes.validators, trials, 0.3),
      figure("network.latency", "Idle network: broadcast to commit, median", ours, "ms", under(1000)),
      figure("network.kvstore-latency", "Idle network: the kvstore", theirs, "ms"),
      figure(
        "network.latency-ratio",
        "Idle network: latency over the kvstore's",
        ours / theirs,
        "",
        atMost(1.2),
      ),
      figure(
        "network.overload-offered",
        "Overload: offered over the peak rate",
        overload.offeredPerSecond / peak.perSecond,
        "",
      ),
      figure(
        "network.overload-ratio",
        "Overload: committed over the peak rate",
        overload.perSecond / peak.perSecond,
        "",
        atLeast(0.7),
      ),
      figure(
        "network.overload-gap",
        "Overload: longest time between blocks",
        overload.longestGapMs / 1000,
        "s",
        under(2),
      ),
    ];
    return { figures, details: trials };
  },
};
