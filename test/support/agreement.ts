import { setImmediate } from "node:timers/promises";
import { expect } from "vitest";
import { Refusal } from "../../src/protocol/refusal.js";
import { bundleJobs } from "../../src/zk/bundle/jobs.js";
import { planPrivateTransaction } from "../../src/zk/bundle/plan.js";
import type { PrivateRequest } from "../../src/zk/bundle/request.js";
import { isProvable } from "./private.js";

/**
 * Runs a request past any rule that it breaks, and expects the circuits to accept the result exactly when
 * it broke none. The public inputs hold the interpreter's results, so acceptance means the same results.
 * Gives "ok" or the first rule's code, and whether there was a run for the circuits to judge.
 */
export async function expectAgreement(request: PrivateRequest, label: string) {
  const broken: string[] = [];
  let plan;
  try {
    plan = planPrivateTransaction(request, (error) => broken.push(error.code));
  } catch (error) {
    // No such program, or the wrong number of accounts: there is no call to prove.
    if (error instanceof Refusal) return { verdict: broken[0] ?? error.code, wasJudged: false };
    throw error;
  }
  // The test runner's own messages need a turn now and then.
  await setImmediate();
  const verdict = broken[0] ?? "ok";
  expect(await isProvable(bundleJobs(plan).jobs), `${label}: the interpreter says ${verdict}`).toBe(
    verdict === "ok",
  );
  return { verdict, wasJudged: true };
}
