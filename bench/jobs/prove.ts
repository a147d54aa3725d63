// One prover's times from the same circuit inputs: its first in this process, loading included, then later ones.
import { readFileSync } from "node:fs";
import { deserialize } from "node:v8";
import type { ProofJob } from "../../src/zk/bundle/jobs.js";
import { flatten } from "../../src/zk/groth16/witness.js";
import type { ProvingFiles } from "../../src/zk/keys/source.js";
import { answer } from "../support/job.js";
import { timeMs, timesMs } from "../support/timing.js";

export type Task = ProofJob & ProvingFiles;
export type ProverName = "nssa" | "snarkjs" | "snarkjs-at-once";

export interface Prove {
  readonly prover: ProverName;
  /** Holds the tasks, as `v8.serialize` writes them. */
  readonly file: string;
  readonly warm: number;
}

export interface ProofTimes {
  readonly coldMs: number;
  readonly warmMs: readonly number[];
}

interface Snarkjs {
  readonly curves: { getCurveFromName(name: string): Promise<unknown> };
  readonly groth16: {
    fullProve(input: unknown, wasm: string, zkey: string): Promise<{ publicSignals: string[] }>;
  };
}

async function withOurs(tasks: readonly Task[]): Promise<void> {
  const { prove } = await import("../../src/zk/groth16/prover.js");
  await prove(async (name) => tasks.find(({ circuit }) => circuit === name) as Task, tasks);
}

async function withSnarkjs(tasks: readonly Task[], atOnce: boolean): Promise<void> {
  const { curves, groth16 } = (await import("snarkjs" as string)) as Snarkjs;
  const proveOne = async ({ input, witnessGenerator, provingKey, publicInputs }: Task): Promise<void> => {
    // snarkjs takes a bus's signals only by their full names.
    const signals = Object.fromEntries(flatten("", input));
    const { publicSignals } = await groth16.fullProve(signals, witnessGenerator, provingKey);
    if (publicSignals.join() !== publicInputs.join()) throw new Error("snarkjs proved another statement.");
  };
  // Or else proofs that start together would each build a curve and its threads.
  await curves.getCurveFromName("bn128");
  if (atOnce) await Promise.all(tasks.map(proveOne));
  else for (const task of tasks) await proveOne(task);
}

await answer(async ({ prover, file, warm }: Prove): Promise<ProofTimes> => {
  const tasks = deserialize(readFileSync(file)) as Task[];
  const prove = (): Promise<void> =>
    prover === "nssa" ? withOurs(tasks) : withSnarkjs(tasks, prover === "snarkjs-at-once");
  return { coldMs: await timeMs(prove), warmMs: await timesMs(warm, prove) };
});
