import { NssaError } from "../../protocol/errors.js";
import { type Finished, findProgram, runTied } from "../../system/child.js";

const PROBE_TIMEOUT_MS = 15_000;

export interface Engine {
  /** `docker compose` or `docker-compose`. */
  readonly compose: readonly [string, ...string[]];
  /** Root in a rootless engine's containers is the user who runs the engine. */
  readonly rootless: boolean;
}

export function probe(command: string, args: readonly string[]): Promise<Finished> {
  return runTied(command, args, { timeoutMs: PROBE_TIMEOUT_MS });
}

/** Throws the reason if there is no engine, or no Compose. */
export async function findEngine(): Promise<Engine> {
  if (!findProgram("docker")) throw unavailable("Docker is not installed");
  const info = await probe("docker", ["info", "--format", "engine={{.ServerVersion}} {{.SecurityOptions}}"]);
  // Some clients exit with 0 although they reached no engine.
  if (!info.ok || !/^engine=\d/m.test(info.output)) throw unavailable("No Docker engine answers");
  const rootless = info.output.includes("name=rootless");
  for (const compose of [["docker", "compose"], ["docker-compose"]] as const) {
    const [command, ...args] = compose;
    if ((await probe(command, [...args, "version"])).ok) return { compose, rootless };
  }
  throw unavailable("Docker Compose is not installed");
}

function unavailable(reason: string): NssaError {
  return new NssaError("docker-unavailable", `${reason}.`, {
    hint: "Start Docker with Compose, or run the nodes as processes with RUNTIME=process.",
  });
}

export function assertSucceeded({ ok, output }: Finished, what: string): void {
  if (ok) return;
  const lastWords = output.split("\n").slice(-8).join("\n  ");
  throw new NssaError("docker-failed", `Docker could not ${what}:\n  ${lastWords}`, {
    hint: "RUNTIME=process runs the nodes without Docker.",
  });
}
