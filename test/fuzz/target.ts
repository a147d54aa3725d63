// The side of the harness that runs on the capped thread. Nothing here or in targets/ may import vitest.
import assert from "node:assert/strict";
import { parentPort, workerData } from "node:worker_threads";
import { NssaError } from "../../src/protocol/errors.js";
import { type Seeded, seeded } from "../support/seeded.js";

export interface Order {
  readonly seeds: number[];
  /** Honest inputs, for a target that cannot make its own. */
  readonly samples: unknown;
  readonly directory: string;
  /** The index of the seed that is running, or -1. */
  readonly place: Int32Array;
  readonly bufferBytesMax: number;
}

export const { samples, directory } = workerData as Order;

/** `attempt` makes one input from the choices, tries it, and names the outcome. A throw is a failure. */
export async function runCases(attempt: (random: Seeded) => string | Promise<string>) {
  const { seeds, place, bufferBytesMax } = workerData as Order;
  const tally: Record<string, number> = {};
  for (const [index, seed] of seeds.entries()) {
    Atomics.store(place, 0, index);
    const label = await attempt(seeded(`fuzz ${seed}`));
    // A buffer that was never written to takes no real memory, and only shows here.
    assert(process.memoryUsage().external <= bufferBytesMax, `It took over ${bufferBytesMax / 2 ** 20} MiB.`);
    tally[label] = (tally[label] ?? 0) + 1;
  }
  Atomics.store(place, 0, -1);
  parentPort!.postMessage(tally);
}

/** "read", or the code of an error whose message is one short printable line. Any other error is a failure. */
export async function readOrRefuse(read: () => unknown) {
  try {
    await read();
    return "read";
  } catch (error) {
    if (!(error instanceof NssaError)) throw error;
    assert.match(error.message, /^\P{Cc}{1,600}$/u);
    return error.code;
  }
}

export const isSame = (a: Uint8Array, b: Uint8Array) => Buffer.compare(a, b) === 0;
