import { join } from "node:path";
import { open, type RootDatabase, type Transaction } from "lmdb";
import { NssaError } from "../protocol/errors.js";

/**
 * Claims a data directory, and gives the function that frees it.
 *
 * The claim is a read transaction on an empty LMDB file. LMDB backs its list of readers with the kernel's
 * file locks, so a killed process loses its claim at once, and a paused one never does.
 */
export function lockDirectory(directory: string): () => Promise<void> {
  const file = open({ path: join(directory, "owner.mdb"), overlappingSync: false });
  const claim = startReading(file, directory);
  const unlock = (): Promise<void> => {
    claim.done();
    return file.close();
  };
  file.readerCheck();
  const owners = [...file.readerList().matchAll(/^\s*(\d+) [0-9a-f]+ \d+$/gm)].map(([, pid]) => Number(pid));
  if (owners.length === 1) return unlock;
  void unlock();
  const owner = owners.find((pid) => pid !== process.pid) ?? process.pid;
  throw inUse(directory, `process ${owner}`);
}

/**
 * LMDB locks the byte at a reader's process id, and two containers can give their nodes the same id. lmdb
 * then retries for ten seconds, drops the error, and trips over the transaction that it does not have.
 */
function startReading(file: RootDatabase, directory: string): Transaction {
  try {
    return file.useReadTransaction();
  } catch (error) {
    void file.close();
    throw error instanceof TypeError ? inUse(directory, "a process in another container") : error;
  }
}

function inUse(directory: string, owner: string): NssaError {
  return new NssaError("data-in-use", `The data in ${directory} is in use by ${owner}.`, {
    hint: "Stop that node, or give this one a directory of its own.",
  });
}
