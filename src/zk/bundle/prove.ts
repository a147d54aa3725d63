import type { ProofBundle } from "../../protocol/transaction.js";
import { noProgress, type Progress } from "../../system/progress.js";
import { prove } from "../groth16/prover.js";
import type { KeySource } from "../keys/source.js";
import { bundleJobs } from "./jobs.js";
import type { PrivatePlan } from "./plan.js";

export async function provePlan(
  plan: PrivatePlan,
  keys: KeySource,
  progress: Progress = noProgress,
): Promise<ProofBundle> {
  const { jobs, assemble } = bundleJobs(plan);
  const proved = await prove(keys, jobs, progress);
  return assemble(proved.map(({ proof }) => proof));
}
