import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { invariant } from "../../protocol/errors.js";
import { compiledPath } from "../../system/paths.js";
import { noProgress } from "../../system/progress.js";

/** The path of a compiled circuit, and where its key goes. */
export interface SetupJob {
  readonly r1cs: string;
  readonly provingKey: string;
}

/**
 * A one-party setup of several circuits. Its secrets would let anyone forge proofs, so they are drawn in a thread of
 * their own, which never sends or writes them, and they end with it.
 */
export async function makeProvingKeys(jobs: readonly SetupJob[], progress = noProgress): Promise<void> {
  const step = "Making the proving keys";
  progress(step, 0);
  const worker = new Worker(compiledPath("zk/groth16/setup-worker.js"), { workerData: jobs, execArgv: [] });
  worker.on("message", (fraction: number) => progress(step, fraction));
  const [code] = await once(worker, "exit");
  invariant(code === 0, `the key setup ended with code ${code}`);
}
