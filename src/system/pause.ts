import { setTimeout } from "node:timers/promises";

/** Ends early, and without an error, when the signal aborts. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => {});
}

const FIRST_PAUSE_MS = 10;

/** For a loop that polls: each call waits longer than the last, up to `maxMs`, and is false once time is up. */
export function pacer(limits: {
  readonly timeoutMs: number;
  readonly maxMs: number;
  readonly signal?: AbortSignal | undefined;
}): () => Promise<boolean> {
  const deadline = Date.now() + limits.timeoutMs;
  let nextMs = FIRST_PAUSE_MS;
  return async () => {
    const leftMs = deadline - Date.now();
    if (leftMs <= 0) return false;
    await pause(Math.min(nextMs, leftMs), limits.signal);
    nextMs = Math.min(nextMs * 1.5, limits.maxMs);
    return !limits.signal?.aborted;
  };
}
