import { fork } from "node:child_process";
import { once } from "node:events";
import { NssaError } from "../../protocol/errors.js";
import { compiledPath } from "../../system/paths.js";
import { relay } from "../../system/terminal.js";

export type Step =
  | { readonly action: "init"; readonly r1cs: string; readonly ptau: string; readonly out: string }
  | { readonly action: "verify"; readonly r1cs: string; readonly ptau: string; readonly key: string }
  | {
      readonly action: "contribute";
      readonly key: string;
      readonly out: string;
      readonly name: string;
      readonly entropy: string;
    };

export interface Contribution {
  readonly name: string;
  readonly hash: string;
}

export type StepOutcome = { readonly contributions: readonly Contribution[] } | { readonly failure: string };

/**
 * Runs snarkjs in a process of its own, which takes its threads and a contributor's secret with it when it ends.
 * Steps reach it through a pipe, so entropy is in no argument list or environment.
 */
export async function withSnarkjs<T>(
  use: (run: (step: Step) => Promise<StepOutcome>) => Promise<T>,
): Promise<T> {
  const child = fork(compiledPath("zk/ceremony/snarkjs-process.js"), {
    execArgv: [],
    stdio: ["ignore", "ignore", "pipe", "ipc"],
  });
  if (child.stderr) relay(child.stderr, "stderr");
  const exited = once(child, "exit");
  const run = async (step: Step): Promise<StepOutcome> => {
    child.send(step, () => {});
    const outcome = await Promise.race([once(child, "message"), exited.then(() => undefined)]);
    if (outcome) return outcome[0] as StepOutcome;
    throw new NssaError(
      "ceremony-failed",
      `snarkjs stopped early (${child.signalCode ?? `exit code ${child.exitCode}`}).`,
      {
        hint: "It needs a few gigabytes of free memory.",
      },
    );
  };
  try {
    return await use(run);
  } finally {
    child.kill();
    await exited;
  }
}
