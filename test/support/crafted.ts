// What the tests of crafted witnesses share: a few programs and accounts, and the verdicts of the constraints.
import { expect } from "vitest";
import { argumentOperand } from "../../src/vm/bytecode/operands.js";
import { networkCircuit } from "../../src/zk/bundle/check.js";
import { bundleJobs, type ProofJob } from "../../src/zk/bundle/jobs.js";
import { type PrivatePlan, planPrivateTransaction } from "../../src/zk/bundle/plan.js";
import { ConstraintError } from "../../src/zk/groth16/witness.js";
import { Assembler, cellOf, programOf } from "./bytecode.js";
import { brokenConstraints, isProvable, requestOf, type Setup } from "./private.js";

export const idOf = (byte: number) => new Uint8Array(32).fill(byte);

/** Moves its argument from an authorized first account to the second, which it claims if that is blank. */
export function bankCode() {
  const code = new Assembler(2, 1).move(0, 1, argumentOperand(0)).set(1, { claim: cellOf(1, "isBlank") });
  code.push({ op: "assert", guard: 1, a: cellOf(0, "isAuthorized"), b: 1, message: "the sender must sign" });
  return code;
}
export const bank = programOf("bank", bankCode());

export const honestPlan = (setup: Setup) => planPrivateTransaction(requestOf(setup));

/** The plan of a prover who goes on past the rule with this code, which the setup must break first. */
export function cheatingPlan(setup: Setup, code: string) {
  const broken: string[] = [];
  const plan = planPrivateTransaction(requestOf(setup), (error) => broken.push(error.code));
  expect(broken[0]).toBe(code);
  return plan;
}

export const jobsOf = (plan: PrivatePlan) => [...bundleJobs(plan).jobs];
export const withInput = (job: ProofJob, changes: ProofJob["input"]) => ({
  ...job,
  input: { ...job.input, ...changes },
});

export async function expectProvable(jobs: ProofJob[]) {
  expect(await isProvable(jobs)).toBe(true);
}

/**
 * The constraints refuse one of the jobs with the generator's assertions off. With them on, the first to
 * fail is `where`, written as the templates from the outside in: so the witness fails for the intended reason.
 */
export async function expectRefused(jobs: ProofJob[], where: string) {
  for (const job of jobs) {
    if ((await brokenConstraints(job)) === 0) continue;
    let trace = "no assertion";
    try {
      (await networkCircuit(job.circuit)).witness(job.input);
    } catch (error) {
      if (!(error instanceof ConstraintError)) throw error;
      trace = error.trace
        .map(({ template }) => template)
        .reverse()
        .join(" > ");
    }
    return expect(trace).toBe(where);
  }
  expect.fail("The constraints accept the witness.");
}
