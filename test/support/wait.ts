import { setTimeout } from "node:timers/promises";

/** Polls until `check` returns something truthy. A throw counts as "not yet", and the last one is reported. */
export async function waitFor<T>(what: string, check: () => T | Promise<T>, timeoutMs = 180_000) {
  const deadline = Date.now() + timeoutMs;
  let cause: unknown;
  while (Date.now() < deadline) {
    try {
      const result = await check();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    await setTimeout(100);
  }
  throw new Error(`Gave up waiting for ${what}.`, { cause });
}
