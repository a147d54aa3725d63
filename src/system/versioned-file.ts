import { readFileSync } from "node:fs";
import type { z } from "zod";
import { messageOf, NssaError } from "../protocol/errors.js";
import { printable } from "../protocol/text.js";
import { writeFileAtomic } from "./files.js";

/** Reads a JSON file that nssa wrote, or gives undefined if there is none. */
export function readStored<T>(path: string, version: number, schema: z.ZodType<T>): T | undefined {
  let json: unknown;
  try {
    json = JSON.parse(readFileSync(path, "utf8").trim());
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes((error as NodeJS.ErrnoException).code ?? "")) return undefined;
    throw new NssaError("bad-file", printable(`Cannot read ${path}: ${messageOf(error)}`), { hint: RESTORE });
  }
  assertKnownVersion(path, json, version);
  const parsed = schema.safeParse(json);
  if (parsed.success) return parsed.data;
  const fields = parsed.error.issues.map((issue) => issue.path.join(".")).join(", ");
  throw new NssaError("bad-file", `${path} is not as nssa wrote it (${fields || "not an object"}).`, {
    hint: RESTORE,
  });
}

const RESTORE = "Check that this is the folder that you meant, or restore the file from a backup.";

function assertKnownVersion(path: string, contents: unknown, known: number): void {
  const found = (contents as { version?: unknown } | null)?.version;
  if (typeof found === "number" && found > known) {
    throw new NssaError("newer-format", `${path} has version ${found}, and this nssa reads up to ${known}.`, {
      hint: "Upgrade nssa.",
    });
  }
}

export function writeStored(path: string, contents: object): void {
  writeFileAtomic(path, `${JSON.stringify(contents, null, 2)}\n`);
}
