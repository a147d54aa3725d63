import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";

export interface Exit {
  readonly code: number | null;
  readonly signal: NodeJS.Signals | null;
}

export interface Child {
  readonly process: ChildProcess;
  readonly exited: Promise<Exit>;
  /** The last lines that it wrote, which usually hold the reason for an exit. */
  readonly lastLines: readonly string[];
  /** Sends the signal, and SIGKILL if that has not ended it in time. */
  stop(signal?: NodeJS.Signals): Promise<Exit>;
}

export interface ChildOptions extends Pick<SpawnOptions, "cwd" | "env"> {
  readonly onLine?: (line: string) => void;
}

const LINES_KEPT = 200;
const STOP_GRACE_MS = 10_000;

// A subshell waits on a pipe that only we hold open. The kernel closes it however we end, SIGKILL
// included, and the subshell then kills its own process group, which no stranger can be in.
const LIFELINE = '(read -r _ <&3; kill -s KILL 0) >/dev/null 2>&1 & exec "$@" 3<&-';

/** Starts a program that cannot outlive this process, and that a Ctrl-C meant for us does not reach. */
export function spawnTied(command: string, args: readonly string[], options: ChildOptions = {}): Child {
  const { cwd, env, onLine } = options;
  const child = spawn("/bin/sh", ["-c", LIFELINE, "nssa-lifeline", command, ...args], {
    cwd,
    env,
    detached: true,
    stdio: ["ignore", "pipe", "pipe", "pipe"],
  });
  child.once("exit", () => child.stdio[3]?.destroy());
  return watch(child, onLine);
}

/** Collects the output and the exit of a process whose stdout and stderr are pipes. */
export function watch(child: ChildProcess, onLine?: (line: string) => void): Child {
  const lastLines: string[] = [];
  const keep = (line: string): void => {
    if (lastLines.push(line) > LINES_KEPT) lastLines.shift();
    onLine?.(line);
  };
  for (const input of [child.stdout, child.stderr]) if (input) createInterface({ input }).on("line", keep);
  child.on("error", (error) => keep(error.message));
  const exited = new Promise<Exit>((done) => child.once("close", (code, signal) => done({ code, signal })));
  const stop = (signal: NodeJS.Signals = "SIGTERM"): Promise<Exit> => {
    child.kill(signal);
    const impatience = setTimeout(() => child.kill("SIGKILL"), STOP_GRACE_MS);
    return exited.finally(() => clearTimeout(impatience));
  };
  return { process: child, exited, lastLines, stop };
}

export interface Finished {
  readonly ok: boolean;
  readonly output: string;
}

/** Runs a program to its end, or for `timeoutMs`. */
export async function runTied(
  command: string,
  args: readonly string[],
  options: ChildOptions & { readonly timeoutMs?: number } = {},
): Promise<Finished> {
  const child = spawnTied(command, args, options);
  const limit = options.timeoutMs && setTimeout(() => child.process.kill("SIGKILL"), options.timeoutMs);
  const { code } = await child.exited;
  clearTimeout(limit);
  return { ok: code === 0, output: child.lastLines.join("\n").trim() };
}

export function describeExit({ code, signal }: Exit): string {
  return signal ? `was killed by ${signal}` : `exited with code ${code}`;
}

/** Where a shell would find the program: at its path if it has one, else on PATH. */
export function findProgram(name: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  const candidates = name.includes("/") ? [name] : folders.map((folder) => join(folder, name));
  return candidates.map((path) => resolve(path)).find(isExecutable);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
