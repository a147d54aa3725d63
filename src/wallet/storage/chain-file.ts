// Each genesis has a file of its own, chains/<genesis id>.json.

import { join } from "node:path";
import { z } from "zod";
import { CHAIN_DATA_VERSION, decodeChainData, encodeChainData } from "./chain-codec.js";
import type { ChainData } from "./chain-data.js";
import {
  damagedFile,
  readVersioned,
  readWalletFile,
  seal,
  unseal,
  withFileLock,
  writeWalletFile,
} from "./files.js";

const RECOVERY_HINT =
  "Delete it. The next sync finds the funds again; the list of sent transactions is lost.";
const genesisIdSchema = z.string().regex(/^[0-9a-f]{64}$/i);

export interface ChainStore {
  read(): ChainData | undefined;
  write(data: ChainData): void;
  withLock<T>(job: () => Promise<T>, onWait: () => void): Promise<T>;
}

/** For reading a chain with no wallet. */
export const NO_STORE: ChainStore = { read: () => undefined, write: () => {}, withLock: (job) => job() };

export class ChainFile implements ChainStore {
  readonly #path: string;
  readonly #key: Uint8Array;

  constructor(home: string, genesisId: string, storageKey: Uint8Array) {
    // The id comes from the node, and must not be able to name another path.
    this.#path = join(home, "chains", `${genesisIdSchema.parse(genesisId)}.json`);
    this.#key = storageKey;
  }

  read(): ChainData | undefined {
    const file = readVersioned(
      this.#path,
      z.object({ encrypted: z.string() }),
      RECOVERY_HINT,
      CHAIN_DATA_VERSION,
    );
    if (!file) return undefined;
    const bytes = unseal(this.#key, file.contents.encrypted);
    if (!bytes) throw damagedFile(this.#path, "this wallet's key does not open it", RECOVERY_HINT);
    try {
      return decodeChainData(bytes, file.version);
    } catch {
      throw damagedFile(this.#path, `it is not in the format of version ${file.version}`, RECOVERY_HINT);
    }
  }

  write(data: ChainData): void {
    writeWalletFile(this.#path, { encrypted: seal(this.#key, encodeChainData(data)) }, CHAIN_DATA_VERSION);
  }

  withLock<T>(job: () => Promise<T>, onWait: () => void): Promise<T> {
    return withFileLock(this.#path, job, onWait);
  }
}

const lastChainPath = (home: string): string => join(home, "chains", "last.json");

/** The genesis id of the chain that the wallet last talked to, which offline reads are about. */
export function readLastChain(home: string): string | undefined {
  return readWalletFile(lastChainPath(home), z.object({ genesis_id: genesisIdSchema }), "Delete it.")
    ?.genesis_id;
}

export function writeLastChain(home: string, genesisId: string): Promise<void> {
  const path = lastChainPath(home);
  return withFileLock(path, async () => writeWalletFile(path, { genesis_id: genesisId }));
}
