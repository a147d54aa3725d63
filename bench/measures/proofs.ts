import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { serialize } from "node:v8";
import { createVerifier, type Verifier } from "../../src/app/index.js";
import { invariant } from "../../src/protocol/errors.js";
import { DEFAULT_PARAMETERS } from "../../src/protocol/parameters.js";
import type { PrivateTransaction } from "../../src/protocol/transaction.js";
import { encodeTransaction } from "../../src/protocol/transaction-codec.js";
import { bundleJobs } from "../../src/zk/bundle/jobs.js";
import { provePlan } from "../../src/zk/bundle/prove.js";
import { keysIn, localKeySet } from "../../src/zk/keys/index.js";
import type { ProofTimes, Prove, ProverName, Task } from "../jobs/prove.js";
import { atLeast, atMost, type Figure, figure, type Measure } from "../report.js";
import { planPrivateTransfer } from "../support/private-transfer.js";
import { median, timeMs, timesMs } from "../support/timing.js";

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

/** Milliseconds for each transaction. */
type Verifying = Record<"verifyMs" | "blockMs" | "oneFalseMs" | "allFalseMs", number[]>;

/** A round of blocks takes the place of this many lone verifications. */
const VERIFICATIONS_PER_ROUND = 20;

async function verifyingTimes(verifier: Verifier, tx: PrivateTransaction, count: number): Promise<Verifying> {
  const forged = { ...tx, message: { ...tx.message, root: tx.message.root ^ 1n } };
  const [goodBytes, forgedBytes] = [encodeTransaction(tx), encodeTransaction(forged)];
  const check = async (isFalse: boolean): Promise<void> => {
    const refusal = await (isFalse
      ? verifier.checkProofs(forged, forgedBytes)
      : verifier.checkProofs(tx, goodBytes));
    invariant(refusal?.code === (isFalse ? "bad-proof" : undefined), "just the false proofs are refused");
  };
  const length = Number(DEFAULT_PARAMETERS.fees.blockGasMax / tx.message.gas);
  const inBlock = async (isFalse: (index: number) => boolean): Promise<number> =>
    (await timeMs(() => Promise.all(Array.from({ length }, (_, index) => check(isFalse(index)))))) / length;

  const times: Verifying = { verifyMs: [], blockMs: [], oneFalseMs: [], allFalseMs: [] };
  // In rounds, so that a drift in the machine's speed touches all four alike.
  for (let left = count; left > 0; left -= VERIFICATIONS_PER_ROUND) {
    times.verifyMs.push(...(await timesMs(Math.min(left, VERIFICATIONS_PER_ROUND), () => check(false))));
    times.blockMs.push(await inBlock(() => false));
    times.oneFalseMs.push(await inBlock((index) => index === left % length));
    times.allFalseMs.push(await inBlock(() => true));
  }
  return times;
}

function verifyingFigures({ verifyMs, blockMs, oneFalseMs, allFalseMs }: Verifying): Figure[] {
  const title = "Private transfer: verified";
  return [
    figure("proofs.verify", `${title} alone`, median(verifyMs), "ms"),
    figure("proofs.verify-block", `${title} in a full block`, median(blockMs), "ms", atMost(8)),
    figure("proofs.verify-one-false", `${title} in a block with one false proof`, median(oneFalseMs), "ms"),
    figure(
      "proofs.verify-all-false",
      "Private transfer: refused in a block of false proofs",
      median(allFalseMs),
      "ms",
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
    "counts. Verifying is the node's whole check of the proofs from the transaction's bytes, on one thread: of " +
    "one transfer alone, and for each of as many copies as a block's gas allows, asked for at once. Copies share " +
    "no work that different transfers would not. A false copy has sound points, so that only the pairing can " +
    "tell. All are medians.",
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
    const tx: PrivateTransaction = { kind: "private", message: plan.message, proof, witnesses: [] };
    const bytes = encodeTransaction(tx);
    const verifier = createVerifier({ threads: false });
    verifier.useChain({ keys: keySet.manifest, feeProgram: plan.feeProgram });
    const verifying = await verifyingTimes(verifier, tx, verifications);
    const figures = [
      ...provingFigures("cold", runs),
      ...(warmProofs > 0 ? provingFigures("warm", runs) : []),
      ...verifyingFigures(verifying),
      figure("proofs.bytes", "Private transfer: size", bytes.length, "bytes", atMost(4000)),
    ];
    return { figures, details: { circuits: tasks.map(({ circuit }) => circuit), runs, ...verifying } };
  },
};
