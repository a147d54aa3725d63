// Runs a target's seeded cases on a thread of their own, and stops it when a case takes too much time or memory.
import { Worker } from "node:worker_threads";
import { packagePath } from "../../src/system/paths.js";
import { tempDir } from "../support/temp.js";
import type { Order } from "./target.js";

/** Of the processor, for one case, so that a busy machine fails nothing. Most take under a millisecond. */
export const CASE_MS_MAX = 2_000;
export const HEAP_MIB_MAX = 128;
/** Buffers and WebAssembly memory, which the heap's limit does not count. */
export const BUFFERS_MIB_MAX = 384;
const WATCH_MS = 50;

/** Counts how the cases ended, by the label that the target gave each. */
export function fuzz(target: string, seeds: number[], samples?: unknown) {
  const place = new Int32Array(new SharedArrayBuffer(4)).fill(-1);
  const order: Order = {
    seeds,
    samples,
    place,
    directory: tempDir(),
    bufferBytesMax: BUFFERS_MIB_MAX * 2 ** 20,
  };
  const worker = new Worker(packagePath("scripts", "run-typescript.js"), {
    argv: [packagePath("test", "fuzz", "targets", `${target}.fuzz.ts`)],
    execArgv: [],
    workerData: order,
    resourceLimits: { maxOldGenerationSizeMb: HEAP_MIB_MAX, maxYoungGenerationSizeMb: 16 },
  });

  let tally: Record<string, number> | undefined;
  let failure: Error | undefined;
  let watched = { index: -1, cpu: process.cpuUsage(), rss: 0 };
  const stop = (problem: string) => {
    failure ??= new Error(problem);
    void worker.terminate();
  };
  const watchdog = setInterval(() => {
    const [index, rss] = [Atomics.load(place, 0), process.memoryUsage.rss()];
    if (index !== watched.index) watched = { index, cpu: process.cpuUsage(), rss };
    if (index < 0) return;
    const { user, system } = process.cpuUsage(watched.cpu);
    if (rss - watched.rss > order.bufferBytesMax) stop(`It took over ${BUFFERS_MIB_MAX} MiB.`);
    if (user + system > CASE_MS_MAX * 1000) stop(`It took over ${CASE_MS_MAX} ms.`);
  }, WATCH_MS);

  return new Promise<Record<string, number>>((resolve, reject) => {
    worker.on("message", (counts) => (tally = counts));
    worker.on("error", (error) => (failure ??= error));
    worker.on("exit", () => {
      clearInterval(watchdog);
      if (tally && !failure) return resolve(tally);
      const seed = seeds[place[0]!];
      const replay = `Replay it with: NSSA_SEED=${seed} make test ARGS="test/fuzz/decoders -t '${target}:'"`;
      const where = seed === undefined ? "outside its cases." : `on seed ${seed}. ${replay}`;
      reject(
        new Error(`Fuzzing ${target} failed ${where}\n${failure?.message ?? "It never finished."}`, {
          cause: failure,
        }),
      );
    });
  });
}
