// config.json: a wallet's settings. They hold no secret, so they can be read without the password.

import { join } from "node:path";
import { z } from "zod";
import { NOTES_MAX_MAX, WAIT_SECONDS_MAX } from "../limits.js";
import { readVersioned, withFileLock, writeWalletFile } from "./files.js";

/** Version 2 adds the last two settings, and is written only when one of them is set. */
const CONFIG_VERSION = 2;

const configSchema = z.strictObject({
  url: z.string().optional(),
  wait_seconds: z.int().min(1).max(WAIT_SECONDS_MAX).optional(),
  max_gas_price: z
    .string()
    .regex(/^\d{1,39}$/, "expected a whole number in quotes")
    .optional(),
  notes_max: z.int().min(1).max(NOTES_MAX_MAX).optional(),
});

export type WalletConfig = z.infer<typeof configSchema>;

const configPath = (home: string): string => join(home, "config.json");

export function readConfig(home: string): WalletConfig {
  const hint = "Correct it, or delete it to get the defaults.";
  return readVersioned(configPath(home), configSchema, hint, CONFIG_VERSION)?.contents ?? {};
}

/** A setting given as undefined returns to its default. */
export function updateConfig(home: string, changes: WalletConfig): Promise<void> {
  const path = configPath(home);
  return withFileLock(path, async () => {
    const config = { ...readConfig(home), ...changes };
    writeWalletFile(
      path,
      config,
      (config.max_gas_price ?? config.notes_max) === undefined ? 1 : CONFIG_VERSION,
    );
  });
}
