// What every part of a wallet is handed.

import type { Client } from "../client/index.js";
import type { Progress } from "../system/progress.js";
import type { Keyring } from "./keys/keyring.js";
import type { ChainData } from "./storage/chain-data.js";
import type { KeyringFile } from "./storage/keyring-file.js";

export interface WalletContext {
  readonly home: string;
  readonly client: Client;
  readonly keyringFile: KeyringFile;
  /** False when the folder holds no wallet, and the chain is only read. Nothing is written then. */
  isStored: boolean;
  keyring: Keyring;
  readonly waitMs: number;
  readonly notesMax: number;
  /** Undefined unless the user has set it. */
  readonly maxGasPrice: bigint | undefined;
  readonly progress: Progress;
  readonly notify: (message: string) => void;
}

export interface ChainContext {
  readonly context: WalletContext;
  readonly data: ChainData;
}

/** Takes in the keys and labels that other commands have added. */
export async function rereadKeyring(context: WalletContext): Promise<void> {
  if (context.isStored) context.keyring = await context.keyringFile.read();
}

export async function createKeyring({
  home,
  keyringFile,
  notify,
}: Pick<WalletContext, "home" | "keyringFile" | "notify">): Promise<void> {
  if (await keyringFile.create()) notify(`Created a wallet in ${home}.`);
}
