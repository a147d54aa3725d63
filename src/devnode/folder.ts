import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { z } from "zod";
import { NssaError } from "../protocol/errors.js";
import { lockDirectory } from "../store/lock.js";
import { formatVersion, readJsonFile } from "../system/editable.js";
import { writeFileAtomic } from "../system/files.js";

export const DEVNODE_FORMAT_VERSION = 1;
const MARKER = "devnode.json";

/** Where a dev node keeps its genesis, blocks, state, proving keys and wallet. */
export interface Folder {
  /** It outlives the node. */
  readonly isSaved: boolean;
  path(name: string): string;
  close(): Promise<void>;
}

export function temporaryFolder(): Folder {
  const root = mkdtempSync(join(tmpdir(), "nssa-devnode-"));
  const remove = (): void => rmSync(root, { recursive: true, force: true });
  process.on("exit", remove);
  return {
    isSaved: false,
    path: (name) => join(root, name),
    async close(): Promise<void> {
      process.off("exit", remove);
      remove();
    },
  };
}

export function savedFolder(directory: string): Folder {
  const root = resolve(directory);
  const marker = join(root, MARKER);
  if (existsSync(marker)) readJsonFile(marker, z.object({ version: formatVersion(DEVNODE_FORMAT_VERSION) }));
  else if (!isEmptyOrMissing(root)) {
    throw new NssaError("not-a-devnode", `${root} holds something else than a dev node's chain.`, {
      hint: "Give a new or empty folder.",
    });
  } else {
    mkdirSync(root, { recursive: true });
    writeFileAtomic(marker, `${JSON.stringify({ version: DEVNODE_FORMAT_VERSION })}\n`);
  }
  return { isSaved: true, path: (name) => join(root, name), close: lockDirectory(root) };
}

function isEmptyOrMissing(path: string): boolean {
  try {
    return readdirSync(path).length === 0;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ENOENT";
  }
}
