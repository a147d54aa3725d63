// config.json: a wallet's settings. They hold no secret, so they can be read without the password.
import { join } from "node:path";
import { z } from "zod";
import { WAIT_SECONDS_MAX } from "../limits.js";
import { readWalletFile, withFileLock, writeWalletFile } from "./files.js";

const configSchema = z.strictObject({
  url: z.string().optional(),
  wait_seconds: z.int().min(1).max(WAIT_SECONDS_MAX).optional(),
});

export type WalletConfig = z.infer<typeof configSchema>;

const configPath = (home: string): string => join(home, "config.json");

export function readConfig(home: string): WalletConfig {
  return (
    readWalletFile(configPath(home), configSchema, "Correct it, or delete it to get the defaults.") ?? {}
  );
}

/** A setting given as undefined returns to its default. */
export function updateConfig(home: string, changes: WalletConfig): Promise<void> {
  const path = configPath(home);
  return withFileLock(path, async () => writeWalletFile(path, { ...readConfig(home), ...changes }));
}
