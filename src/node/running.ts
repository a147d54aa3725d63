import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { z } from "zod";
import { NssaError } from "../protocol/errors.js";
import { withLock } from "../system/lock.js";
import { readStored, writeStored } from "../system/versioned-file.js";

export type Role = "supervisor" | "app" | "cometbft" | "explorer";

const RECORD_VERSION = 1;
const STOP_GRACE_MS = 30_000;
const POLL_MS = 25;

const recordSchema = z.object({
  version: z.literal(RECORD_VERSION),
  pid: z.int().min(1),
  /** Pids are reused, so a process is known by its pid and the moment that it started. */
  started: z.string(),
  /** Of an app. */
  transport: z.enum(["socket", "grpc"]).optional(),
  /** Of a supervisor, while its node is down: why. */
  problem: z.string().optional(),
  restarts: z.int().optional(),
});

export type RunRecord = z.infer<typeof recordSchema>;
export type RunDetails = Pick<RunRecord, "transport" | "problem" | "restarts">;

const recordFile = (folder: string, role: Role): string => join(folder, "run", `${role}.json`);

function startOf(pid: number): string | undefined {
  try {
    if (!existsSync("/proc/self/stat")) {
      const env = { PATH: process.env.PATH, LC_ALL: "C", TZ: "UTC" };
      const args = ["-o", "state=,lstart=", "-p", String(pid)];
      const line = execFileSync("/bin/ps", args, { env, stdio: "pipe" }).toString();
      return /^\s*[^Z\s]\S*\s+(.+)/.exec(line)?.[1]?.trim();
    }
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    // The fields after the program's name, which may hold spaces: state first, start time twentieth.
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    const boot = readFileSync("/proc/sys/kernel/random/boot_id", "utf8").trim();
    return fields[0] === "Z" ? undefined : `${boot}/${fields[19]}`;
  } catch {
    return undefined;
  }
}

const isAlive = (record: RunRecord): boolean => startOf(record.pid) === record.started;

/** The process that plays `role` for this folder, if the very one that was recorded still runs. */
export function runningAs(folder: string, role: Role): RunRecord | undefined {
  try {
    const record = readStored(recordFile(folder, role), RECORD_VERSION, recordSchema);
    return record && isAlive(record) ? record : undefined;
  } catch (error) {
    if (error instanceof NssaError && error.code === "bad-file") return undefined;
    throw error;
  }
}

export function recordRunning(folder: string, role: Role, pid: number, details: RunDetails = {}): void {
  const started = startOf(pid);
  if (started) writeStored(recordFile(folder, role), { version: RECORD_VERSION, pid, started, ...details });
}

export function forgetRunning(folder: string, role: Role): void {
  rmSync(recordFile(folder, role), { force: true });
}

const ROLE_NAMES: Record<Role, string> = {
  supervisor: "A node",
  app: "An app",
  cometbft: "CometBFT",
  explorer: "An explorer",
};

export function assertNotRunning(folder: string, roles: readonly Role[]): void {
  for (const role of roles) {
    const record = runningAs(folder, role);
    if (!record) continue;
    throw new NssaError("already-running", `${ROLE_NAMES[role]} is running from ${folder}.`, {
      hint: `Stop it first: it is process ${record.pid}.`,
    });
  }
}

/** Records this process in `role`, unless another plays that role or one of its `rivals`. */
export async function claimRole(
  folder: string,
  role: Role,
  rivals: readonly Role[] = [],
  details: RunDetails = {},
): Promise<void> {
  const ignore = (): void => {};
  await withLock(join(folder, "run", "claim"), ignore, async () => {
    assertNotRunning(folder, [role, ...rivals]);
    recordRunning(folder, role, process.pid, details);
  });
}

/** Ends the process in `role` and waits for it. Says whether there was one. */
export async function stopRunning(folder: string, role: Role): Promise<boolean> {
  const record = runningAs(folder, role);
  if (record) {
    signal(record, "SIGTERM");
    // A paused process would not see the request.
    signal(record, "SIGCONT");
    const deadline = Date.now() + STOP_GRACE_MS;
    while (isAlive(record)) {
      if (Date.now() > deadline) signal(record, "SIGKILL");
      await setTimeout(POLL_MS);
    }
  }
  forgetRunning(folder, role);
  return record !== undefined;
}

function signal({ pid }: RunRecord, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ESRCH") throw error;
  }
}
