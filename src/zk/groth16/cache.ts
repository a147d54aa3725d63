import { chmodSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const LOCK_STALE_MS = 20_000;
const LOCK_POLL_MS = 200;
const DRAFT_LIFETIME_MS = 24 * 60 * 60 * 1000;

/**
 * Fills `directory` unless it exists. It appears whole or not at all, and of two processes that race, both use the
 * first one's result. The lock only saves the second from doing the work too, so losing it is harmless.
 */
export async function buildOnce(
  directory: string,
  build: (draft: string) => Promise<void>,
  onWait: () => void,
): Promise<void> {
  if (existsSync(directory)) return;
  mkdirSync(dirname(directory), { recursive: true });
  const release = await lock(directory, onWait);
  try {
    if (existsSync(directory)) return;
    await buildDirectory(directory, build).catch((error: unknown) => {
      if (!existsSync(directory)) throw error;
    });
  } finally {
    await release().catch(() => {});
  }
}

/** Builds beside `directory`, which must be missing or empty, and renames the result into place. */
export async function buildDirectory(
  directory: string,
  build: (draft: string) => Promise<void>,
): Promise<void> {
  mkdirSync(dirname(directory), { recursive: true });
  removeAbandonedDrafts(directory);
  const draft = mkdtempSync(`${directory}.draft-${Date.now()}-`);
  try {
    await build(draft);
    chmodSync(draft, 0o755);
    renameSync(draft, directory);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

function removeAbandonedDrafts(directory: string): void {
  const prefix = `${basename(directory)}.draft-`;
  for (const name of readdirSync(dirname(directory))) {
    const age = Date.now() - Number.parseInt(name.slice(prefix.length), 10);
    if (name.startsWith(prefix) && age > DRAFT_LIFETIME_MS) {
      rmSync(join(dirname(directory), name), { recursive: true, force: true });
    }
  }
}

async function lock(path: string, onWait: () => void): Promise<() => Promise<void>> {
  const { default: lockfile } = await import("proper-lockfile");
  for (let attempt = 0; ; attempt++) {
    try {
      return await lockfile.lock(path, { realpath: false, stale: LOCK_STALE_MS, onCompromised: () => {} });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ELOCKED") throw error;
      if (attempt === 0) onWait();
      await sleep(LOCK_POLL_MS);
    }
  }
}
