import { Worker } from "node:worker_threads";
import { messageOf } from "../../protocol/errors.js";
import { compiledPath } from "../../system/paths.js";
import type { Job, JobResult } from "./jobs.js";

interface Waiter {
  resolve(result: JobResult): void;
  reject(error: unknown): void;
}

interface Thread {
  readonly worker: Worker;
  readonly waiting: Waiter[];
}

/** Worker threads, started as they are needed. Once one has died every job fails, so that the node stops. */
export class Lane {
  readonly #threadsMax: number;
  readonly #script: string;
  readonly #threads: Thread[] = [];
  #fault: Error | undefined;

  constructor(threadsMax: number, script = compiledPath("app/verifier/worker.js")) {
    this.#threadsMax = threadsMax;
    this.#script = script;
  }

  run(job: Job): Promise<JobResult> {
    return new Promise((resolve, reject) => {
      if (this.#fault) throw this.#fault;
      const { worker, waiting } = this.#leastBusy();
      if (waiting.push({ resolve, reject }) === 1) worker.ref();
      worker.postMessage(job);
    });
  }

  async close(): Promise<void> {
    this.#fail(new Error("The verifier has been closed."));
    await Promise.all(this.#threads.map(({ worker }) => worker.terminate()));
  }

  #leastBusy(): Thread {
    let best: Thread | undefined;
    for (const thread of this.#threads)
      if (!best || thread.waiting.length < best.waiting.length) best = thread;
    return best && (best.waiting.length === 0 || this.#threads.length === this.#threadsMax)
      ? best
      : this.#start();
  }

  #start(): Thread {
    // The parent's own flags, such as a test runner's, may be ones that a thread refuses.
    const worker = new Worker(this.#script, { execArgv: [] });
    const thread: Thread = { worker, waiting: [] };
    worker.on("message", (result: JobResult) => {
      thread.waiting.shift()?.resolve(result);
      if (thread.waiting.length === 0) worker.unref();
    });
    worker.on("error", (cause) =>
      this.#fail(new Error(`A verifier thread died: ${messageOf(cause)}`, { cause })),
    );
    worker.on("exit", (code) => this.#fail(new Error(`A verifier thread died with exit code ${code}.`)));
    this.#threads.push(thread);
    return thread;
  }

  #fail(fault: Error): void {
    this.#fault ??= fault;
    for (const { waiting } of this.#threads)
      for (const waiter of waiting.splice(0)) waiter.reject(this.#fault);
  }
}
