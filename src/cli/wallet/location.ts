// Which wallet and which node a command means.
import { existsSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { z } from "zod";
import { formatVersion, readJsonFile } from "../../system/editable.js";
import { readConfig } from "../../wallet/storage/config.js";
import { usageError } from "./flags.js";

const BASE_PORT = 26_000;
const NODE_RPC_OFFSET = 657;

export interface Location {
  readonly home: string;
  readonly url: string;
}

export function locate(flags: { readonly home?: string; readonly url?: string }): Location {
  const { NSSA_WALLET_HOME_DIR, NSSA_URL, NSSA_BASE_PORT } = process.env;
  // An unset shell variable must not send a payment from some other wallet.
  if (flags.home?.trim() === "")
    throw usageError("--home is empty.", "Give a folder, or leave the flag out.");
  const localnet = findLocalnet();
  const chosen =
    flags.home ?? (NSSA_WALLET_HOME_DIR || (localnet ? join(localnet, "wallet") : "~/.nssa/wallet"));
  const home = resolve(chosen.replace(/^~(?=$|\/)/, homedir));
  const fallback = (): string =>
    localnet
      ? readJsonFile(
          join(localnet, "localnet.json"),
          z.object({ version: formatVersion(1), url: z.string() }),
        ).url
      : `http://127.0.0.1:${(Number(NSSA_BASE_PORT) || BASE_PORT) + NODE_RPC_OFFSET}`;
  return { home, url: flags.url ?? (NSSA_URL || (readConfig(home).url ?? fallback())) };
}

/** ./localnet, or that of a folder above if this user owns it, so that commands work from a program's project. */
function findLocalnet(): string | undefined {
  const nearest = resolve(process.env.NSSA_LOCALNET_DIR || "localnet");
  const isLocalnet = (folder: string): boolean => existsSync(join(folder, "localnet.json"));
  if (isLocalnet(nearest)) return nearest;
  if (process.env.NSSA_LOCALNET_DIR) return undefined;
  for (let folder = process.cwd(); folder !== dirname(folder); folder = dirname(folder)) {
    const candidate = join(dirname(folder), "localnet");
    if (isLocalnet(candidate) && statSync(candidate).uid === process.getuid?.()) return candidate;
  }
  return undefined;
}
