import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { NssaError } from "../protocol/errors.js";
import { descriptionFile, type Localnet } from "./localnet.js";

/** What nssa writes beside a localnet's description. */
const OWN_ENTRY = /^(node\d+|wallet|logs|run|docker-compose\.yml)$/;

const ownEntries = (dir: string): string[] =>
  existsSync(dir) ? readdirSync(dir).filter((name) => OWN_ENTRY.test(name)) : [];

export function assertRoomForLocalnet(dir: string): void {
  const hint = "Move it away, or choose another folder with --dir.";
  if (existsSync(dir) && !statSync(dir).isDirectory()) {
    throw new NssaError("folder-in-use", `${dir} is a file.`, { hint });
  }
  const [taken] = ownEntries(dir);
  if (taken)
    throw new NssaError("folder-in-use", `${dir} is not a localnet, and already holds ${taken}.`, { hint });
}

export function deleteContents(dir: string): void {
  for (const name of ownEntries(dir))
    rmSync(join(dir, name), { recursive: true, force: true, maxRetries: 3 });
}

/** A folder that was there before the localnet stays, with whatever else it holds. */
export function deleteLocalnet({ dir, owns_folder }: Localnet): void {
  deleteContents(dir);
  // The description goes last, so that an interrupted reset can be run again.
  rmSync(owns_folder ? dir : descriptionFile(dir), { recursive: true, force: true });
}
