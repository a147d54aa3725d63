import { invariant } from "../../protocol/errors.js";
import { PROOF_BYTES, type ProofBundle } from "../../protocol/transaction.js";
import { noProgress, type Progress } from "../../system/progress.js";
import { type Circuit, loadCircuit } from "../groth16/circuit.js";
import type { CircuitName } from "../keys/names.js";
import { bundleJobs } from "./jobs.js";
import type { PrivatePlan } from "./plan.js";

const circuits = new Map<CircuitName, Promise<Circuit>>();

/** One of the network's circuits, compiled on this machine's first use and loaded once a process. */
export function networkCircuit(name: CircuitName, progress: Progress = noProgress): Promise<Circuit> {
  const circuit = circuits.get(name) ?? loadCircuit(name, { progress });
  circuits.set(name, circuit);
  return circuit;
}

/**
 * Shows that the plan could be proved, by checking its witnesses against the real constraints. It needs no
 * keys. The bundle that it returns has the right shape and all-zero proofs, which no node accepts.
 */
export async function checkPlan(plan: PrivatePlan, progress: Progress = noProgress): Promise<ProofBundle> {
  const { jobs, assemble } = bundleJobs(plan);
  for (const { circuit: name, input } of jobs) {
    const circuit = await networkCircuit(name, progress);
    invariant(
      circuit.violations(circuit.witness(input)).length === 0,
      `a computed witness satisfies ${name}`,
    );
  }
  return assemble(jobs.map(() => new Uint8Array(PROOF_BYTES)));
}
