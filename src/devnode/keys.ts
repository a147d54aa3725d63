import { NssaError } from "../protocol/errors.js";
import { spawnTied } from "../system/child.js";
import { compiledPath } from "../system/paths.js";
import type { Progress } from "../system/progress.js";
import { checkKeyFiles, circuitHash, type KeySet, readKeySet } from "../zk/keys/index.js";
import { localKeySetPath } from "../zk/keys/source.js";

/** This machine's keys, if they have been made and are whole. */
export async function cachedKeySet(): Promise<KeySet | undefined> {
  try {
    const keySet = readKeySet(localKeySetPath(circuitHash()));
    await checkKeyFiles(keySet.manifest, keySet.directory);
    return keySet;
  } catch (error) {
    if (error instanceof NssaError) return undefined;
    throw error;
  }
}

/** Makes them in a process of low priority, so that the node stays quick and can stop at any moment. */
export async function makeKeysApart(progress: Progress, signal: AbortSignal): Promise<KeySet> {
  const onLine = (line: string): void => {
    if (line.startsWith('["')) progress(...(JSON.parse(line) as Parameters<Progress>));
  };
  const child = spawnTied(process.execPath, [compiledPath("devnode/make-keys.js")], { onLine });
  signal.addEventListener("abort", () => void child.stop("SIGKILL"), { once: true });
  const keySet = (await child.exited).code === 0 && (await cachedKeySet());
  if (keySet) return keySet;
  throw new NssaError("key-setup-failed", `The proving keys could not be made: ${child.lastLines.at(-1)}`, {
    hint: "Public transactions still work. Run `nssa keys make` to see more.",
  });
}
