import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout } from "node:timers/promises";
import { lock } from "proper-lockfile";

/** How long the lock of a killed process stands before another takes it. */
const STALE_MS = 15_000;
const RETRY_MS = 100;

/** Runs `job` while no other process runs one for the same path. */
export async function withLock<T>(path: string, onWait: () => void, job: () => Promise<T>): Promise<T> {
  mkdirSync(dirname(path), { recursive: true });
  const release = await acquire(path, onWait);
  try {
    return await job();
  } finally {
    await release().catch(() => {});
  }
}

async function acquire(path: string, onWait: () => void): Promise<() => Promise<void>> {
  for (let attempt = 0; ; attempt++) {
    try {
      // A laptop that slept looks like a dead holder. The job's writes are atomic, so let it finish.
      return await lock(path, { realpath: false, stale: STALE_MS, onCompromised: () => {} });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ELOCKED") throw error;
      if (attempt === 0) onWait();
      await setTimeout(RETRY_MS);
    }
  }
}
