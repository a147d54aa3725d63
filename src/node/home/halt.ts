// Why a node has stopped for good. The record lies with the app's data, so whatever replaces that clears it.

import { rmSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { NssaError } from "../../protocol/errors.js";
import { readStored, writeStored } from "../../system/versioned-file.js";
import { appDataFolder } from "./home.js";

const HALT_VERSION = 1;
const haltSchema = z.object({
  version: z.literal(HALT_VERSION),
  code: z.string(),
  message: z.string(),
  hint: z.string().optional(),
});
const haltFile = (home: string): string => join(appDataFolder(home), "halt.json");

export function recordHalt(home: string, { code, message, hint }: NssaError): void {
  writeStored(haltFile(home), { version: HALT_VERSION, code, message, hint });
}

export function recordedHalt(home: string): z.infer<typeof haltSchema> | undefined {
  return readStored(haltFile(home), HALT_VERSION, haltSchema);
}

export function clearHalt(home: string): void {
  rmSync(haltFile(home), { force: true });
}

/** A node that has diverged would look healthy until it next met a peer. The other halts come again by themselves. */
export function assertNotDiverged(home: string): void {
  const halt = recordedHalt(home);
  if (halt?.code === "diverged") throw new NssaError("diverged", halt.message, { hint: halt.hint });
}
