import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { NssaError } from "../../protocol/errors.js";
import { clearSignerState, signerStateFile } from "../cometbft/identity.js";
import { assertNotRunning } from "../running.js";
import { appDataFolder, dataFolder, type Home } from "./home.js";
import { readNodeSettings } from "./settings.js";

/** `app` keeps the blocks, which CometBFT then replays. `chain` keeps the last vote that the node signed. */
export type ResetScope = "app" | "chain" | "all";

/** Wipes a node's data. Its keys, genesis and settings stay. */
export function resetHome(home: Home, scope: ResetScope, { force = false } = {}): void {
  assertNotRunning(home.path, ["supervisor", "app", "cometbft"]);
  if (!force) assertSafe(home, scope);
  wipeData(home, scope);
}

/** Neither the app nor CometBFT may be running. */
export function wipeData(home: Home, scope: ResetScope): void {
  // The app goes first: CometBFT can replay into an app that is behind it, but not one that is ahead.
  rmSync(appDataFolder(home.path), { recursive: true, force: true });
  if (scope === "app") return;
  const data = dataFolder(home.path);
  for (const name of existsSync(data) ? readdirSync(data) : []) {
    if (join(data, name) !== signerStateFile(home.path)) rmSync(join(data, name), { recursive: true });
  }
  // A home restored from a backup has none to keep.
  if (scope === "all" || !existsSync(signerStateFile(home.path))) clearSignerState(home.path);
}

function assertSafe({ path }: Home, scope: ResetScope): void {
  const { peers, app, usesStateSync } = readNodeSettings(path);
  if (scope === "all" && peers.length > 0) {
    const message = `${path} has peers, and a validator that forgets its last vote can be slashed for signing twice.`;
    const hint =
      "Add --keep-signer-state to sync the same chain again, or --force if the whole network restarts.";
    throw new NssaError("unsafe-reset", message, { hint });
  }
  if (scope === "app" && (usesStateSync || app.pruning.keep_blocks > 0)) {
    const message = `${path} prunes or began from a snapshot, so it may lack the blocks to rebuild the app from.`;
    const hint = "Use --keep-signer-state instead, to sync again. Add --force if it does have every block.";
    throw new NssaError("unsafe-reset", message, { hint });
  }
}
