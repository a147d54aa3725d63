import { statSync } from "node:fs";
import { at } from "../../protocol/errors.js";
import { plural } from "../../protocol/text.js";
import { noProgress } from "../../system/progress.js";
import type { KeySource, ProvingFiles } from "../keys/source.js";
import { runTask, warmUp } from "./prover-pool.js";
import type { CircuitInput } from "./witness.js";

export { type CircuitInput, ConstraintError } from "./witness.js";

export interface ProofJob<Name extends string = string> {
  readonly circuit: Name;
  readonly input: CircuitInput;
}

export interface Proved {
  readonly proof: Uint8Array;
  /** The public inputs that the proof is for. */
  readonly inputs: bigint[];
}

/** Roughly each step's share of a proof's time. Long steps start first, so that the threads finish together. */
const SHARES = { witness: 0.15, pointC: 0.45, pointB: 0.25, pointA: 0.15 } as const;

/** Proves several statements at once, on all cores. Throws a `ConstraintError` if one of them is false. */
export async function prove<Name extends string>(
  keys: KeySource<Name>,
  jobs: readonly ProofJob<NoInfer<Name>>[],
  progress = noProgress,
): Promise<Proved[]> {
  warmUp(3 * jobs.length);
  const byCircuit = new Map<Name, ProvingFiles>();
  const files: ProvingFiles[] = [];
  for (const { circuit } of jobs) {
    const found = byCircuit.get(circuit) ?? (await keys(circuit, progress));
    byCircuit.set(circuit, found);
    files.push(found);
  }
  const sizes = files.map(({ provingKey }) => statSync(provingKey).size);
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const step = `Making ${plural(jobs.length, "proof")}`;
  const stop = new AbortController();
  const { signal } = stop;
  let done = 0;

  const proveOne = async ({ input }: ProofJob, index: number): Promise<Proved> => {
    const { provingKey, witnessGenerator } = at(files, index);
    const share = (task: keyof typeof SHARES): number => (SHARES[task] * at(sizes, index)) / total;
    const report = (task: keyof typeof SHARES): void => {
      done += share(task);
      if (!signal.aborted) progress(step, Math.min(done, 0.99));
    };
    // Witnesses go before all sums, so that a false statement is found before any time is spent on the others.
    const witness = await runTask(
      { priority: 1 + share("witness"), signal },
      "witness",
      witnessGenerator,
      input,
    );
    report("witness");
    const point = (task: "pointA" | "pointB" | "pointC"): Promise<Uint8Array> =>
      runTask({ priority: share(task), signal }, task, provingKey, witness).finally(() => report(task));
    const points = await Promise.all([point("pointA"), point("pointB"), point("pointC")]);
    return runTask({ priority: 0, signal }, "blind", provingKey, witness, ...points);
  };

  progress(step, 0);
  const proofs = await Promise.all(jobs.map(proveOne)).finally(() => stop.abort());
  progress(step, 1);
  return proofs;
}
