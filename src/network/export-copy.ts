// Gets a home the export that its genesis names, if that is too large for the genesis to hold.

import { appendFileSync, renameSync, rmSync } from "node:fs";
import type { Client } from "../client/client.js";
import type { ExportReference } from "../genesis/app-state.js";
import { EXPORT_CHUNK_BYTES_MAX, exportAt } from "../genesis/export-file.js";
import type { Genesis } from "../node/home/genesis.js";
import { exportFile } from "../node/home/home.js";
import { NssaError } from "../protocol/errors.js";
import { printable } from "../protocol/text.js";
import type { Progress } from "../system/progress.js";
import { fileMatches, linkOrCopy } from "../zk/keys/files.js";

export async function installExport(home: string, { exported }: Genesis, from: string): Promise<void> {
  if (!exported || exported.bytes || (await fileMatches(exportFile(home), exported))) return;
  await assertIsExport(exportAt(from).name, exported);
  linkOrCopy(from, exportFile(home));
}

export async function downloadExport(
  home: string,
  { exported }: Genesis,
  client: Client,
  progress: Progress,
): Promise<void> {
  if (!exported || exported.bytes || (await fileMatches(exportFile(home), exported))) return;
  const draft = `${exportFile(home)}.draft`;
  rmSync(draft, { force: true });
  try {
    for (let offset = 0; offset < exported.size; offset += EXPORT_CHUNK_BYTES_MAX) {
      progress(
        `Downloading the export that the chain began from (${Math.ceil(exported.size / 1e6)} MB)`,
        offset / exported.size,
      );
      const { chunk } = await client.query("export-chunk", { offset, length: EXPORT_CHUNK_BYTES_MAX });
      appendFileSync(draft, Buffer.from(chunk, "base64").subarray(0, EXPORT_CHUNK_BYTES_MAX));
    }
    await assertIsExport(draft, exported, `What ${client.url} sent`);
    renameSync(draft, exportFile(home));
  } finally {
    rmSync(draft, { force: true });
  }
}

async function assertIsExport(path: string, exported: ExportReference, name = path): Promise<void> {
  if (await fileMatches(path, exported)) return;
  throw new NssaError(
    "bad-export",
    `${printable(name)} is not the export that the genesis names, whose SHA-256 is ${exported.sha256}.`,
    {
      hint: "Get it from whoever made the genesis, or from another node.",
    },
  );
}
