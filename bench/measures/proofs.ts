import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { serialize } from "node:v8";
import { verifyProofs } from "../../src/app/verifier/proofs.js";
import { encodeTransaction } from "../../src/protocol/transaction-codec.js";
import { bundleJobs } from "../../src/zk/bundle/jobs.js";
import { provePlan } from "../../src/zk/bundle/prove.js";
import { keysIn, localKeySet } from "../../src/zk/keys/index.js";
import type { ProofTimes, Prove, ProverName, Task } from "../jobs/prove.js";
import { atLeast, atMost, type Figure, figure, type Measure } from "../report.js";
import { planPrivateTransfer } from "../support/private-transfer.js";
import { median, timesMs } from "../support/timing.js";

type Runs = readonly (ProofTimes & { readonly prover: ProverName })[];

/** snarkjs gets the quicker of its two ways. */
function provingFigures(state: "cold" | "warm", runs: Runs): Figure[] {
  const seconds = (name: ProverName): number => {
    const times = runs
      .filter(({ prover }) => prover === name)
      .flatMap((run) => (state === "cold" ? run.coldMs : run.warmMs));
    return times.length > 0 ? median(times) / 1000 : Infinity;
  };
  const [ours, theirs] = [seconds("nssa"), Math.min(seconds("snarkjs"), seconds("snarkjs-at-once"))];
  return [
    figure(`proofs.${state}`, `Private transfer: proved, ${state}`, ours, "s", atMost(4)),
    figure(`proofs.snarkjs-${state}`, `Private transfer: plain snarkjs, ${state}`, theirs, "s"),
    figure(
      `proofs.${state}-ratio`,
      `Private transfer: speed over snarkjs, ${state}`,
      theirs / ours,
      "",
      atLeast(1.3),
    ),
  ];
}

export const proofs: Measure = {
  name: "proofs",
  method:
    "A native transfer from a committed private account to a new one: two account proofs and a small call proof. " +
    "Both provers get the same circuit inputs, witness generators and keys, and make witnesses and proofs; ours " +
    "also verifies them. Cold is the first time in a new process, with loading the prover, and with the keys in " +
    "the system's cache. snarkjs's groth16.fullProve runs the three in turn and all at once, and the quicker " +
    "counts. Verifying is the node's whole check of the proofs from the transaction's bytes, on one thread. All " +
    "are medians.",
  async run(scope, { coldProofs, warmProofs, verifications }) {
    const keySet = await localKeySet();
    const keys = keysIn(keySet);
    const plan = planPrivateTransfer();
    const tasks: Task[] = await Promise.all(
      bundleJobs(plan).jobs.map(async (job) => ({ ...job, ...(await keys(job.circuit)) })),
    );
    const file = join(scope.folder(), "tasks");
    writeFileSync(file, serialize(tasks));

    const order: ProverName[] = Array.from({ length: coldProofs }, (_, round): ProverName[] => [
      "nssa",
      round % 2 === 0 ? "snarkjs-at-once" : "snarkjs",
    ]).flat();
    const runs: Runs[number][] = [];
    for (const prover of order)
      runs.push({
        prover,
        ...(await scope.job<ProofTimes>("prove", { prover, file, warm: warmProofs } satisfies Prove)),
      });

    const proof = await provePlan(plan, keys);
    const bytes = encodeTransaction({ kind: "private", message: plan.message, proof, witnesses: [] });
    const verifyMs = await timesMs(verifications, () =>
      verifyProofs(bytes, keySet.manifest, plan.feeProgram),
    );
    const figures = [
      ...provingFigures("cold", runs),
      ...(warmProofs > 0 ? provingFigures("warm", runs) : []),
      figure("proofs.verify", "Private transfer: verified", median(verifyMs), "ms", atMost(8)),
      figure("proofs.bytes", "Private transfer: size", bytes.length, "bytes", atMost(4000)),
    ];
    return { figures, details: { circuits: tasks.map(({ circuit }) => circuit), runs, verifyMs } };
  },
};
