// The index's files. Their names say which heights they hold, so there is no list of them to keep in step.
import { randomInt } from "node:crypto";
import { readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { readStored, writeStored } from "../../system/versioned-file.js";
import { recoverLog } from "./log.js";
import { Run } from "./run.js";
import type { Heights, Segment } from "./segment.js";
import type { Salt } from "./terms.js";

export const SEARCH_INDEX_VERSION = 1;

const descriptionSchema = z.object({
  version: z.literal(SEARCH_INDEX_VERSION),
  salt: z.tuple([z.uint32(), z.uint32()]),
});

/** The two ways in which a run is written: from a batch, or from other runs. */
const JOBS = ["fold", "merge"] as const;
export type Job = (typeof JOBS)[number];

export const logPath = (folder: string, from: number): string => join(folder, `${from}.log`);
export const runPath = (folder: string, { from, to }: Heights): string => join(folder, `${from}-${to}.run`);
export const draftPath = (folder: string, job: Job): string => join(folder, `${job}.tmp`);

/** Makes the folder if it is missing. Throws `newer-format` for one that a later version wrote. */
export function prepareFolder(folder: string): Salt {
  const [path, version] = [join(folder, "index.json"), SEARCH_INDEX_VERSION];
  const stored = readStored(path, version, descriptionSchema);
  if (!stored) {
    // Files mean nothing without the salt that they were written with.
    rmSync(folder, { recursive: true, force: true });
    const salt = [randomInt(2 ** 32), randomInt(2 ** 32)] as const;
    writeStored(path, { version, salt });
    return salt;
  }
  for (const job of JOBS) rmSync(draftPath(folder, job), { force: true });
  return stored.salt;
}

/** In order. What lies above `lastHeight` is dropped for good, and so are damaged files and those already merged. */
export function loadSegments(folder: string, lastHeight: number): Segment[] {
  const files = readdirSync(folder).flatMap((name) => {
    const [, from, to] = /^(\d+)(?:-(\d+)\.run|\.log)$/.exec(name) ?? [];
    return from ? [{ path: join(folder, name), from: Number(from), to: Number(to ?? 0) }] : [];
  });
  const segments: Segment[] = [];
  for (const file of files.sort((a, b) => a.from - b.from || b.to - a.to)) {
    const isWanted = file.from > (segments.at(-1)?.to ?? 0) && file.from <= lastHeight;
    const segment = isWanted ? openSegment(folder, file, lastHeight) : undefined;
    if (segment) segments.push(segment);
    // A run that was cut short may have taken this file's name.
    else if (file.path !== segments.at(-1)?.path) rmSync(file.path, { force: true });
  }
  return segments;
}

function openSegment(
  folder: string,
  { path, from, to }: Heights & { readonly path: string },
  lastHeight: number,
): Segment | undefined {
  if (path.endsWith(".log")) {
    const batch = recoverLog(path, from, lastHeight);
    return batch.to < from ? undefined : batch;
  }
  if (to <= lastHeight) return Run.open(path, { from, to });
  const kept = { from, to: lastHeight };
  renameSync(path, runPath(folder, kept));
  return Run.open(runPath(folder, kept), kept);
}
