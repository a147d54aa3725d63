// Loads the export that a genesis names, as the state before InitChain.

import type { ExportReference } from "../genesis/app-state.js";
import { exportedChunks, exportSource } from "../genesis/export-file.js";
import { NssaError } from "../protocol/errors.js";
import type { Store } from "../store/types.js";

export async function importState(
  store: Store,
  exported: ExportReference,
  file: string | undefined,
): Promise<void> {
  const source = exportSource(exported, file);
  if (await store.replace(exportedChunks(source), 0n, exported.appHash)) return;
  throw new NssaError(
    "bad-export",
    `The entries of ${source.name} do not hash to the app hash that the genesis names.`,
    {
      hint: "Export the old chain again, and make the genesis from that file.",
    },
  );
}
