import { afterAll } from "vitest";
import { type Child, spawnTied } from "../../src/system/child.js";
import { packagePath } from "../../src/system/paths.js";
import { waitFor } from "./wait.js";

const started: Child[] = [];
afterAll(() => Promise.all(started.splice(0).map((child) => child.stop())));

type Options = { cwd?: string; env?: Record<string, string>; under?: readonly string[] };

/** An `nssa` command that runs until it is stopped, at the latest when the test file ends. */
export function nssaInForeground(args: string[], { cwd, env, under = [] }: Options = {}) {
  const [command, ...rest] = [...under, process.execPath, packagePath("bin", "nssa"), ...args];
  let output = "";
  const onLine = (line: string) => {
    output += `${line}\n`;
  };
  const child = spawnTied(command!, rest, { cwd, env: { ...process.env, ...env }, onLine });
  started.push(child);
  return {
    ...child,
    output: () => output,
    /** Waits until it has printed `text` so many times. */
    async says(text: string, times = 1) {
      const hasSaid = () => output.split(text).length > times;
      await waitFor(`"${text}"`, () => hasSaid() || child.process.exitCode !== null);
      if (!hasSaid()) throw new Error(`nssa ${args[0]} ended before saying "${text}":\n${output}`);
    },
  };
}
