import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { messageOf, NssaError } from "../../protocol/errors.js";
import { compiledPath } from "../../system/paths.js";
import type { ProverTasks } from "./prover-tasks.js";
import { ConstraintError, type SourceLine } from "./witness.js";

export interface TaskRequest {
  readonly task: keyof ProverTasks;
  readonly args: readonly unknown[];
}

/** Errors lose their class between threads, so they travel as data. */
export type TaskReply =
  | { readonly result: unknown }
  | { readonly trace: readonly SourceLine[] }
  | { readonly code: string; readonly message: string };

interface Queued extends TaskRequest {
  readonly priority: number;
  readonly signal: AbortSignal;
  readonly settle: (reply: TaskReply) => void;
}

/** A transfer has nine sums to share out. */
const WORKERS_MAX = Math.min(availableParallelism(), 9);
/** A worker's memory holds keys and the last witness, so it does not stay long. */
const IDLE_MS = 10_000;

const queue: Queued[] = [];
const idle = new Set<Worker>();
const running = new Map<Worker, Queued>();
let idleTimer: NodeJS.Timeout | undefined;

function startWorker(): Worker {
  const worker = new Worker(compiledPath("zk/groth16/prover-worker.js"), { execArgv: [] });
  const finish = (reply: TaskReply): void => {
    running.get(worker)?.settle(reply);
    running.delete(worker);
    // Let the caller queue what follows from this result before the next task is chosen.
    setImmediate(dispatch);
  };
  const fail = (cause: unknown): void => {
    idle.delete(worker);
    finish({ code: "proving-failed", message: `A proving thread stopped: ${messageOf(cause)}` });
  };
  worker.on("message", (reply: TaskReply) => {
    worker.unref();
    idle.add(worker);
    finish(reply);
  });
  worker.on("error", fail).on("exit", (code) => fail(`exit code ${code}`));
  worker.unref();
  return worker;
}

function dispatch(): void {
  queue.sort((first, second) => second.priority - first.priority);
  while (running.size < WORKERS_MAX) {
    const next = queue.shift();
    if (!next) break;
    if (next.signal.aborted) next.settle({ code: "proving-failed", message: "Proving was stopped." });
    else start(next);
  }
  clearTimeout(idleTimer);
  idleTimer = setTimeout(stopIdleWorkers, IDLE_MS).unref();
}

function start(next: Queued): void {
  const [worker = startWorker()] = idle;
  try {
    worker.postMessage({ task: next.task, args: next.args });
  } catch (error) {
    idle.add(worker);
    next.settle({ code: "bad-circuit-input", message: messageOf(error) });
    return;
  }
  idle.delete(worker);
  running.set(worker, next);
  worker.ref();
}

function stopIdleWorkers(): void {
  for (const worker of idle) void worker.terminate();
  idle.clear();
}

/** Starts threads ahead of need. An idle thread never keeps the process alive. */
export function warmUp(threads: number): void {
  while (idle.size + running.size < Math.min(threads, WORKERS_MAX)) idle.add(startWorker());
}

/** Runs a task on a worker thread, higher priorities first. One that has not started when `signal` fires never does. */
export async function runTask<Task extends keyof ProverTasks>(
  { priority, signal }: Pick<Queued, "priority" | "signal">,
  task: Task,
  ...args: Parameters<ProverTasks[Task]>
): Promise<Awaited<ReturnType<ProverTasks[Task]>>> {
  const reply = await new Promise<TaskReply>((settle) => {
    queue.push({ task, args, priority, signal, settle });
    setImmediate(dispatch);
  });
  if ("trace" in reply) throw new ConstraintError(reply.trace);
  if ("code" in reply) throw new NssaError(reply.code, reply.message);
  return reply.result as Awaited<ReturnType<ProverTasks[Task]>>;
}
