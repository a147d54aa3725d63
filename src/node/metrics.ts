import { createServer } from "node:http";
import type { Logger } from "pino";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Application, Awaitable } from "../app/consensus-interface.js";
import type { AppStats } from "../app/index.js";
import type { Address } from "./ports.js";

const SECONDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5];

/** Keeps a synchronous call synchronous: a promise for every transaction would slow each block. */
function after<T>(result: Awaitable<T>, observe: (value: T) => void): Awaitable<T> {
  const pass = (value: T): T => {
    observe(value);
    return value;
  };
  return result instanceof Promise ? result.then(pass) : pass(result);
}

function defineMetrics(registry: Registry): {
  gauge(name: string, help: string): Gauge;
  counter(name: string, help: string, ...labelNames: string[]): Counter;
  histogram(name: string, help: string): Histogram;
} {
  const registers = [registry];
  return {
    gauge: (name, help) => new Gauge({ name: `nssa_${name}`, help, registers }),
    counter: (name, help, ...labelNames) =>
      new Counter({ name: `nssa_${name}`, help, labelNames, registers }),
    histogram: (name, help) => new Histogram({ name: `nssa_${name}`, help, buckets: SECONDS, registers }),
  };
}

/** The same app, counting what it does and logging each block. */
export function observed(app: Application, registry: Registry, logger: Logger): Application {
  const { gauge, counter, histogram } = defineMetrics(registry);
  const height = gauge("block_height", "Height of the last committed block");
  const blockTime = gauge("block_time_seconds", "Unix time of the last committed block");
  const signedShare = gauge("signed_power_ratio", "Share of voting power that signed the block before it");
  const blockSeconds = histogram("block_execution_seconds", "Time to execute a block");
  const commitSeconds = histogram("commit_seconds", "Time to make a block durable");
  const delivered = counter("transactions_total", "Transactions in blocks, by result code", "code");
  const checked = counter("checks_total", "Mempool checks, by kind and result code", "kind", "code");
  const gas = counter("gas_used_total", "Gas used by transactions in blocks");
  const queries = counter("queries_total", "Queries, by result code", "code");
  const rejected = counter("proposals_rejected_total", "Proposed blocks that this node rejected");
  const evidence = counter("evidence_total", "Pieces of evidence against validators");
  const chunks = counter("snapshot_chunks_total", "Snapshot chunks served or applied", "direction");

  let block = { height: 0n, timeMs: 0n, txs: 0, failed: 0, appHash: "" };
  let startedAt: number | undefined;

  return {
    info: () => after(app.info(), (info) => height.set(Number(info.height))),
    initChain: (request) => after(app.initChain(request), () => logger.info("loaded the genesis")),
    checkTx: (tx, kind) => after(app.checkTx(tx, kind), ({ code }) => checked.inc({ kind, code })),
    prepareProposal: (request) => app.prepareProposal(request),
    processProposal: (request) =>
      after(app.processProposal(request), (accepted) => rejected.inc(accepted ? 0 : 1)),
    preverify: (txs) => {
      startedAt = performance.now();
      return app.preverify(txs);
    },
    beginBlock: (info) => {
      startedAt ??= performance.now();
      block = { height: info.height, timeMs: info.timeMs, txs: 0, failed: 0, appHash: "" };
      const power = (votes: typeof info.votes): number => votes.reduce((sum, v) => sum + Number(v.power), 0);
      if (info.votes.length > 0)
        signedShare.set(power(info.votes.filter((v) => v.signed)) / power(info.votes));
      evidence.inc(info.evidence.length);
      return app.beginBlock(info);
    },
    deliverTx: (tx) =>
      after(app.deliverTx(tx), ({ code, gasUsed = 0n }) => {
        block.txs++;
        if (code !== 0) block.failed++;
        delivered.inc({ code });
        gas.inc(Number(gasUsed));
      }),
    endBlock: () =>
      after(app.endBlock(), ({ appHash }) => {
        block.appHash = Buffer.from(appHash).toString("hex");
        if (startedAt !== undefined) blockSeconds.observe((performance.now() - startedAt) / 1000);
        startedAt = undefined;
      }),
    commit: () => {
      const done = commitSeconds.startTimer();
      return after(app.commit(), () => {
        done();
        height.set(Number(block.height));
        blockTime.set(Number(block.timeMs) / 1000);
        const { txs, failed, appHash } = block;
        logger.info({ height: Number(block.height), txs, failed, app_hash: appHash }, "committed a block");
      });
    },
    query: (request) => after(app.query(request), ({ code }) => queries.inc({ code })),
    listSnapshots: () => app.listSnapshots(),
    loadSnapshotChunk: (at, format, index) =>
      after(app.loadSnapshotChunk(at, format, index), () => chunks.inc({ direction: "served" })),
    offerSnapshot: (snapshot, appHash) => app.offerSnapshot(snapshot, appHash),
    applySnapshotChunk: (chunk) =>
      after(app.applySnapshotChunk(chunk), ({ restored }) => {
        chunks.inc({ direction: "applied" });
        if (restored) logger.info("restored a snapshot");
      }),
  };
}

/** A registry that has the process's own figures and the mempool's. */
export function newRegistry(stats: () => AppStats): Registry {
  const registry = new Registry();
  const sampled = (name: string, help: string, read: (stats: AppStats) => number | bigint): Gauge =>
    new Gauge({
      name: `nssa_${name}`,
      help,
      registers: [registry],
      collect(): void {
        this.set(Number(read(stats())));
      },
    });
  sampled("mempool_transactions", "Transactions admitted and not yet in a block", (now) => now.mempoolTxs);
  sampled("mempool_gas", "Their declared gas", (now) => now.mempoolGas);
  sampled(
    "checks_under_way",
    "Transactions whose signatures or proofs are being checked",
    (now) => now.checksUnderWay,
  );
  // The default of 10 ms would wake an idle node a hundred times a second.
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 250 });
  return registry;
}

/** Serves /metrics, and gives the function that stops serving. */
export async function serveMetrics(registry: Registry, address: Address): Promise<() => void> {
  const server = createServer((request, response) => {
    if (request.url?.split("?")[0] !== "/metrics") {
      response.writeHead(404).end("The metrics are at /metrics.\n");
      return;
    }
    registry.metrics().then(
      (text) => response.writeHead(200, { "content-type": registry.contentType }).end(text),
      () => response.writeHead(500).end(),
    );
  });
  await new Promise<void>((resolve, reject) => server.once("error", reject).listen({ ...address }, resolve));
  return () => server.close().closeAllConnections();
}
