import { existsSync, rmSync } from "node:fs";
import { NssaError } from "../../protocol/errors.js";
import { noProgress, type Progress } from "../../system/progress.js";
import { buildOnce } from "../groth16/cache.js";
import { circuitHash } from "./circuits.js";
import { checkKeyFiles, type KeySet, readKeySet } from "./files.js";
import { localKeySetPath } from "./source.js";

export interface LocalKeyOptions {
  readonly progress?: Progress;
  /** A folder with other circuits than this release's. */
  readonly circuits?: string;
}

/** This machine's development keys, made on first use. Whoever made them must be trusted not to forge proofs. */
export async function localKeySet({
  progress = noProgress,
  circuits,
}: LocalKeyOptions = {}): Promise<KeySet> {
  const directory = localKeySetPath(circuitHash(circuits));
  const load = async (): Promise<KeySet> => {
    const keySet = readKeySet(directory);
    await checkKeyFiles(keySet.manifest, directory);
    return keySet;
  };
  if (existsSync(directory)) {
    try {
      return await load();
    } catch (error) {
      if (!(error instanceof NssaError)) throw error;
      progress("The cached proving keys are damaged, so they will be made again");
      rmSync(directory, { recursive: true, force: true });
    }
  }
  const { makeLocalKeys } = await import("./make.js");
  await buildOnce(
    directory,
    (draft) => makeLocalKeys(draft, circuits, progress),
    () => progress("Waiting for another process to make the proving keys"),
  );
  return load();
}
