import { parentPort } from "node:worker_threads";
import { messageOf, NssaError } from "../../protocol/errors.js";
import type { TaskReply, TaskRequest } from "./prover-pool.js";
import { PROVER_TASKS } from "./prover-tasks.js";
import { ConstraintError } from "./witness.js";

async function answer({ task, args }: TaskRequest): Promise<TaskReply> {
  try {
    return { result: await (PROVER_TASKS[task] as (...args: readonly unknown[]) => unknown)(...args) };
  } catch (error) {
    if (error instanceof ConstraintError) return { trace: error.trace };
    return { code: error instanceof NssaError ? error.code : "proving-failed", message: messageOf(error) };
  }
}

parentPort?.on("message", async (request: TaskRequest) => parentPort?.postMessage(await answer(request)));
