import { execFile } from "node:child_process";
import { packagePath } from "../../src/system/paths.js";

type RunOptions = { cwd?: string; env?: Record<string, string | undefined>; input?: string | Uint8Array };

/** Runs a command to its end. A non-zero exit is a result, not an error. */
export function run(command: string, args: string[], { cwd, env, input }: RunOptions = {}) {
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve, reject) => {
    const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 64 * 1024 * 1024 };
    const child = execFile(command, args, options, (error, stdout, stderr) => {
      if (error && typeof error.code !== "number") reject(error);
      else resolve({ code: Number(error?.code ?? 0), stdout, stderr });
    });
    child.stdin!.on("error", () => {}).end(input);
  });
}

export function nssa(args: string[], options?: RunOptions) {
  return run(process.execPath, [packagePath("bin", "nssa"), ...args], options);
}

/** Runs `nssa … --json`, which must succeed, and parses what it prints. */
export async function nssaJson(args: string[], options?: RunOptions) {
  const { code, stdout, stderr } = await nssa([...args, "--json"], options);
  if (code !== 0) throw new Error(`nssa ${args.join(" ")} exited with ${code}:\n${stderr}${stdout}`);
  return JSON.parse(stdout);
}
