// What a measure starts, so that it is all undone however the measure ends.
import { mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { join } from "node:path";
import { type Child, type ChildOptions, describeExit, spawnTied } from "../../src/system/child.js";
import { packagePath } from "../../src/system/paths.js";
import { printStack } from "../../src/system/terminal.js";

/** No program that a measure runs takes near this long. */
const PROGRAM_MS_MAX = 15 * 60_000;

export class Scope {
  readonly #undo: (() => unknown)[] = [];
  readonly #parentFolder: string;
  #closing: Promise<void> | undefined;

  constructor(parentFolder: string) {
    this.#parentFolder = parentFolder;
  }

  defer(undo: () => unknown): void {
    this.#undo.push(undo);
  }

  folder(): string {
    this.#assertOpen();
    mkdirSync(this.#parentFolder, { recursive: true });
    const path = mkdtempSync(join(this.#parentFolder, "scratch-"));
    this.defer(() => rmSync(path, { recursive: true, force: true, maxRetries: 5 }));
    return path;
  }

  spawn(command: string, args: readonly string[], options: ChildOptions = {}): Child {
    this.#assertOpen();
    const child = spawnTied(command, args, { cwd: packagePath(), ...options });
    // A supervisor's children end with it, and none of their data is wanted.
    this.defer(() => child.stop("SIGKILL"));
    return child;
  }

  nssa(args: readonly string[], options?: ChildOptions): Child {
    return this.spawn(process.execPath, [packagePath("bin", "nssa"), ...args], options);
  }

  /** Runs a file of bench/jobs in a new process. */
  startJob(name: string, input: object, env: NodeJS.ProcessEnv = {}): Child {
    const args = ["scripts/run-typescript.js", `bench/jobs/${name}.ts`, JSON.stringify(input)];
    return this.spawn(process.execPath, args, { env: { ...process.env, ...env } });
  }

  /** What a job answers. */
  async job<Result>(name: string, input: object, env?: NodeJS.ProcessEnv): Promise<Result> {
    const lines = await outputOf(this.startJob(name, input, env));
    return JSON.parse(lines.findLast((line) => line.startsWith("{")) ?? "") as Result;
  }

  /** A scope that ends with this one at the latest. */
  child(): Scope {
    this.#assertOpen();
    const scope = new Scope(this.#parentFolder);
    this.defer(() => scope.close());
    return scope;
  }

  async within<T>(work: (scope: Scope) => Promise<T>): Promise<T> {
    const scope = this.child();
    try {
      return await work(scope);
    } finally {
      await scope.close();
    }
  }

  close(): Promise<void> {
    this.#closing ??= this.#undoAll();
    return this.#closing;
  }

  async #undoAll(): Promise<void> {
    for (let undo = this.#undo.pop(); undo; undo = this.#undo.pop()) {
      try {
        await undo();
      } catch (error) {
        printStack(error);
      }
    }
  }

  #assertOpen(): void {
    if (this.#closing) throw new Error("The benchmark has been stopped.");
  }
}

/** Throws unless it ends well. */
export async function outputOf(child: Child): Promise<readonly string[]> {
  const limit = setTimeout(() => child.stop("SIGKILL"), PROGRAM_MS_MAX);
  const exit = await child.exited.finally(() => clearTimeout(limit));
  if (exit.code === 0) return child.lastLines;
  throw new Error(`A program ${describeExit(exit)}:\n${child.lastLines.join("\n")}`);
}
