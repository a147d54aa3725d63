import { parentPort } from "node:worker_threads";
import { type Job, runJob } from "./jobs.js";

// Jobs are answered in order. A rejection is left unhandled: it ends this thread, and so the node.
let last = Promise.resolve();
parentPort?.on("message", (job: Job) => {
  last = last.then(async () => parentPort?.postMessage(await runJob(job)));
});
