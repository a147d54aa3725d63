import { statSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { at, NssaError } from "../../protocol/errors.js";
import { plural } from "../../protocol/text.js";
import { noProgress } from "../../system/progress.js";
import type { KeySource, ProvingFiles } from "../keys/source.js";
import { loadVerifier, type Verifier } from "../verify/verifier.js";
import { runTask, warmUp } from "./prover-pool.js";
import type { CircuitInput } from "./witness.js";
import { ProvingKey } from "./zkey.js";

export { type CircuitInput, ConstraintError } from "./witness.js";

export interface ProofJob<Name extends string = string> {
  readonly circuit: Name;
  readonly input: CircuitInput;
  /** What the proof must be for. Give it whenever the witness generator came from someone else. */
  readonly publicInputs?: readonly bigint[];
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
  const [proofs, verifier] = await Promise.all([
    Promise.all(jobs.map(proveOne)),
    verifierFor(byCircuit),
  ]).finally(() => stop.abort());
  assertValid(verifier, jobs, proofs);
  progress(step, 1);
  return proofs;
}

async function verifierFor(files: ReadonlyMap<string, ProvingFiles>): Promise<Verifier> {
  // Lets the workers get their first tasks.
  await setImmediate();
  const keys = Array.from(
    files,
    ([circuit, { provingKey }]) =>
      [circuit, { verifying_key: new ProvingKey(provingKey).verifyingKey() }] as const,
  );
  return loadVerifier({ circuits: Object.fromEntries(keys) });
}

/**
 * A blinded proof that verifies is a random one among all proofs of its statement, whoever made the keys. One that does
 * not could carry whatever a rigged key or generator put in it, so it must never leave this machine.
 */
function assertValid(verifier: Verifier, jobs: readonly ProofJob[], proofs: readonly Proved[]): void {
  const claims = jobs.map(({ circuit, publicInputs }, index) => {
    const { proof, inputs } = at(proofs, index);
    return { circuit, proof, inputs: publicInputs ?? inputs };
  });
  if (claims.length === 0 || verifier.verify(claims).ok) return;
  throw new NssaError("proof-invalid", "The proofs that were made do not verify, so they were discarded.", {
    hint: "The proving keys or witness generators are faulty or rigged. Check the network's genesis hash before you try again.",
  });
}
